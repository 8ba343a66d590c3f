"""A stored check as the replay reads it."""

from collections.abc import Sequence
from dataclasses import dataclass

from calibration.core.notices import Notice
from calqc.lab.stored import decode
from db.rows import CheckRow, ControlRow
from qc import judging
from qc.control import ControlValue, Rule
from qc.events import Basis


def check_number(check_id: int) -> str:
    return f"CHK-{check_id:06d}"


def log_number(log_id: int) -> str:
    return f"LOG-{log_id:06d}"


def id_in(number: str) -> int:
    return int(number.strip()[4:])


@dataclass(frozen=True)
class CheckInputs:
    """What judged a check, besides its calibration. Stored as JSON."""

    alpha: float = 0.05
    tolerance: str = ""
    noise: float = 0.0
    drift: float = 0.0
    unit: str = ""
    scale: str = ""
    rules: tuple[Rule, ...] = ()
    warnings: tuple[str, ...] = ()  # the texts of `coded`, which release 1.0.0 did not have
    coded: tuple[Notice, ...] = ()
    comment: str = ""
    source: str = ""
    source_name: str = ""
    options: dict[str, str | list[str] | None] | None = None

    def basis(self, calibration: str) -> Basis:
        scale = judging.scale_of(self.scale, self.unit)
        return Basis(calibration, self.unit, self.tolerance, self.alpha, self.noise, self.drift, scale)

    def judged(self, values: Sequence[ControlRow]) -> tuple[ControlValue, ...]:
        return tuple(
            ControlValue(
                row.reference,
                row.nominal,
                row.reading,
                row.converted,
                row.value,
                row.control_limit,
                bool(row.passed),
                rule,
            )
            for row, rule in zip(values, self.rules, strict=False)
        )


def inputs_of(row: CheckRow) -> CheckInputs:
    return decode(row.inputs, CheckInputs, f"The check {check_number(row.id)}")
