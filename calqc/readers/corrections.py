"""What later revisions of the readers have corrected. A record keeps the revision that read its file."""

from calibration.core.corrections import Correction

EVERY_FORMAT = ""

# By the format's name, as `Table.facts["format"]` gives it.
CORRECTIONS: dict[str, tuple[Correction, ...]] = {}


def of_reader(name: str | None) -> tuple[Correction, ...]:
    """Without a name, as for a file that is now refused, those of every reader."""
    return tuple(
        correction
        for key, corrections in CORRECTIONS.items()
        if name is None or key in (EVERY_FORMAT, name)
        for correction in corrections
    )
