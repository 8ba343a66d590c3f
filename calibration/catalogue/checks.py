"""Notices of daily checks and control charts."""

from calibration.catalogue import Entry

TITLE = "Checks and charts"

CODES = {
    "baseline-provisional": Entry("Nobody has chosen the values that set the limits.", "Choose a baseline."),
    "baseline-small": Entry(
        "Fewer than twenty values set the limits.", "Set them again when there are twenty."
    ),
    "chart-signal": Entry("A value breaks one of the chart's rules.", "Look for a cause."),
    "check-incomplete": Entry(
        "A check leaves out one of the instrument's check references.", "Check with all."
    ),
    "baseline-stray": Entry(
        "One value lies far from the rest of the baseline.", "If it is a slip, exclude it."
    ),
    "check-judged-anew": Entry(
        "A later entry, such as a corrected reference, gives a check another verdict.",
        "See the instrument's state.",
    ),
    "check-not-judged": Entry(
        "A tolerance in per cent sets no limit at zero.", "Add an absolute part to it."
    ),
    "check-void": Entry("The check was voided as a slip, or waits to be.", "Nothing."),
    "checks-scatter": Entry(
        "Daily checks scatter far more than the calibration predicts.",
        "Use the larger figure. Spread the next calibration's replicates over several days.",
    ),
    "limit-is-uncertainty": Entry(
        "A check failed against an uncertainty, since the instrument has no tolerance.",
        "Calibrate again, or give the instrument a tolerance.",
    ),
    "limit-is-zero": Entry(
        "No scatter is on record, so any difference fails.",
        "Give the instrument a tolerance or a resolution.",
    ),
    "order-assumed": Entry("The values have no dates, or are not in order of date.", "Check their order."),
    "reference-unregistered": Entry(
        "A check used a bare value, which is not traceable.", "Register the reference."
    ),
    "values-left-out": Entry(
        "Some values are in a unit that does not convert to the chart's.", "Check their unit."
    ),
}
