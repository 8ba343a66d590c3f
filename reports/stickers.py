"""A sheet of labels: A4, with three by seven of 63.5 by 38.1 mm."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from calibration.core.errors import Refusal
from reports.models import Letterhead
from reports.pdf import Document, typeset

ON_A_SHEET = 21


class Sticker(NamedTuple):
    """`said` stands in place of the dates."""

    id: str
    name: str
    link: str
    record: str = ""
    performed: date | None = None
    due: date | None = None
    said: str = ""
    also_routine: bool = False


def write(stickers: Sequence[Sticker], skip: int, letterhead: Letterhead, now: datetime) -> Document:
    """`skip` places of the first sheet are already used."""
    import segno

    if not stickers:
        raise Refusal("There is no instrument to label. Name one, or an apparatus that has some.")
    places = [
        *[None] * skip,
        *(
            (each, segno.make_qr(each.link, error="m").svg_data_uri(border=4, omitsize=True))
            for each in stickers
        ),
    ]
    sheets = [places[at : at + ON_A_SHEET] for at in range(0, len(places), ON_A_SHEET)]
    return typeset(
        "labels.html",
        issued=now,
        heading="Labels",
        number="",
        stamp="",
        head=None,
        letterhead=letterhead,
        sheets=sheets,
    )
