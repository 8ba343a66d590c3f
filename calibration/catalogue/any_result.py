"""Notices that any result can have."""

from calibration.catalogue import Entry

TITLE = "Any result"
CODES = {
    "uncoded": Entry(
        "The record was made by release 1.0.0, which kept its warnings and notes as text alone.",
        "Read the text. An amendment computes the record again, with coded notices.",
    ),
}
