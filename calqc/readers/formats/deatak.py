"""Deatak cone calorimeters: a table of scans and one of scalar data, as two sheets or two CSV files."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from calibration.core import typed
from calibration.core.errors import Refusal
from calibration.core.notices import caution
from calqc.readers.cells import Kind, Row, as_text, kind
from calqc.readers.facts import SHIFTED, read_facts
from calqc.readers.layout import Layout, texts
from calqc.readers.table import Facts, Table

_FACTS = {
    "C FACTOR": ("c_factor", ""),
    "SURF AREA": ("area", "m²"),
    "SPECIMEN MASS": ("initial_mass", "g"),
    "HEAT FLUX": ("heat_flux", "kW/m²"),
    "TIME TO IGN": ("ignition", "s"),
    "END OF TEST TIME": ("test_end", "s"),
    "MATERIAL": ("specimen", ""),
    "OPERATOR": ("operator", ""),
}
# The scalar data list the analysers' delays, but the scans have been shifted by them already.
_ALWAYS: Facts = {"kind": "cone", "test_start": 0.0, **SHIFTED}
_NO_SCALARS = caution(
    "header-not-read",
    "The scalar data of this Deatak test were not found, so its C factor and area are not known.",
    'Keep the "Scalar" file beside the "Scan" file.',
)


def _by_key(rows: Sequence[Row]) -> dict[str, Row]:
    return {as_text(row.cell(0)).lower(): row for row in rows}


def is_scans(head: Sequence[Row]) -> bool:
    return {"names", "chan gain", "units"} <= _by_key(head[:12]).keys()


def is_scalars(head: Sequence[Row]) -> bool:
    return {"c factor", "scan time", "scan count"} <= _by_key(head[:60]).keys()


def layout(head: Sequence[Row], scalars: Sequence[Row]) -> Layout | None:
    if is_scalars(head):
        raise Refusal('these are only the scalar data of a Deatak test. Name its "Scan" file or sheet.')
    if not is_scans(head):
        return None
    rows = _by_key([row for row in head[:12] if kind(row.cell(0)) is Kind.TEXT])
    names, paired = texts(rows["names"]), is_scalars(scalars)
    notes = tuple((as_text(row.cell(0)), as_text(row.cell(1))) for row in scalars if paired and row.width)
    baselines = {}
    for name, cell in zip(names, rows["baseline"].cells if "baseline" in rows else (), strict=False):
        with suppress(Refusal):
            baselines[name] = typed.number(cell) if isinstance(cell, str) else cell
    return Layout(
        ["Scan", *names[1:]],
        max(row.line for key, row in rows.items() if key in ("names", "offset", "gain", "units", "baseline"))
        + 1,
        ["", *texts(rows["units"])[1:]],
        rows["names"].line,
        facts={"format": "Deatak"} | _ALWAYS | read_facts(notes, _FACTS),
        notes=notes,
        notices=() if paired else (_NO_SCALARS,),
        finish=partial(_with_baselines, baselines),
    )


def _with_baselines(baselines: dict[str, float], table: Table, _: list[Row]) -> Table:
    return replace(table, columns=tuple(replace(c, baseline=baselines.get(c.header)) for c in table.columns))
