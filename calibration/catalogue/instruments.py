"""Notices from applying an instrument's records to its column."""

from calibration.catalogue import Entry

TITLE = "Records that a result uses"
CODES = {
    "calibration-not-applied": Entry(
        "The calibration in force found a span error above 1 %, and the column was used as logged. The error "
        "is counted in U.",
        "If the instrument has not been adjusted since, apply the calibration.",
    ),
    "noise-record-not-used": Entry(
        "The noise and drift in force are in a unit that no calibration converts, so defaults were used.",
        "Calibrate those readings, or repeat the noise and drift test.",
    ),
}
