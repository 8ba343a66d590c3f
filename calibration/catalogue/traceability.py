"""Notices about what a record or a check used, and about when it was entered."""

from calibration.catalogue import Entry

TITLE = "What the work used"
_ASSESS = (
    "Judge whether the result still holds. If not, amend or withdraw it, and tell those who received it."
)
CODES = {
    "apparatus-unfit": Entry(
        "The apparatus was retired, or lacked an o2 or a flow instrument.", "Complete its register."
    ),
    "calibration-ended": Entry(
        "A calibration that it used was since rejected, withdrawn or amended.", _ASSESS
    ),
    "entered-late": Entry("It was entered after work that followed it.", "Have the daily work reviewed."),
    "instrument-conceded": Entry(
        "An instrument was in force only by concession.", "Check that the work kept to its terms."
    ),
    "instrument-failed-later": Entry(
        "An instrument failed afterwards, and no pass in between reached as far.", _ASSESS
    ),
    "instrument-unfit": Entry("An instrument that it used was unfit at that time.", _ASSESS),
    "notice-lifted": Entry("A notice that it got when it was recorded no longer holds.", "Nothing."),
    "reference-changed": Entry(
        "A reference came back from calibration with another value: E_n is above 1.", _ASSESS
    ),
    "reference-corrected": Entry(
        "A reference's certificate was entered wrongly, but its value holds within U.", "Amend the record."
    ),
    "reference-invalid": Entry("A reference was not valid on the day, as was learnt later.", _ASSESS),
    "reference-misstated": Entry(
        "A reference's value was entered wrongly, by more than its U.", "Amend the record."
    ),
    "register-changed": Entry(
        "The instrument's entry has changed since the work was done.", "Check which held then."
    ),
    "time-ambiguous": Entry(
        "The time is in the hour that the clocks repeat or skip.",
        "Write it with its offset, like 02:30+01:00.",
    ),
}
