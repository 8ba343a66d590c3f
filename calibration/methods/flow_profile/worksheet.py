"""The positions of a traverse, under the headers by which flow-profile reads them back."""

from dataclasses import dataclass
from string import ascii_uppercase

from calibration.core.errors import Refusal
from calibration.core.notices import how
from calibration.core.options import choice, integer, number, option
from calibration.core.outcome import Cell, Heading, Outcome, Result, ResultTable
from calibration.methods.flow_profile.rules import RULES

_COLUMNS = {
    "run": "",
    "traverse": "",
    "diameter": "mm",
    "position": "mm",
    "velocity": "m/s",
    "dp": "Pa",
    "temperature": "degC",
    "centre": "",
}


@dataclass(frozen=True)
class Options:
    diameter: float | None = option(number("mm", between=(20, 20_000)), "Inner diameter, like 315mm.")
    points: int = option(integer(2, 5), "Points on each radius, from 2 to 5.", default="5")
    rule: str = option(choice(*RULES), "Whose positions to use.", default="log-linear")
    traverses: int = option(integer(1, 6), "How many diameters, evenly spaced.", default="2")
    runs: int = option(integer(1, 10), "How often the whole is done.", default="1")


def worksheet(options: Options) -> Outcome:
    if (diameter := options.diameter) is None:
        raise Refusal("Give the duct's inner diameter, like ⟦diameter 315mm⟧.", field="diameter")
    if not (depths := RULES[options.rule].get(options.points)):
        counts = " or ".join(f"⟦points {count}⟧" for count in RULES[options.rule])
        raise Refusal(f"The {options.rule} rule needs {counts}.", field="points")
    diameter = round(diameter, 3)
    across = (*depths, 0.5, *(round(1 - depth, 3) for depth in reversed(depths)))
    rows: list[dict[str, Cell]] = [
        {
            "run": run,
            "traverse": name,
            "diameter": diameter,
            "position": round(y * diameter, 1),
            "y_over_d": y,
        }
        for run in range(1, options.runs + 1)
        for name in ascii_uppercase[: options.traverses]
        for y in across
    ]
    headings = tuple(Heading(name, name, unit) for name, unit in _COLUMNS.items())
    return Outcome(
        method="traverse",
        verdict="none",
        results={"diameter": Result(diameter, "mm")},
        tables={"positions": ResultTable("Positions", headings, tuple(rows))},
        notices=how(
            f"Traverse at the {options.rule} positions. Each is measured from the inner wall at the port.",
            "Fill in velocity or dp. Temperature and centre (a fixed probe of the same kind) are optional.",
        ),
    )
