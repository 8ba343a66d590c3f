"""Two bad weeks as calqc 1.0.0 wrote them, with the answers that it gave. Never make these files again.

The simulated laboratory has failures, damage, late entries, a rejection, a concession, an amendment, a
withdrawal, a renewed and a withdrawn reference, warnings, notices and issued certificates.
"""

import hashlib

import pytest

from calqc.lab import certificates
from calqc.lab.audit import audit
from calqc.lab.fitness import status
from calqc.lab.records import records

# Where a correction has changed the answer: {(day, instrument): state}
CORRECTED_STATES = {("2026-03-03", "MASS-1"): "fit"}  # its check also passes with the corrected weight


def test_it_verifies_and_its_chain_extends_the_old_head(troubled):
    lab, answers = troubled
    assert audit.verify(lab, recompute=True, against=answers["head"]).problems == ()


def test_every_record_reads_as_it_did(troubled):
    lab, answers = troubled
    assert records.count(lab) == len(answers["records"]) == 26
    for number, then in answers["records"].items():
        now = records.get(lab, number).as_json()
        assert {key: now[key] for key in then} == then


@pytest.mark.parametrize("day", [f"2026-03-{day:02}" for day in range(2, 15)])
def test_each_day_has_the_same_fitness(troubled, day):
    lab, answers = troubled
    states = {item.instrument.id: item.state for item in status.status(lab, None, day).instruments}
    assert states == {
        key: CORRECTED_STATES.get((day, key), state) for key, state in answers["states"][day].items()
    }


def test_issued_certificates_keep_their_bytes(troubled):
    lab, answers = troubled
    standing = [row for row in answers["documents"] if answers["records"][row[0]]["status"] == "approved"]
    assert len(standing) == 5
    for number, suffix, digest in standing:
        assert (
            hashlib.sha256(certificates.certificate(lab, number, suffix).document.data).hexdigest() == digest
        )
