"""What templates may call. Numbers are rounded by `reports`, so pages and certificates read the same."""

import secrets
from typing import Any

from flask import Flask, g, url_for

from calibration import methods
from calibration.core.plots import Plot
from calibration.uncertainty.rounding import significant
from calqc.lab.fitness.trends import CHECKS
from calqc.lab.records.check_inputs import log_number
from calqc.lab.registers import limits, references
from calqc.lab.registers.references import NOTICE_DAYS
from calqc.lab.times import Calendar
from calqc.web import guard, windows
from calqc.web.site import lab, site
from reports import formatting, labels, tables, text, wording
from reports.html import notation


def calendar() -> Calendar:
    if "calendar" not in g:
        g.calendar = lab().despite_damage().calendar()
    found: Calendar = g.calendar
    return found


def _plot_address(plot: Plot) -> str:
    return url_for("today.plot", key=site().plots.put(plot, calendar().zone))


def _series_title(name: str) -> str:
    kind, _, reference = name.partition(":")
    return reference or ("Daily checks" if kind == CHECKS else labels.label(name))


def install(app: Flask) -> None:
    titles = {name: methods.get(name).title for name in methods.names()}
    filters: dict[str, Any] = {
        "log_number": log_number,
        "action": lambda name: (name in titles and methods.get(name).action) or "Calibrate",
        "plain": lambda value: significant(value, 12),
        "bounds": limits.bounds,
        "day": lambda time: calendar().day(time),
        "fault": lambda standard: references.fault_today(lab(), standard.id),
        "label": labels.label,
        "method_title": lambda name: titles.get(name, labels.label(name)),
        "notation": notation,
        "plot_address": _plot_address,
        "worded": labels.for_page,
        "series_title": _series_title,
        "when": lambda time, day=None: calendar().shown(time, day),
    }
    app.jinja_env.filters |= filters
    app.jinja_env.globals |= {
        "REFERENCE_NOTICE_DAYS": NOTICE_DAYS,
        "WINDOWED": [name for name in titles if windows.options_of(methods.get(name))],
        "formatting": formatting,
        "may": guard.may,
        "once": lambda: secrets.token_hex(12),
        "tables": tables,
        "wording": wording,
    }
    app.jinja_env.finalize = text.finalize
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
