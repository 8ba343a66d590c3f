"""Notices from reading a file."""

from calibration.catalogue import Entry

TITLE = "Reading a file"
CODES = {
    "rows-left-out": Entry(
        "Some rows lack a value that is needed. It is a note where they are few and scattered, or within two "
        "minutes of a trace's ends.",
        "Check that nothing of importance happened in those rows, or fill them in.",
    ),
}
