"""An upload's trace, with windows to drag. The browser gets only as many points as it can show."""

import threading
from dataclasses import dataclass, replace

import numpy as np
from flask import Blueprint, Response, abort, request, url_for
from flask.typing import ResponseReturnValue

from calibration.channels.steady import find_steady
from calibration.core import codec
from calibration.core.data import Floats, Role
from calibration.core.errors import Refusal
from calibration.core.method import Method
from calibration.core.options import WINDOW, parse
from calibration.core.plots import Plot, Span, axis, series
from calibration.core.typed import Window
from calqc.readers.binding import bind
from calqc.readers.reading import ReadOptions, read_table
from calqc.readers.source import Source
from calqc.web import windows as table
from calqc.web.drafts import held
from calqc.web.forms import Form, reference_choices
from calqc.web.guard import needs
from calqc.web.pages import done, page
from calqc.web.site import site
from calqc.web.uploads import Draft
from reports.labels import label, option_label

routes = Blueprint("trace", __name__)

_NOT_DRAWN = ("time", "reference", "reference_u", "reading_u", "placing")
_MOST_STRETCHES = 60
_READING = threading.Lock()


@dataclass(frozen=True)
class _Trace:
    time: Floats
    values: Floats
    title: str
    y_label: str
    steady: tuple[Window, ...]

    def plot(self, start: float = -np.inf, end: float = np.inf) -> Plot:
        first, last = max(int(self.time.searchsorted(start)) - 1, 0), int(self.time.searchsorted(end)) + 1
        drawn = series(self.title, self.time[first:last], self.values[first:last])
        return Plot("trace", self.title, "Time (s)", self.y_label, (drawn,))


def _roles(method: Method) -> list[Role]:
    return sorted(
        (role for role in method.roles if role.name not in _NOT_DRAWN), key=lambda role: not role.required
    )


def _trace(draft: Draft, source: Source, method: Method) -> _Trace:
    """The last one is kept, so that zooming does not read a long file again."""
    role = next((each for each in _roles(method) if each.name == request.args.get("role")), _roles(method)[0])
    reading = parse(ReadOptions, draft.values)
    own = {
        name: tuple(pair for pair in getattr(reading, name) if pair[0] in ("time", role.name))
        for name in ("column", "unit")
    }
    reading = replace(reading, column=own["column"], unit=own["unit"])
    key, kept = (draft.token, draft.file_version, role.name, repr(reading)), site().traces
    with _READING:
        if key not in kept:
            roles = (Role("time", "", ("s",)), replace(role, required=True, plausible=None))
            data = bind(read_table(source, reading), roles, reading)[0].complete("time")[0]
            column = data.channel(role.name)
            steady = sorted(find_steady(data["time"], column.values), key=lambda each: each.start - each.end)
            kept.clear()
            kept[key] = _Trace(
                data["time"],
                column.values,
                column.header,
                axis(label(role.name), column.unit),
                tuple(steady[:_MOST_STRETCHES]),
            )
        found: _Trace = kept[key]
    return found


@routes.route("/uploads/<token>/trace", methods=["GET", "POST"])
@needs("operate")
def windows(token: str) -> ResponseReturnValue:
    draft, source, method = held(token)
    options, form, trace = table.options_of(method) or abort(404), Form([]), None
    known = reference_choices() if any(each.kind is not WINDOW for each in options) else ()
    with form.catching():
        trace = _trace(draft, source, method)
    rows = table.rows_of(method, draft.values, [key for key, _ in known], trace.steady if trace else ())
    if form.sent():
        rows = [
            table.Row(*cells) for cells in zip(*map(request.form.getlist, table.Row._fields), strict=False)
        ]
        with form.catching():
            draft.values = draft.values | table.as_options(method, rows)
            return done(url_for("runs.edit", token=token))
    uses = [
        ("", "Not used"),
        *((each.name, option_label(each.name)) for each in options if each.kind is WINDOW),
    ]
    spans = []
    for number, row in enumerate(rows, 1):
        try:
            spans.append(Span(float(row.start), float(row.end), str(number)))
        except ValueError:
            continue
    return page(
        "trace.html",
        form=form,
        draft=draft,
        source=source,
        plot=trace and replace(trace.plot(), spans=tuple(spans)),
        rows=[*rows, table.Row(), table.Row()],
        uses=uses + [(f"level:{key}", text) for key, text in known],
        levels=any(each.kind is not WINDOW for each in options),
        roles=_roles(method),
    )


@routes.get("/uploads/<token>/trace.json")
@needs("operate")
def detail(token: str) -> ResponseReturnValue:
    draft, source, method = held(token)
    ends = (request.args.get("from", -np.inf, float), request.args.get("to", np.inf, float))
    try:
        plot = _trace(draft, source, method).plot(*ends)
    except Refusal:
        abort(404)
    return Response(codec.dumps((plot, "UTC")), mimetype="application/json")
