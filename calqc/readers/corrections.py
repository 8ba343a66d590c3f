"""What later revisions of the readers have corrected. A record keeps the revision that read its file."""

from calibration.core.corrections import Correction

EVERY_FORMAT = ""


def _of_all(reason: str, *codes: str) -> Correction:
    """A misread file can change anything."""
    return Correction(2, reason, ("*",), ("*",), verdict=True, codes=codes)


# By the format's name, as `Table.facts["format"]` gives it.
CORRECTIONS: dict[str, tuple[Correction, ...]] = {
    EVERY_FORMAT: (
        _of_all("Cells formatted as percentages are now read as shown.", "cells-in-percent"),
        _of_all("Names with spaces between tabs no longer lose a column.", "delimiter-chosen"),
        _of_all(
            "Time in minutes or in thousandths of a second is no longer read as seconds.", "time-unit-assumed"
        ),
        Correction(
            2, "Times without seconds, and scales that cannot be applied, are now refused.", refuses=True
        ),
    ),
    "FAA cone": (_of_all("The header of the FAA's files is now read."),),
    "LabVIEW measurement": (_of_all("An old LabVIEW file's decimal comma is now recognised."),),
    "LabVIEW TDMS": (_of_all("A channel's unit is now also taken from its description."),),
}


def of_reader(name: str | None) -> tuple[Correction, ...]:
    """Without a name, as for a file that is now refused, those of every reader."""
    return tuple(
        correction
        for key, corrections in CORRECTIONS.items()
        if name is None or key in (EVERY_FORMAT, name)
        for correction in corrections
    )
