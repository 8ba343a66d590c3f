"""What the screen finds in a logged signal, and the notice that says so."""

from dataclasses import dataclass
from typing import Literal, Unpack

from calibration.core.notices import Notice, Particulars, Severity

Kind = Literal["frozen", "clipped", "blank", "spiked", "jolted", "stepped", "clock"]

# The code, what was found, and the cure.
_WORDS: dict[Kind, tuple[str, str, str]] = {
    "frozen": (
        "channel-frozen",
        "{name} did not change {when}, though it does elsewhere.",
        "Check the instrument and its link to the logger.",
    ),
    "clipped": (
        "channel-clipped",
        "{name} stops at {size} {when}, as at the end of its range.",
        "Choose a wider range on the instrument or the logger.",
    ),
    "blank": ("channel-blank", "{name} has no usable value {when}.", "Check the instrument and its cable."),
    "spiked": ("channel-spiked", "{name} has a spike of {size} {when}.", "Check the cable and its screen."),
    "jolted": (
        "channel-jolted",
        "{name} jumps by {size} and back again {when}.",
        "Check whether the instrument was knocked or switched.",
    ),
    "stepped": (
        "channel-stepped",
        "{name} jumps by {size} {when}, and does not come back.",
        "Check whether the instrument was knocked, zeroed or switched.",
    ),
    "clock": (
        "clock-jumped",
        "Nothing was logged {when}, or the clock jumped.",
        "Check the logger and its clock.",
    ),
}


@dataclass(frozen=True)
class Finding:
    """The samples `first` to `last`, logged at the times `start` and `end`, cannot be true.

    `size` is the value that is held (frozen, clipped), the signed height of the jump (spiked, jolted, stepped)
    or the seconds that are missing (blank, clock). A step or a jump of the clock lies between its two samples.
    """

    kind: Kind
    first: int
    last: int
    start: float
    end: float
    size: float

    @property
    def rows(self) -> slice:
        return slice(self.first, self.last + 1)

    def overlaps(self, start: float, end: float) -> bool:
        return self.start <= end and start <= self.end

    def notice(
        self,
        severity: Severity,
        header: str,
        unit: str = "",
        *,
        scale: float = 1.0,
        origin: float = 0.0,
        more: str = "",
        **particulars: Unpack[Particulars],
    ) -> Notice:
        """`size` times `scale` is shown in `unit`. `origin` is the file's time at the plots' zero."""
        code, message, cure = _WORDS[self.kind]
        brief = self.start == self.end or self.kind == "stepped"
        when = f"at {self.end:g} s" if brief else f"from {self.start:g} to {self.end:g} s"
        digits = 5 if self.kind == "clipped" else 3
        size = f"{self.size * scale:.{digits}g} {unit}".rstrip()
        text = message.format(name=f'"{header}"', when=f"{when} in the file", size=size)
        particulars.setdefault("during", ((self.start - origin, self.end - origin),))
        return Notice(code, severity, f"{text} {more}".rstrip(), cure, **particulars)
