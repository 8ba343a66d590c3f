"""Notices that any result can have."""

from calibration.catalogue import Entry

TITLE = "Any result"
CODES = {
    "few-degrees-of-freedom": Entry("U comes from very few readings, so k is large.", "Take more readings."),
    "how-computed": Entry("It says how a result was reached.", "Nothing."),
    "no-limits": Entry("There is no limit to judge by, so there is no verdict.", "Choose acceptance limits."),
    "no-scatter": Entry(
        "Repeated readings are all the same, so U holds no scatter.", "State the resolution or repeatability."
    ),
    "outside-range": Entry(
        "A value lies outside the calibrated range, where the curve is only extended.",
        "Calibrate over the whole range of use.",
    ),
    "uncertainty-unstated": Entry("An input or a reference has no stated uncertainty.", "State it."),
    "nothing-to-accept": Entry(
        "A fault was accepted that this file does not have.",
        "Nothing, unless the code was meant for another fault or another file.",
    ),
    "result-corrected": Entry(
        "A later release of calqc moves a result of this record by more than its U, or withholds it.",
        "Amend the record, and tell those who received it.",
    ),
    "same-file-again": Entry(
        "The same file was already recorded for this equipment by this method.",
        "Have the record that is not wanted rejected.",
    ),
    "verdict-amended": Entry(
        "An amendment has another verdict than the record that it replaces.",
        "Before approving, check the reason for the amendment.",
    ),
    "uncoded": Entry(
        "The record was made by release 1.0.0, which kept its warnings and notes as text alone.",
        "Read the text. An amendment computes the record again, with coded notices.",
    ),
}
