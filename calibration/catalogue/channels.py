"""Notices from the screen that every logged signal goes through."""

from calibration.catalogue import Entry

TITLE = "Any logged signal"
CODES = {
    "channel-dead": Entry("A signal is empty, or never responds.", "Check the instrument and the column."),
    "channel-frozen": Entry(
        "A signal holds one value, or shows only the logger's own noise, though it is lively elsewhere.",
        "Check the instrument and its link to the logger, and measure again.",
    ),
    "channel-clipped": Entry(
        "Many samples lie at exactly the highest or lowest value, as at the end of a range.",
        "Choose a wider range on the instrument or the logger, and measure again.",
    ),
    "channel-blank": Entry(
        "A signal is missing, or has values that it cannot have, for part of the record.",
        "Check the instrument and its cable.",
    ),
    "channel-spiked": Entry(
        "Up to three samples leave the trace and come straight back.", "Check the cable and its screen."
    ),
    "channel-jolted": Entry(
        "A signal jumps between two samples, and jumps back within a minute.",
        "Check whether the instrument was knocked or switched.",
    ),
    "channel-stepped": Entry(
        "A signal jumps between two samples, far more than it changes nearby, and does not come back.",
        "Check whether the instrument was knocked, zeroed or switched to another range.",
    ),
    "clock-jumped": Entry(
        "The time between two samples is far longer than usual: logging stopped, or the clock was set.",
        "Check the logger. Turn off the setting of its clock during a run.",
    ),
}
