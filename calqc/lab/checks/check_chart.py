"""The chart of all an instrument's control values, each against the limit that judged it."""

import math
from collections.abc import Sequence
from dataclasses import replace

from calibration.core.notices import Notice, note
from calibration.core.outcome import Cell, Heading, Outcome, Result, ResultTable
from calibration.core.plots import Plot, axis, series
from calqc.lab import times
from calqc.lab.checks import checks
from calqc.lab.checks.checks import Check
from calqc.lab.fitness import trends
from calqc.lab.records.check_inputs import check_number
from calqc.lab.records.history import History
from qc import control, judging
from qc.repeat import Control


def control_chart(history: History, instrument: str, found: Sequence[Check]) -> Outcome:
    """Control values against the limits that judged each. The verdict is that of the latest check."""
    slips, shown = trends.slips(history, instrument), len(found)
    if not (found := [check for check in found if check.row.id not in slips]):
        return Outcome(
            "chart", "none", {}, notices=(note("check-void", "Every check of this time is void."),)
        )
    calendar, newest, voided = history.calendar, found[-1], shown - len(found)
    latest, measured_in = checks.outcome(history.lab, newest, history), newest.inputs.unit
    found = [check for check in found if check.inputs.unit == measured_in]  # one axis has one unit
    unit = latest.results["control_limit"].unit
    rows: tuple[dict[str, Cell], ...] = tuple(
        {
            "check": check.number,
            "date": calendar.shown(check.row.performed, check.row.day),
            "attempt": check.row.attempt,
            "reference": row.reference,
            "value": row.value,
            "limit": row.control_limit,
            "passed": bool(row.passed),
        }
        for check in found
        for row in check.values
    )
    headings = (
        Heading("check", "Check"),
        Heading("date", "Date"),
        Heading("attempt", "Attempt"),
        Heading("reference", "Reference"),
        Heading("value", "Control value", unit, digits=3),
        Heading("limit", "Limit ±", unit, digits=3),
    )
    results, notices = _in_daily_use(history, instrument, found)
    said = (
        f"Checks shown: {len(found)}. The criteria and the verdict are those of the latest, {newest.number}."
    )
    said += f" Left out, since they are void or wait to be: {voided}." * bool(voided)
    return replace(
        latest.with_notices((*notices, note("how-computed", said))),
        method="chart",
        results=latest.results | results,
        tables={
            "control_values": ResultTable(
                "Control values", (*headings, Heading("passed", "Within limit")), rows
            ),
            "signals": ResultTable(
                "Outside the limits", headings, tuple(row for row in rows if not row["passed"])
            ),
        },
        plots=(_control_plot(instrument, found, unit),),
    )


def _in_daily_use(
    history: History, instrument: str, found: Sequence[Check]
) -> tuple[dict[str, Result], tuple[Notice, ...]]:
    """u_control, from the first attempts under the latest calibration that have no logged cause."""
    newest = found[-1]
    stages = history.of(instrument).stages
    explained = {stage.failures[0].number for stage in stages if stage.state is Control.CORRECTED}
    counted = [
        check.judged
        for check in found
        if check.row.calibration == newest.row.calibration
        and check.number not in explained
        and not history.of(instrument).control(
            history.order.when(check.row.performed, check.row.day, check.row.entry).just_before
        )
    ]
    curve = judging.curve_or_direct(history.record(newest.row.calibration).outcome.curve, newest.inputs.unit)
    scatter = control.u_control(curve, counted)
    return ({"u_control": scatter[0]}, scatter[1]) if scatter else ({}, ())


def _control_plot(instrument: str, found: Sequence[Check], unit: str) -> Plot:
    points = [
        (times.restored(check.row.performed).timestamp(), row) for check in found for row in check.values
    ]
    names = list(dict.fromkeys(row.reference for _, row in points))
    # Where references have different limits, only values scaled by their limit can share one pair of lines.
    scaled = any(len({f"{row.control_limit:.6g}" for row in check.values}) > 1 for check in found)
    scaled = scaled and all(row.control_limit > 0 for _, row in points)

    x = [time for time, _ in points]
    y = [row.value / row.control_limit if scaled else row.value for _, row in points]
    limit = [1.0 if scaled else row.control_limit for _, row in points]
    # The limits reach an hour past the ends, so that they show for a single check too.
    reach, limit = [x[0] - 3600, *x, x[-1] + 3600], [limit[0], *limit, limit[-1]]
    both = [*limit, math.nan, *(-value for value in limit)]
    lines = [series("Control limits", [*reach, reach[-1], *reach], both, "dashed")]
    for name in names:
        own = [index for index, (_, row) in enumerate(points) if row.reference == name]
        numbers = [check_number(points[i][1].check_id) for i in own]
        lines.append(series(name, [x[i] for i in own], [y[i] for i in own], "line+points", names=numbers))
    if outside := [index for index, (_, row) in enumerate(points) if not row.passed]:
        lines.append(
            series("Outside the limits", [x[i] for i in outside], [y[i] for i in outside], "flagged")
        )
    y_label = "Control value / its limit" if scaled else axis("Control value", unit)
    return Plot("control", f"Daily checks of {instrument}", "Date", y_label, tuple(lines), dates=True)
