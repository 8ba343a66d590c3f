"""A proficiency test or a comparison, judged by the E_n number."""

from dataclasses import dataclass

import numpy as np

from calibration.acceptance.decision import within
from calibration.core import units
from calibration.core.context import Context
from calibration.core.data import Data, Floats, Role, name_rows
from calibration.core.errors import Refusal
from calibration.core.method import Method
from calibration.core.outcome import Cell, Criterion, Heading, Outcome, Result, ResultTable, verdict_of
from calibration.core.plots import Plot, Rule, series


@dataclass(frozen=True)
class Options:
    pass


def _in(data: Data, role: str, unit: str) -> Floats:
    """A column without a unit is in that of the values. A row that was left out might be the one that fails."""
    channel, is_uncertainty = data.channel(role), role.endswith("expanded")
    own = channel.unit or unit
    if own != unit and not units.convertible(own, unit):
        raise Refusal(
            f'"{channel.header}" is in {own}, but the values are in {unit or "no stated unit"}. Give '
            "every column in one unit.",
            field="unit",
        )
    if (blank := ~np.isfinite(channel.values)).any():
        raise Refusal(
            f'"{channel.header}" has no value in {name_rows(data.rows[blank])}. Fill it in, or delete the row.'
        )
    if is_uncertainty and (negative := channel.values < 0).any():
        raise Refusal(
            f'"{channel.header}" is an uncertainty, but is negative in {name_rows(data.rows[negative])}. Correct it.'
        )
    return (
        channel.values * units.scale(own, unit)
        if is_uncertainty
        else units.convert(channel.values, own, unit)
    )


def evaluate(data: Data, options: Options, context: Context) -> Outcome:
    unit = data.channel("value").unit or data.channel("assigned").unit
    columns = {role: _in(data, role, unit) for role in ("value", "expanded", "assigned", "assigned_expanded")}
    difference = columns["value"] - columns["assigned"]
    combined = np.hypot(columns["expanded"], columns["assigned_expanded"])
    if not combined.all():
        raise Refusal(
            f"Both uncertainties are zero in {name_rows(data.rows[combined == 0])}. Give at least one."
        )
    en = difference / combined
    passed = np.array([within(each, 1) for each in en.tolist()])
    names = data.channel("item") if "item" in data else None
    rows: tuple[dict[str, Cell], ...] = tuple(
        {
            "item": names.labels[int(names.values[at])]
            if names and np.isfinite(names.values[at])
            else str(at + 1),
            **{role: float(values[at]) for role, values in columns.items()},
            "difference": float(difference[at]),
            "U": float(combined[at]),
            "en": float(en[at]),
            "decision": "pass" if passed[at] else "fail",
        }
        for at in range(en.size)
    )
    headings = (
        Heading("item", "Item"),
        Heading("value", "Our value", unit, digits=10),
        Heading("expanded", "Its U", unit),
        Heading("assigned", "Assigned", unit, digits=10),
        Heading("assigned_expanded", "Its U", unit),
        Heading("en", "E_n", digits=3),
        Heading("decision", "Decision"),
    )
    largest, place = float(np.abs(en).max()), np.arange(1, en.size + 1)
    label = "Largest size of E_n"
    criteria = (
        Criterion("largest_en", largest, 1, bool(passed.all()), "the definition of E_n", label=label),
    )
    drawn = [
        series("E_n", place, en, "points"),
        *[series("Fails", place[~passed], en[~passed], "flagged")] * (not passed.all()),
    ]
    rules = (Rule(1, "Limit"), Rule(0, "", "centre"), Rule(-1, "Limit"))
    return Outcome(
        METHOD.name,
        verdict_of(criteria),
        {"largest_en": Result(largest, label=label)},
        criteria,
        {"comparison": ResultTable("Values against those assigned", headings, rows)},
        decision_rule="A value passes when it differs from the assigned one by no more than U of that difference.",
        plots=(
            Plot("en", "E_n of each item", "Item, in the order of the table", "E_n", tuple(drawn), rules),
        ),
    )


METHOD = Method(
    name="comparison",
    title="Comparison or proficiency test",
    summary="The laboratory's values against assigned ones, by the E_n number",
    example="examples/simulated-comparison.csv",
    procedure=(
        "Each value was compared with the assigned one. E_n is their difference, divided by the root of the sum of the "
        "squares of their expanded uncertainties."
    ),
    not_covered=(
        "Any correlation between the laboratory's value and the assigned one, such as a shared reference.",
    ),
    roles=(
        Role("value", "The laboratory's value", aliases=("result", "our value")),
        Role("expanded", "Its expanded uncertainty", aliases=("expanded uncertainty",)),
        Role("assigned", "The assigned value", aliases=("assigned value",)),
        Role(
            "assigned_expanded",
            "The assigned value's expanded uncertainty",
            aliases=("assigned uncertainty",),
        ),
        Role("item", "What was compared", aliases=("sample", "measurand"), required=False, label=True),
    ),
    options=Options,
    evaluate=evaluate,
    trend="largest_en",
    answer_table="comparison",
    bears_on_fitness=False,
    action="Record a comparison",
)
