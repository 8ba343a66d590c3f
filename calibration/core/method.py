"""The declaration of a method. Its command, form, record and certificate all follow from this."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from calibration.core.context import Context
from calibration.core.corrections import Correction, revision_of
from calibration.core.data import Data, Role
from calibration.core.outcome import Outcome


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    summary: str  # one line, for help and menus
    example: str  # the arguments of a typical command, after the method's name
    procedure: str  # a paragraph for the certificate, naming the publications followed
    not_covered: tuple[str, ...]  # sources of uncertainty that the results leave out
    roles: tuple[Role, ...]
    options: type[Any]  # a frozen dataclass made with calibration.options
    evaluate: Callable[[Data, Any, Context], Outcome]
    trend: str  # the main result, which is charted from one record to the next
    purpose: Literal["calibration", "test"] = "calibration"
    routine: bool = False  # comes into force at once, and is reviewed afterwards
    limited: tuple[str, ...] = ()  # the names of the acceptance limits that it applies
    default_criteria: str | None = None
    serves: str = ""  # the one role on an apparatus that it calibrates, if it suits no other
    uses: tuple[str, ...] = ()  # roles on the apparatus whose calibrations it relies on
    headline: tuple[str, ...] = ()  # the results that a reader came for, in order; without any, all of them
    answer_table: str = ""  # the table that is its answer, which a certificate's first page then shows
    answer_plot: str = ""  # likewise; by default its first plot
    bears_on_fitness: bool = True  # False where it only supplies a value, and can make nothing unfit
    of_apparatus: bool = False  # its result holds only on the apparatus where it was made
    compared: str = ""  # the limit on the change of `trend` from the calibration before, if that decides
    asked: tuple[str, ...] = ()  # the few options that the short way through the pages shows
    action: str = ""  # its button, like "Record the C factor"
    corrections: tuple[Correction, ...] = ()

    def fails(self, outcome: Outcome) -> bool:
        """Whether a script must not go on as if it had a result."""
        return outcome.verdict == "fail" or self.trend in outcome.withheld

    @property
    def revision(self) -> int:
        return revision_of(self.corrections)
