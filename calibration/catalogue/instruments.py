"""Notices from applying an instrument's records to its column."""

from calibration.catalogue import Entry

TITLE = "Records that a result uses"
CODES = {
    "calibration-not-applied": Entry(
        "The calibration in force found a span error above 1 %, and the column was used as logged. The error "
        "is counted in U.",
        "If the instrument has not been adjusted since, apply the calibration.",
    ),
    "noise-record-converted": Entry("Noise and drift were measured in volts, and converted.", "Nothing."),
    "noisier-than-recorded": Entry(
        "A signal is over twice as noisy as in its noise and drift test. U holds the larger noise.",
        "Repeat the noise and drift test.",
    ),
    "noise-record-not-used": Entry(
        "The noise and drift in force are in a unit that no calibration converts, so defaults were used.",
        "Calibrate those readings, or repeat the noise and drift test.",
    ),
}
