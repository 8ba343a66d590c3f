"""Run a method on a file. Storing the result, and computing a stored one again, both come through here."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from calibration.acceptance.faults import Acceptance
from calibration.acceptance.standard_limits import STANDARD_LIMITS
from calibration.core import codec, options
from calibration.core.context import Context, EarlierCalibration
from calibration.core.corrections import revision_of
from calibration.core.data import Data
from calibration.core.errors import Refusal
from calibration.core.grading import graded
from calibration.core.limits import LimitSet
from calibration.core.method import Method
from calibration.core.notices import Notice
from calibration.core.options import Option, OptionTexts
from calibration.core.outcome import Outcome
from calqc.readers import corrections
from calqc.readers.binding import bind
from calqc.readers.reading import ReadOptions, read_table
from calqc.readers.source import Source


@dataclass(frozen=True)
class Prepared:
    """A file that has been read for a method, with its options parsed and their defaults written out."""

    method: Method
    source: Source
    options: dict[str, str | list[str] | None]
    settings: Any
    data: Data
    notices: tuple[Notice, ...]
    accepted: dict[str, str]


@dataclass(frozen=True)
class Analysis:
    """An outcome with everything that went into it. `consulted` are the calibrations that the method read."""

    method: Method
    source: Source
    options: dict[str, str | list[str] | None]
    context: Context
    data: Data
    outcome: Outcome
    consulted: frozenset[str] = frozenset()

    @property
    def reader(self) -> str:
        return str(self.data.facts.get("format", ""))

    @property
    def revisions(self) -> dict[str, int]:
        return {"method": self.method.revision, "reader": revision_of(corrections.of_reader(None))}

    @property
    def columns(self) -> list[dict[str, str]]:
        """Which column served each role, and the unit that it was taken to be in."""
        return [
            {"role": role, "header": channel.header, "unit": channel.stated_unit or channel.unit}
            for role, group in self.data.channels.items()
            for channel in group
        ]


def all_options(method: Method) -> tuple[Option, ...]:
    return tuple(
        item for group in (method.options, Acceptance, ReadOptions) for item in options.declared(group)
    )


def choose_limits(
    method: Method, name: str | None, known: dict[str, LimitSet] = STANDARD_LIMITS, place: str = ""
) -> LimitSet | None:
    """The named set, else the default for this "apparatus kind:role", else the method's own."""
    usable = {key: limits for key, limits in known.items() if any(map(limits.get, method.limited))}
    if not name:
        usual = [limits for limits in usable.values() if place in limits.default_for]
        return usual[-1] if usual else usable.get(method.default_criteria or "")
    if name not in usable:
        cure = f"Choose from {', '.join(usable)}." if usable else "Leave ⟦criteria⟧ out."
        raise Refusal(f'There are no limits "{name}" for {method.name}. {cure}', field="criteria")
    return usable[name]


def prepare(method: Method, source: Source, texts: OptionTexts) -> Prepared:
    if unknown := sorted(set(texts) - {item.name for item in all_options(method)}):
        known = ", ".join(item.name for item in all_options(method))
        raise Refusal(f'{method.name} has no option "{unknown[0]}". Its options are {known}.')
    settings = options.parse(method.options, texts)
    reading = options.parse(ReadOptions, texts)
    accepted = dict(options.parse(Acceptance, texts).accept)
    data, notices = bind(read_table(source, reading), method.roles, reading)
    complete = options.filled(method.options, texts) | options.filled(ReadOptions, texts)
    complete |= options.filled(Acceptance, texts)
    return Prepared(method, source, complete, settings, data, notices, accepted)


@dataclass(frozen=True)
class _Watched(Context):
    """Notes which calibrations a method asks for, so that no method has to report it."""

    consulted: set[str] = field(default_factory=set)

    def calibration(self, role: str, *methods: str) -> EarlierCalibration | None:
        if found := super().calibration(role, *methods):
            self.consulted.add(found.record)
        return found


def evaluate(prepared: Prepared, context: Context) -> Analysis:
    method, source, data = prepared.method, prepared.source, prepared.data
    watched = _Watched(**vars(context))
    try:
        outcome = method.evaluate(data, prepared.settings, watched)
        _require_finite(outcome)
    except Refusal as refusal:
        raise refusal.within(source.name) from None
    outcome = outcome.with_notices((*prepared.notices, *outcome.notices))
    outcome = _plain(graded(outcome, method.trend, prepared.accepted, as_one=method.purpose == "calibration"))
    return Analysis(method, source, prepared.options, context, data, outcome, frozenset(watched.consulted))


def analyse(method: Method, source: Source, texts: OptionTexts, context: Context) -> Analysis:
    return evaluate(prepare(method, source, texts), context)


def _require_finite(outcome: Outcome) -> None:
    for name, result in outcome.results.items():
        if not all(math.isfinite(part) for part in (result.value, result.u, result.U) if part is not None):
            raise Refusal(f"These data give no finite {name}. Check the columns and their units.")


def _plain(outcome: Outcome) -> Outcome:
    """The outcome exactly as it will read once stored: built-in numbers, and null for NaN."""
    bare = codec.loads(codec.dumps(outcome.without_arrays()), Outcome)
    return replace(bare, series=outcome.series, plots=outcome.plots)
