"""Slips with gases that would give a confident and wrong zero and span. Each is refused."""

from collections.abc import Sequence

from calibration.acceptance import subjects
from calibration.core import units
from calibration.core.context import Context
from calibration.core.errors import Refusal
from calibration.methods.two_point.zero_span import Line
from calibration.references.levels import ReferenceValue

FRACTION = "mol/mol"
_SAY_THE_UNIT = "Give the gases' unit with ⟦reference_unit⟧, or type it after the value, like 20.95%."


def measured_gas(header: str, context: Context) -> str:
    """Which gas the column holds, such as "o2"; empty where nothing says."""
    subject = subjects.named_in(header) or context.role
    if {subject, context.role} <= set(subjects.GASES) and subject != context.role:
        raise Refusal(
            f'This analyser measures {context.role.upper()}, but "{header}" holds {subject.upper()}. '
            "Name its column with ⟦column reading=HEADER⟧.",
            field="column",
        )
    return subject


def require_zero_and_span(gases: Sequence[ReferenceValue], unit: str) -> None:
    if len(gases) != 2:
        cure = "Give the span gas its own value." if len(gases) == 1 else "Give a third as ⟦check_gas⟧."
        raise Refusal(
            f"A zero and a span are two different gases, but these data have {len(gases)} "
            f"({', '.join(map(str, gases[:6]))}). {cure}"
        )
    for gas in gases:
        require_concentration(gas, unit)


def require_concentration(gas: ReferenceValue, unit: str) -> None:
    if units.dimension(unit) == "fraction" and not 0 <= units.convert(gas.value, unit, FRACTION) <= 1:
        cure = "Check its sign." if gas.value < 0 else f"Is it a percentage? {_SAY_THE_UNIT}"
        raise Refusal(f"No gas holds {gas.value:g} {unit}. {cure}")


def require_plausible(line: Line, unit: str, shown: str, subject: str) -> None:
    zero, span = float(line.zero.reading.value), float(line.span.reading.value)
    both = f"The zero gas reads {zero:.6g} and the span gas {span:.6g}"
    if abs(span - zero) <= max(10 * min(line.zero.noise, line.span.noise), 0.01 * abs(span)):
        raise Refusal(
            f"{both}, which is much the same. Check the column, the windows and that the gas was changed."
        )
    if span < zero:
        raise Refusal(f"{both}, which is less. Zero and span look swapped: check which belongs to which.")
    if (apart := line.span.gas - line.zero.gas).value <= 4 * apart.u:
        raise Refusal(
            "The gases are too uncertain to be told apart. Check that each uncertainty is in the unit of "
            "its gas."
        )
    if units.dimension(unit) != "fraction":
        return
    gas = f"{line.span.standard.value:g} {unit}"
    if units.dimension(shown) == "fraction" and not 0.5 <= line.slope.value * units.scale(unit, shown) <= 2:
        raise Refusal(
            f"The span gas of {gas} reads {span:.6g} {shown}. Was a percentage given as a fraction, or the "
            f"reverse? {_SAY_THE_UNIT} If the readings are a raw signal, add ⟦unit reading=V⟧."
        )
    if subject == "o2" and units.convert(line.span.standard.value, unit, FRACTION) < 0.01:
        raise Refusal(
            f"A span gas of {gas} is too lean for an O2 analyser. Is it a fraction? {_SAY_THE_UNIT}"
        )
