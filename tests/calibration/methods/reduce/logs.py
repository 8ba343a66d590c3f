"""Simulated logs to reduce, ways to spoil them, and calibrations to put in force."""

import io

import numpy as np

from calibration.calorimetry.type_b import DEFAULTS
from calibration.core.context import Context, EarlierCalibration
from calibration.core.outcome import Result
from calqc.demo.simulated.fire_test import burning_curve, fire_test
from tests.support import evaluate

CONE = {"area": "100cm2", "c_factor": "0.043", "o2_delay": "12", "ignition": "30", "gases": "o2-co2-co"}
DUCT = {"duct_diameter": "400mm", "k_t": "0.9", "o2_delay": "12", "gases": "o2-co2-co"}
TIME = np.arange(421.0)
TRUE_HRR = 600 * burning_curve(TIME, 30, 420)  # kW/m²
TRUE_THR = np.trapezoid(TRUE_HRR) / 1000


def log(seed=1, **truth):
    """The columns of a simulated test, by header. Row 60 is time 0."""
    _, head, *rows = fire_test(np.random.default_rng(seed), **truth).decode().splitlines()
    return dict(zip(head.split(","), np.loadtxt(rows, delimiter=",").T.copy(), strict=True))


def text_of(columns):
    file = io.StringIO()
    np.savetxt(
        file, np.column_stack(list(columns.values())), "%.10g", ",", header=",".join(columns), comments=""
    )
    return file.getvalue().replace("nan", "")


def reduce(columns, context=None, settings=CONE, **options):
    """An option given as None is left out."""
    given = {name: text for name, text in (settings | options).items() if text is not None}
    return evaluate("reduce", text_of(columns), context, **given)


def without(columns, *headers):
    return {header: values for header, values in columns.items() if header not in headers}


def record(role, method, **results):
    """A calibration in force, from (value, unit) or (value, unit, u) for each result."""
    stated = {name: Result(value, unit, "", *u) for name, (value, unit, *u) in results.items()}
    return EarlierCalibration(f"CAL-{role}-{method}", method, "2026-01-05T08:00:00", stated, role=role)


def calibrated(role, method, file, context=None, **options):
    """A calibration in force, made by its own method."""
    outcome = evaluate(method, file.decode() if isinstance(file, bytes) else file, context, **options)
    return EarlierCalibration(
        f"CAL-{role}-{method}", method, "2026-01-05T08:00:00", outcome.results, outcome.curve, role=role
    )


def in_force(*records, kind="cone"):
    return Context(apparatus_kind=kind, in_force=records)


def warned(outcome, words):
    return any(words in warning for warning in outcome.warnings)


def found(outcome):
    """The worst severity of each code."""
    return {notice.code: notice.severity for notice in reversed(outcome.notices)}


def rows_by(outcome, table, key):
    return {row[key]: row for row in outcome.tables[table].rows}


def budget(outcome, result="peak_hrr"):
    """Each input's contribution to a result's u."""
    rows = (row for row in outcome.tables["budgets"].rows if row["result"] == result)
    return {row["input"]: row["contribution"] for row in rows}


def exact_but(*entries):
    """A type B file in which all is exact, but for these lines."""
    named = {entry.split()[0] for entry in entries}
    return "\n".join([*entries, *(f"{name} = {{ u = 0 }}" for name in DEFAULTS if name not in named)])
