"""Readings on paper, typed or pasted into a grid. What was typed becomes the record's raw file."""

import re
from dataclasses import dataclass

from flask import Blueprint, request
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import MultiDict

from calibration import methods
from calibration.core import typed as typed_in
from calibration.core import units
from calibration.core.errors import Refusal
from calibration.core.options import declared, parse
from calibration.methods.flow_profile import worksheet
from calqc.lab.items import Instrument
from calqc.lab.recording import recording
from calqc.lab.registers import references
from calqc.lab.versioned import INSTRUMENTS, REFERENCES
from calqc.readers.source import Source
from calqc.web.display import calendar
from calqc.web.drafts import begin_draft
from calqc.web.forms import Field, Form, defaults, fields_for
from calqc.web.guard import needs
from calqc.web.pages import page
from calqc.web.site import lab, user
from reports.text import one_line

routes = Blueprint("grid", __name__)

_PASTE = Field(
    "paste",
    "Or paste from a spreadsheet",
    "The same columns, or only the readings. They replace the grid's.",
    "area",
)
_SPARE_ROWS = 3


@dataclass(frozen=True)
class _Sheet:
    """`rows` are filled in as far as calqc can. The first `given` columns say where a reading belongs."""

    headers: list[str]
    rows: list[list[str]]
    given: int


def _linear(item: Instrument | None, shape: Form) -> _Sheet:
    unit = item.unit if item else ""
    own = [each for each in REFERENCES.all(lab().store) if unit and units.convertible(each.unit, unit)]
    usable = sorted(
        (each for each in own if not references.fault_today(lab(), each.id)),
        key=lambda each: units.convert(each.value, each.unit, unit),
    )
    shown, count = one_line(shape.text("reading_unit")) or unit, int(shape.text("replicates") or 3)
    headers = [f"reference ({unit})", *(f"reading {number} ({shown})" for number in range(1, count + 1))]
    rows = [[each.id] for each in usable] + [[] for _ in range(max(_SPARE_ROWS, 6 - len(usable)))]
    return _Sheet([header.removesuffix(" ()") for header in headers], rows, 1)


def _traverse(shape: Form) -> _Sheet:
    table = worksheet.worksheet(parse(worksheet.Options, shape.values)).tables["positions"]
    keys = ("run", "traverse", "diameter", "position")
    headers = [
        "run",
        "traverse",
        "diameter (mm)",
        "position (mm)",
        shape.text("reads") or "velocity (m/s)",
        "temperature (°C)",
    ]
    return _Sheet(headers, [[str(row[key]) for key in keys] for row in table.rows], len(keys))


class _Grid(Form):
    def __init__(self, sheet: _Sheet) -> None:
        super().__init__([_PASTE])
        self.wrong: tuple[int, int] | None = None
        self.sheet, self.width = sheet, len(sheet.headers)
        self.rows = [(row + [""] * self.width)[: self.width] for row in sheet.rows]

    def take(self, typed: MultiDict[str, str]) -> None:
        cells = typed.getlist("cell")
        self.values = {"paste": typed.get("paste", "")}
        self.rows = [cells[at : at + self.width] for at in range(0, len(cells), self.width)]

    def _pasted(self) -> list[list[str]]:
        lines = [re.split("[\t;]", line) for line in self.text("paste").strip("\r\n").splitlines()]
        lines = (
            lines[1:] if lines and not any(re.match(r" *[-+−.,0-9]", cell) for cell in lines[0]) else lines
        )
        width, given = max(map(len, lines), default=0), self.sheet.given
        if width > self.width:
            raise Refusal(f"That has {width} columns, and the grid has {self.width}.", field="paste")
        # A first column of references or positions shows in the width, or in its text.
        if width > self.width - given or any(re.match(r" *[^-+−.,0-9 ]", line[0]) for line in lines):
            return lines
        places = [row[:given] for row in self.rows if any(row[:given])]
        if len(lines) != len(places):
            raise Refusal(
                f"That has {len(lines)} rows of readings, and the grid has {len(places)} places for them.",
                field="paste",
            )
        return [place + line for place, line in zip(places, lines, strict=True)]

    def _require_numbers(self, rows: list[list[str]]) -> None:
        """Here, where the cell can still be corrected."""
        pasted = bool(self.text("paste").strip())
        for number, row in enumerate(rows, 1):
            for at, (header, cell) in enumerate(zip(self.sheet.headers, row, strict=True)):
                named = header == "traverse" or (
                    header.startswith("reference") and REFERENCES.find(lab().store, cell)
                )
                if named or not any(row[self.sheet.given :]) or not (cell or at < self.sheet.given):
                    continue
                try:
                    typed_in.number(cell)
                except Refusal as refusal:
                    self.wrong = None if pasted else (number, at)
                    raise refusal.within(
                        f"Row {number}, {header}", field="paste" if pasted else None
                    ) from None

    def source(self) -> Source:
        rows = self._pasted() if self.text("paste").strip() else self.rows
        rows = [([one_line(cell).strip() for cell in row] + [""] * self.width)[: self.width] for row in rows]
        self._require_numbers(rows)
        if not (rows := [row for row in rows if any(row[self.sheet.given :])]):
            raise Refusal("Type the readings, or paste them.")
        if any("," in cell for row in rows for cell in row[self.sheet.given :]):
            # The places that calqc filled in take the mark of the readings, so that the file has only one.
            own = {cell for row in self.sheet.rows for cell in row if re.fullmatch(r"[0-9]+\.[0-9]+", cell)}
            rows = [[cell.replace(".", ",") if cell in own else cell for cell in row] for row in rows]
        filled = [at for at in range(self.width) if any(row[at] for row in rows)]
        lines = ["\t".join(row[at] for at in filled) for row in (self.sheet.headers, *rows)]
        stamp = f"# Typed by {user().id}, {calendar().now.astimezone(calendar().zone):%Y-%m-%d %H:%M:%S}"
        return Source("typed-readings.txt", "\n".join([stamp, *lines, ""]).encode())


def _shape(method: str) -> Form:
    suited = (
        each
        for each in INSTRUMENTS.all(lab().store)
        if not each.retired and recording.suits(methods.get(method), each)
    )
    which = Field(
        "equipment",
        "Instrument",
        "",
        "select",
        (("", ""), *((each.id, f"{each.id}: {each.name}") for each in suited)),
    )
    if method == "linear":
        counts = tuple((str(count), str(count)) for count in range(1, 11))
        own = [
            Field("replicates", "Readings of each", "", "select", counts),
            Field("reading_unit", "Their unit, if another"),
        ]
        return Form([which, *own], {"replicates": "3"} | request.args.to_dict())
    reads = Field(
        "reads",
        "The probe gives",
        "",
        "select",
        (("velocity (m/s)", "Velocity"), ("dp (Pa)", "Pressure drop")),
    )
    options = declared(worksheet.Options)
    fields = fields_for(options, **{each.name: {"help": ""} for each in options})
    return Form([which, *fields, reads], defaults(options) | request.args.to_dict())


@routes.route("/grid/<any(linear, 'flow-profile'):method>", methods=["GET", "POST"])
@needs("calibrate")
def readings(method: str) -> ResponseReturnValue:
    shape, form = _shape(method), None
    item = INSTRUMENTS.find(lab().store, shape.text("equipment"))
    with shape.catching():
        for field in shape.fields.values():
            if (
                field.name != "equipment"
                and field.choices
                and shape.text(field.name) not in ("", *dict(field.choices))
            ):
                raise Refusal("Choose one from the list.", field=field.name)
        if item and (method == "linear" or shape.text("diameter")):
            form = _Grid(_linear(item, shape) if method == "linear" else _traverse(shape))
    if item and form and form.sent():
        with form.catching():
            return begin_draft(item.id, method, form.source(), {})
    return page("grid.html", shape=shape, form=form, method=method)
