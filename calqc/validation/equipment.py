"""Calibration intervals and comparisons."""

from calqc import drifting
from calqc.readers.source import Source
from calqc.validation.case import Case, cell, csv_text, on_file, published, result, truth, verdict_is

_DRIFTS = csv_text(
    ("days", "drift"), [(70, 0.1), (86, 0.11), (104, 0.251), (135, 0.299), (167, 0.403), (173, 0.615)]
)
_CHOICES = {"degree": "2", "start_error": "0.03", "start_u": "0.28", "tolerance": "1", "confidence": "0.9"}
_COMPARED = csv_text(
    ("value", "expanded", "assigned", "assigned_expanded"),
    [(0.037, 0.013, 0.044, 0.0082), (0.013, 0.003, 0.044, 0.0082)],
)

CASES = (
    Case(
        calculation="interval",
        title="A drift that quickens",
        source="NASA-HDBK-8739.19-5, chapter 7, second-hand.",
        run=lambda: drifting.advise(Source("case.csv", _DRIFTS.encode()), _CHOICES),
        answers=(
            published("Scatter", result("s"), "0.070829"),
            published("Interval in days", result("interval"), "140.09"),
        ),
    ),
    Case(
        calculation="comparison",
        title="Two laboratories against an assigned value",
        source="ISO 13528, example E.4, second-hand.",
        run=lambda: on_file("comparison", _COMPARED),
        answers=(
            published("E_n of the first", cell("comparison", 0, "en"), "-0.46"),
            published("E_n of the second", cell("comparison", 1, "en"), "-3.55"),
            published("The largest size", result("largest_en"), "3.55"),
            truth("It fails", verdict_is("fail"), 1, 0),
        ),
    ),
)
