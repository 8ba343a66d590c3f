"""What the laboratory knew when a method ran. A record keeps a copy, so it can always be computed again."""

from dataclasses import dataclass, field

from calibration.core.curve import Curve
from calibration.core.limits import LimitSet
from calibration.core.outcome import Result


@dataclass(frozen=True)
class Reference:
    """A registered reference standard, with its standard uncertainty."""

    id: str
    value: float
    u: float
    unit: str


@dataclass(frozen=True)
class EarlierCalibration:
    """An earlier calibration. `role` is the channel that its instrument serves on the apparatus."""

    record: str
    method: str
    performed: str
    results: dict[str, Result]
    curve: Curve | None = None
    instrument: str = ""
    role: str = ""
    options: dict[str, str | list[str] | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Context:
    """Empty when a file is analysed without a laboratory.

    `unit` and `tolerance` are the instrument's own. `previous` is the last accepted calibration of this
    instrument by this method, and `history` the earlier values of the method's trend, oldest first.
    `in_force` holds the calibrations of the apparatus that the method uses, `gases` says which its analysers
    see, and `usual` has the `Outcome.levels` of the equipment's latest records by this method.
    """

    references: tuple[Reference, ...] = ()
    limits: LimitSet | None = None
    unit: str = ""
    tolerance: str = ""
    role: str = ""
    apparatus_kind: str = ""
    previous: EarlierCalibration | None = None
    history: tuple[float, ...] = ()
    in_force: tuple[EarlierCalibration, ...] = ()
    gases: str = ""
    previous_in_force: bool = False  # so that today's readings, converted by it, are the errors as found
    condition: str = ""  # "as-found" or "as-left", where that was stated
    usual: dict[str, tuple[float, ...]] = field(default_factory=dict)
    former: dict[str, tuple[float, ...]] = field(
        default_factory=dict
    )  # each reference's other values on record

    def calibration(self, role: str, *methods: str) -> EarlierCalibration | None:
        """The latest calibration in force on a channel by any of these methods. A tie goes to the first."""
        found = {prior.method: prior for prior in self.in_force if prior.role == role}
        named = (found[method] for method in methods if method in found)
        return max(named, key=lambda prior: prior.performed, default=None)
