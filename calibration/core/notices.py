"""All that calqc has to say about a result, as data. `calibration.catalogue` explains each code."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict, Unpack

from calibration.core.messages import for_command_line

Severity = Literal["note", "caution", "fault"]

EVERY_RESULT = ("*",)


@dataclass(frozen=True)
class Notice:
    """Records store this class, so a field may be added but never renamed. Code decides by `code` alone.

    `message` says what was found and `cure` what to do about it; documents print no cure. Both name options as
    `calibration.core.messages` describes. `affects` names the results that it can move, and may hold patterns
    such as "hrr_*" until `calibration.core.grading` has written them out.

    Where it is known how far the results can move, grading sets the severity: `shift` is a share of each
    result's value, and `shifts` holds amounts in each result's own unit. `channels` are the roles of the
    columns concerned, `during` the stretches of time on the plots' axis, and `columns` the series that are
    wrong there. `accepted` is the reason for which a person turned a fault into a caution. One that comes from
    the laboratory's records is `about` the ID of an instrument, a reference or a record, and then whatever tells it
    from others of its code.
    """

    code: str
    severity: Severity
    message: str
    cure: str = ""
    affects: tuple[str, ...] = ()
    shift: float | None = None
    shifts: dict[str, float] = field(default_factory=dict, hash=False)
    channels: tuple[str, ...] = ()
    during: tuple[tuple[float, float], ...] = ()
    columns: tuple[str, ...] = ()
    accepted: str = ""
    about: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        """As the command line and JSON give it."""
        return for_command_line(self.in_full)

    @property
    def in_full(self) -> str:
        """With its marks, for a front end to word."""
        accepted = f'This fault was accepted: "{self.accepted}"' if self.accepted else ""
        return " ".join(filter(None, (self.message, self.cure, accepted)))

    def as_json(self) -> dict[str, Any]:
        shown = {
            "code": self.code,
            "severity": self.severity,
            "affects": list(self.affects),
            "text": self.text,
        }
        shown |= {"about": self.about[0]} if self.about else {}
        return shown | ({"accepted": self.accepted} if self.accepted else {})


class Particulars(TypedDict, total=False):
    affects: tuple[str, ...]
    shift: float | None
    shifts: dict[str, float]
    channels: tuple[str, ...]
    during: tuple[tuple[float, float], ...]
    columns: tuple[str, ...]
    about: tuple[str, ...]


def note(code: str, message: str, cure: str = "", **particulars: Unpack[Particulars]) -> Notice:
    """How a result was reached, or something that cannot move it by a third of its U."""
    return Notice(code, "note", message, cure, **particulars)


def caution(code: str, message: str, cure: str = "", **particulars: Unpack[Particulars]) -> Notice:
    """The results in `affects` may be off by more than their U. They are marked wherever they appear."""
    return Notice(code, "caution", message, cure, **particulars)


def fault(code: str, message: str, cure: str = "", **particulars: Unpack[Particulars]) -> Notice:
    """The data cannot carry the results in `affects`. They are withheld, and nothing passes."""
    return Notice(code, "fault", message, cure, **particulars)


def how(*texts: str) -> tuple[Notice, ...]:
    """Notes that only say how a result was reached."""
    return tuple(note("how-computed", text) for text in texts if text)


def uncoded(texts: Iterable[str], severity: Severity = "caution") -> tuple[Notice, ...]:
    """The warnings or notes of a record from before notices had codes."""
    return tuple(Notice("uncoded", severity, text) for text in texts)


def warnings_of(notices: Iterable[Notice]) -> tuple[str, ...]:
    return tuple(notice.text for notice in notices if notice.severity != "note")
