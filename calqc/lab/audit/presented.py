"""A document that someone presents: whether it is unaltered, and whether its record still stands."""

from dataclasses import dataclass
from typing import Literal

from calqc.lab.certificates import learnt_since, stored_documents
from calqc.lab.laboratory import Lab
from calqc.lab.signing import seals
from calqc.readers.source import Source
from db import hashing, queries


@dataclass(frozen=True)
class Judged:
    """It passes if it is unaltered and its record stands. `learnt` has come to light since it was issued."""

    verdict: Literal["pass", "fail"]
    state: Literal["stands", "ended", "not-on-record", "altered", "unknown"]
    text: str
    record: str | None = None
    seal: str | None = None
    learnt: tuple[str, ...] = ()


def judge(lab: Lab, document: Source) -> Judged:
    from reports import sealing

    seal = sealing.examine(document.data, [sealing.certificates(each)[0] for each in seals.trusted(lab)])
    by = sealing.fingerprint(seal.by) if seal.by else None
    issued = queries.document_with(lab.store, hashing.digest(document.data))
    # XML may be saved anew, with other line ends, and still be what was sealed.
    if issued is None and (stored := stored_documents(lab, seal.number).get(".xml")):
        issued = stored if sealing.same_xml(lab.store.file(stored.file), document.data) else None
    if issued is None and by:
        said = (
            "It has this laboratory's seal and is unaltered, but is not on record here. The records may "
            "be from an older backup."
        )
        return Judged("fail", "not-on-record", said, seal=by)
    if issued is None and seal.present:
        return Judged(
            "fail", "altered", "It was altered after it was sealed, or its seal is not this laboratory's."
        )
    if issued is None:
        said = "It has no seal, and is no document that this laboratory issued. It may be a draft, a copy or altered."
        return Judged("fail", "unknown", said)
    whole = (
        "It has this laboratory's seal and is unaltered."
        if by
        else "It has no seal, but is the document that was issued, byte for byte."
    )
    for row in queries.decisions(lab.store, [issued.record]):
        if row.action in ("withdraw", "supersede"):
            said = (
                f"{issued.record} no longer stands. "
                f"{queries.entry(lab.store, row.entry).summary.rstrip('.')}. {whole}"
            )
            return Judged("fail", "ended", said, issued.record, by)
    learnt = tuple(learnt_since(lab, issued))
    said = f"{issued.record} stands{', but more has come to light since' * bool(learnt)}. {whole}"
    return Judged("pass", "stands", said, issued.record, by, learnt)
