import io
import shutil
import sqlite3
import subprocess
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
import trustme
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import pkcs12
from lxml import etree
from pypdf import PdfReader, PdfWriter

from calibration.core.errors import Refusal
from calqc.lab import times
from calqc.lab.audit import pack, presented
from calqc.lab.certificates import certificate, stored_documents
from calqc.lab.registers import users
from calqc.lab.signing import decisions, seals
from calqc.readers.source import Source
from reports import sealing


def issued(scene, suffix):
    number = scene.calibrate()
    scene.wait(minutes=1)
    return number, certificate(scene.lab, number, suffix).document.data


def state(scene, data):
    found = presented.judge(scene.lab, Source("document", data))
    return found.state, bool(found.seal)


def test_a_sealed_pdf_shows_any_change(scene, pango, tmp_path):
    _, before = issued(scene, ".pdf")
    seals.create(scene.lab)
    number, data = issued(scene, ".pdf")
    assert (state(scene, before), state(scene, data)) == (("stands", False), ("stands", True))
    assert state(scene, PdfReader(io.BytesIO(data)).attachments[f"{number}.xml"][0]) == ("stands", True)
    writer, appended = PdfWriter(io.BytesIO(data), incremental=True), io.BytesIO()
    writer.add_metadata({"/Title": "Another"})
    writer.write(appended)
    flipped = data[:5000] + bytes([data[5000] ^ 1]) + data[5001:]
    for altered in (appended.getvalue(), flipped, data + b"x"):
        assert state(scene, altered) == ("altered", False)
    assert state(scene, data[:9000])[0] == state(scene, before + b"x")[0] == "unknown"
    decisions.withdraw(scene.as_("approver"), number, "The wrong weights")
    assert state(scene, data) == ("ended", True)
    if shutil.which("pdfsig"):  # an independent reader
        (tmp_path / "a.pdf").write_bytes(data)
        said = subprocess.run(
            ["pdfsig", "-nocert", tmp_path / "a.pdf"], capture_output=True, text=True
        ).stdout
        assert "Signature is Valid" in said and "Total document signed" in said


def test_a_sealed_dcc_shows_any_change(scene):
    seals.create(scene.lab)
    _, data = issued(scene, ".xml")
    assert state(scene, data.replace(b"\n", b"\r\n")) == ("stands", True)
    assert state(scene, data.replace(b"Balance", b"Ba1ance")) == ("altered", False)
    assert state(scene, b"<all>" + data.partition(b"?>")[2] + b"</all>") == ("altered", False)
    root = etree.fromstring(data)
    root.remove(root[-1])
    stranger = sealing.seal_xml(etree.tostring(root), sealing.new_key("Test laboratory", scene.now))
    assert state(scene, stranger) == ("altered", False)


def test_a_sealed_dcc_meets_the_schema(scene, shared_data):
    seals.create(scene.lab)
    schema = etree.XMLSchema(etree.parse(shared_data / "dcc/v3.3.0/dcc.xsd"))
    assert schema.validate(etree.fromstring(issued(scene, ".xml")[1])), schema.error_log


@pytest.mark.parametrize(
    ("data", "words"),
    [(b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DTD"), (b"<a>" * 101 + b"</a>" * 101, "nested")],
)
def test_xml_beyond_the_limits_is_refused(data, words, scene):
    with pytest.raises(Refusal, match=words):
        state(scene, data)


@pytest.mark.parametrize("mishap", ["lost", "overwritten", "expired"])
def test_a_key_that_cannot_be_used_stops_the_issue_and_has_a_way_on(mishap, scene, refused):
    file = Path(seals.create(scene.lab).key_file)
    (_, earlier), number = issued(scene, ".xml"), scene.calibrate()
    {
        "lost": file.unlink,
        "overwritten": lambda: file.write_text("x"),
        "expired": lambda: scene.wait(days=3660),
    }[mishap]()
    with refused("calqc seal create"):
        certificate(scene.lab, number, ".xml")
    assert seals.described(scene.lab)[0].problem
    seals.create(scene.lab)
    assert (
        state(scene, certificate(scene.lab, number, ".xml").document.data)
        == state(scene, earlier)
        == ("stands", True)
    )


def test_a_key_from_an_authority(scene, refused, pango):
    scene.now = times.utc_now()
    authority = trustme.CA()
    own = authority.issue_cert("calqc.example.org")
    chain = [
        x509.load_pem_x509_certificate(each.bytes()) for each in (own.cert_chain_pems[0], authority.cert_pem)
    ]
    key = serialization.load_pem_private_key(own.private_key_pem.bytes(), None)
    data = pkcs12.serialize_key_and_certificates(
        b"", key, chain[0], chain[1:], serialization.BestAvailableEncryption(b"secret")
    )
    with refused("password is wrong"):
        seals.import_key(scene.lab, data, "guess")
    assert seals.import_key(scene.lab, data, "secret").issuer != "self-made"
    scene.now = times.utc_now()
    for suffix, seal in {".xml": b"<a/>", ".pdf": _blank_pdf()}.items():
        assert state(scene, seals.sealer(scene.lab)(suffix, seal)) == ("not-on-record", True)


def _blank_pdf():
    writer, made = PdfWriter(), io.BytesIO()
    writer.add_blank_page(100, 100)
    writer.write(made)
    return made.getvalue()


def test_an_auditor_and_a_pack_issue_nothing_and_nothing_holds_the_key(scene, tmp_path):
    secret = Path(seals.create(scene.lab).key_file).read_bytes().splitlines()[8]
    number = scene.calibrate()
    users.add(scene.lab, "metrologist", {"role": ["admin", "metrologist"]})
    users.add(scene.lab, "auditor", {"role": ["auditor"]})
    before, made = scene.dump(), io.BytesIO()
    copy = certificate(scene.as_("auditor"), number, ".xml").document.data
    assert b"only a copy" in copy and state(scene, copy) == ("unknown", False)
    pack.write(scene.lab, made)
    assert scene.dump() == before and not stored_documents(scene.lab, number)
    with zipfile.ZipFile(made) as packed:
        assert any(f"{number}-NOT-ISSUED" in name for name in packed.namelist())
        assert not any(secret in packed.read(name) for name in packed.namelist())
    with closing(sqlite3.connect(tmp_path / "copy.db")) as backup:
        scene.lab.store.connection.backup(backup)
    assert secret not in (tmp_path / "copy.db").read_bytes()
