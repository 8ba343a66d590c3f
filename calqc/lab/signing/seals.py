"""The laboratory's seal. Its certificate is on record, and its private key is a file beside the database."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from calibration.core.errors import Refusal
from calqc.lab.laboratory import LABORATORY, Lab
from calqc.lab.stored import require_intact
from db.rows import SealRow

if TYPE_CHECKING:
    from reports.sealing import Key

_ANEW = "⟦with `calqc seal create` or `calqc seal import`|under Audit, Seal⟧. Earlier documents still verify."


@dataclass(frozen=True)
class Described:
    """The newest is `in_use`. `problem` says why it cannot seal."""

    subject: str
    issuer: str
    fingerprint: str
    expires: date
    in_use: bool
    key_file: str
    problem: str = ""


def _rows(lab: Lab) -> list[SealRow]:
    rows = lab.store.select(SealRow, "ORDER BY id DESC")
    for row in rows:
        require_intact(lab.store, row, "The laboratory's seal")
    return rows


def trusted(lab: Lab) -> list[str]:
    return [row.certificates for row in _rows(lab)]


def _file(lab: Lab, fingerprint: str) -> Path:
    return lab.store.path.with_name(f"calqc-seal-{fingerprint[:16]}.key")


def key_in_use(lab: Lab) -> "Key | None":
    """None where the laboratory has no seal. One that cannot be used is refused, so that nothing goes out unsealed."""
    if not (rows := _rows(lab)):
        return None
    from reports import sealing

    path = _file(lab, sealing.fingerprint(sealing.certificates(rows[0].certificates)[0]))
    try:
        key = sealing.from_pem(path.read_bytes(), rows[0].certificates)
    except (OSError, Refusal) as error:
        cause = error.message if isinstance(error, Refusal) else f"{error.strerror}."
        raise Refusal(
            f"The seal's key {path} cannot be used. {cause} Put it back, or have an administrator make a "
            f"new seal {_ANEW}"
        ) from None
    _require_valid(lab, key)
    return key


def _require_valid(lab: Lab, key: "Key") -> None:
    start, end = key.chain[0].not_valid_before_utc, key.chain[0].not_valid_after_utc
    if not start <= lab.now() <= end:
        raise Refusal(
            f"The seal is valid only from {start:%Y-%m-%d} to {end:%Y-%m-%d}. Have an administrator make "
            f"a new one {_ANEW}"
        )


def sealer(lab: Lab) -> Callable[[str, bytes], bytes]:
    """Seals a document, given its suffix. HTML cannot be sealed, though the DCC inside it is."""
    if (key := key_in_use(lab)) is None:
        return lambda _, data: data
    from reports import sealing

    ways = {".pdf": sealing.seal_pdf, ".xml": sealing.seal_xml}
    return lambda suffix, data: ways[suffix](data, key) if suffix in ways else data


def create(lab: Lab) -> Described:
    from reports import sealing

    lab.require("administer")
    name = lab.settings.name + " (simulated)" * lab.settings.simulated
    return _adopt(lab, sealing.new_key(name, lab.now()), "seal.create")


def import_key(lab: Lab, data: bytes, password: str) -> Described:
    from reports import sealing

    lab.require("administer")
    return _adopt(lab, sealing.from_pkcs12(data, password), "seal.import")


def _adopt(lab: Lab, key: "Key", action: str) -> Described:
    """The key is on disk before the record says to use it."""
    from reports import sealing

    _require_valid(lab, key)
    fingerprint = sealing.fingerprint(key.chain[0])
    path = _file(lab, fingerprint)
    with lab.transaction("administer"):
        try:
            with open(path, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
                file.write(key.secret())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise Refusal(
                f"{path} cannot be written: {error.strerror}. Check the folder's permissions."
            ) from None
        summary = f"Sealing as {key.chain[0].subject.rfc4514_string()}, with the fingerprint {fingerprint}"
        lab.write(action, LABORATORY, summary, [SealRow(certificates=key.public)])
    return described(lab)[0]


def described(lab: Lab) -> list[Described]:
    """Newest first."""
    from reports import sealing

    try:
        problem = "" if key_in_use(lab) else "There is none."
    except Refusal as refusal:
        problem = refusal.message
    own = [sealing.certificates(public)[0] for public in trusted(lab)]
    return [
        Described(
            each.subject.rfc4514_string(),
            "self-made" if each.issuer == each.subject else each.issuer.rfc4514_string(),
            sealing.fingerprint(each),
            each.not_valid_after_utc.date(),
            not at,
            str(_file(lab, sealing.fingerprint(each))),
            "" if at else problem,
        )
        for at, each in enumerate(own)
    ]
