"""Simulated laboratories of any size, built once and kept in the temporary folder."""

import hashlib
import shutil
import tempfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from calqc.lab import times
from calqc.lab.checks import checks
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.recording import recording
from calqc.lab.records.check_inputs import check_number
from calqc.lab.registers import equipment, references, settings
from calqc.lab.signing import decisions
from calqc.readers.source import Source

ROOT = Path(__file__).parents[1]
LEVELS = (10, 50, 100, 200, 500)
READINGS = [(f"W{level}", str(level)) for level in LEVELS]


def large_lab(instruments: int = 200, days: int = 1000) -> Path:
    """A fresh copy, with a daily check on five references: by default a million control values."""
    made_by = b"".join((ROOT / name).read_bytes() for name in ("db/migrations.py", "benchmarks/large_lab.py"))
    folder = Path(tempfile.gettempdir()) / "calqc-benchmarks"
    folder.mkdir(exist_ok=True)
    name = f"{instruments}x{days}-{times.utc_now():%Y%m%d}-{hashlib.sha256(made_by).hexdigest()[:8]}"
    if not (kept := folder / f"{name}.db").exists():
        draft = folder / f"{name}.building"
        draft.unlink(missing_ok=True)
        _build(draft, instruments, days)
        draft.rename(kept)
    return Path(shutil.copy(kept, folder / f"{name}-in-use.db"))


def _build(path: Path, instruments: int, days: int) -> None:
    now = times.utc_now() - timedelta(days=days + 1)
    actor, rng = Actor("metrologist", "benchmark"), np.random.default_rng(1)
    texts = {"name": "Simulated laboratory", "self_approval": "yes", "timezone": "UTC"}
    settings.create(path, actor, texts, simulated=True, clock=lambda: now)
    rows = "".join(f"{level},{level + rng.normal(0, 0.02):.4f}\n" for level in LEVELS * 4)
    source = Source("simulated.csv", f"reference (g),reading (g)\n{rows}".encode())
    with Lab.open(path, actor, lambda: now) as lab, lab.transaction(None):
        for level in LEVELS:
            stated = {
                "value": str(level),
                "unit": "g",
                "expanded": "0.001",
                "certificate": "SIM",
                "expires": "2999-01-01",
            }
            references.add(lab, f"W{level}", stated)
        firsts = [_commission(lab, index, source) for index in range(instruments)]
        for _ in range(days - 1):
            now += timedelta(days=1)
            for first in firsts:
                repeat_check(lab, first, times.stored(now), rng)


def _commission(lab: Lab, index: int, source: Source) -> checks.Check:
    key, rig = f"I-{index + 1}", f"RIG-{index // 5 + 1}"
    if index % 5 == 0:
        equipment.add_apparatus(lab, rig, {"kind": "other"})
    equipment.add_instrument(
        lab, key, {"name": "Balance", "unit": "g", "apparatus": rig, "check_interval": "1w"}
    )
    job = recording.Job(equipment=key, method="linear", source=source, options={"tolerance": "1"})
    decisions.approve(lab, [recording.record(lab, job)[0].number])
    return checks.record(lab, key, READINGS)


def repeat_check(lab: Lab, first: checks.Check, performed: str, rng: np.random.Generator) -> None:
    """The first check again with a little scatter, written past the use case, which would take an hour."""
    check_id = lab.store.next_id(type(first.row))
    values = [
        replace(
            row,
            check_id=check_id,
            reading=row.reading + shift,
            converted=row.converted + shift,
            value=row.value + shift,
        )
        for row, shift in zip(first.values, rng.uniform(-0.02, 0.02, len(first.values)).tolist(), strict=True)
    ]
    row = replace(first.row, id=check_id, performed=performed)
    entry = lab.actor.entry(
        lab.clock(), "check.add", check_number(check_id), f"First check of {row.instrument}: pass"
    )
    lab.store.append(entry, [row, *values])
