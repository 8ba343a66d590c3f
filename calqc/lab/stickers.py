"""Labels to stick on instruments."""

from collections.abc import Iterator, Sequence
from urllib.parse import quote

from calqc.lab.certificates import letterhead
from calqc.lab.fitness import status
from calqc.lab.fitness.status import InstrumentStatus
from calqc.lab.laboratory import Lab
from calqc.lab.records.measured import kind_of
from reports import stickers
from reports.pdf import Document
from reports.stickers import Sticker

HERE = "http://127.0.0.1:8000"


def sheet(lab: Lab, keys: Sequence[str], *, address: str = HERE, skip: int = 0) -> tuple[Document, list[str]]:
    """With warnings. An apparatus stands for its instruments. The laboratory's own address beats the one given."""
    with lab.store.snapshot():
        found = {each.instrument.id: each for key in keys for each in status.status(lab, key).instruments}
    address, calendar = lab.settings.web_address or address, lab.calendar()
    made = [_sticker(lab, each, address) for each in found.values()]
    document = stickers.write(made, skip, letterhead(lab), calendar.now.astimezone(calendar.zone))
    return document, list(_warnings(address, list(found.values())))


def _sticker(lab: Lab, now: InstrumentStatus, address: str) -> Sticker:
    """A label stays on for months, so it has the dates of what falls due first, apart from routine calibrations."""
    item, link = now.instrument, f"{address}/instruments/{quote(now.instrument.id, safe='')}"
    bearing = [each for each in now.in_force if kind_of(lab, each.method).bears_on_fitness]
    lasting = [each for each in bearing if each.method not in lab.settings.routine]
    if item.state != "in-service":
        return Sticker(item.id, item.name, link, said=item.state.replace("-", " ").capitalize())
    if not bearing or any(
        each.state == "unfit"
        and each.step in ("calibrate", "approve")
        and each.method not in lab.settings.routine
        for each in now.findings
    ):
        return Sticker(item.id, item.name, link, said="Needs calibration")
    if not lasting:
        return Sticker(item.id, item.name, link, said="Calibrated routinely")
    first = min(lasting, key=lambda each: (each.due is None, each.due or each.performed))
    return Sticker(
        item.id,
        item.name,
        link,
        first.record,
        lab.calendar().day(first.performed),
        first.due,
        also_routine=lasting != bearing,
    )


def _warnings(address: str, found: Sequence[InstrumentStatus]) -> Iterator[str]:
    if address.partition("//")[2].startswith(("127.", "localhost", "[::1]")):
        yield f"The QR codes lead to {address}, which only this computer can open. Set ⟦web_address⟧ in the settings."
    if unfit := [each.instrument.id for each in found if each.state == "unfit"]:
        yield f"Unfit today: {', '.join(unfit)}."
