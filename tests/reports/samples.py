"""Invented plots and documents, for testing how they are laid out."""

import io
from dataclasses import replace
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from lxml import html
from PIL import Image
from pypdf import PdfReader

from calibration.core.outcome import Criterion, Heading, Outcome, Result, ResultTable
from calibration.core.plots import Plot, Rule, Span, series
from reports import models

AWKWARD = '<b>$x^2$ & {{ 7*7 }} {% raw %} </style> "q" \\ \x00\x1b'


def every_style(label="Reading"):
    rng = np.random.default_rng(1)
    t = np.arange(5000.0) / 5
    peak = 900 * np.exp(-(((t - 500) / 150) ** 2)) + rng.normal(0, 6, t.size)
    days = 1.7e9 + 86400 * np.arange(90)
    values = 0.0454 + rng.normal(0, 3.5e-4, 90) + 1.5e-3 * (np.arange(90) > 84)
    x = np.array([0, 50, 100, 150, 200])
    share = 60 * np.exp(-(((t - 500) / 300) ** 2))
    return (
        Plot(
            "fit",
            f"{label} against reference",
            "Reference (g)",
            f"{label} (g)",
            (
                series(label, x, x + 3, "points", 8),
                series("Fit", x, x * 1.01, "line", 5 + x / 40),
                series("Ideal", x, x * 0.9, "dashed"),
            ),
        ),
        Plot(
            "trace",
            "Trace",
            "Time (s)",
            "Heat release rate (kW/m²)",
            (series(label, t, peak, spread=20 + 0.06 * peak), series("Scans", t, peak / 2, "points")),
            spans=(Span(20, 120, label), Span(480, 490, "peak window"), Span(500, 520, "second window")),
        ),
        Plot(
            "chart",
            "Control chart",
            "Date",
            "C factor",
            (
                series(label, days, values, "line+points"),
                series("Out of control", days[85:], values[85:], "flagged"),
            ),
            (Rule(0.0465, "Upper limit"), Rule(0.0454, label, "centre"), Rule(0.0443, "Lower limit")),
            (Span(days[0], days[19], "baseline"),),
            dates=True,
        ),
        Plot(
            "budget",
            "Budget",
            "",
            "Share of variance (%)",
            (series("Share", [0, 1, 2], [61, 30, 9], "bars"),),
            categories=(label, "Resolution", "Repeatability of the readings"),
        ),
        Plot(
            "shares",
            "Shares",
            "Time (s)",
            "Share (%)",
            (
                series(label, t, share, "stacked"),
                series("Flow", t, share / 2, "stacked"),
                series("Oxygen", t, 100 - 1.5 * share, "stacked"),
            ),
        ),
        Plot("counts", "Histogram", "y", "Trials", (series("", x, [1, 5, 9, 4, 2], "bars", 0.5),)),
    )


NOON = datetime(2026, 3, 2, 12, 0, tzinfo=ZoneInfo("Europe/Stockholm"))
HEAD = models.ChainHead(412, "5e" * 32)
LETTERHEAD = models.Letterhead(
    name="Example Fire Laboratory", address="1 Example Road\nExampleton", country="SE"
)

OUTCOME = Outcome(
    "linear",
    "pass",
    {
        "slope": Result(0.987038, "", "Slope", 0.003441, 0.00712, 2.068, 38, 0.9545),
        "intercept": Result(-0.235762, "g", "Intercept", 0.0243, 0.05026, 2.068, 38, 0.9545),
        "residual_sd": Result(0.062032, "g", "Residual standard deviation"),
    },
    (Criterion("error", 0.31, 0.5, True, "the maker's data sheet", "g", "Largest error", confirmed=False),),
    {
        "errors": ResultTable(
            "Errors at each reference",
            (Heading("name", "Weight"), Heading("error", "Error", "g", "U"), Heading("U", "U", "g")),
            ({"name": "W50", "error": -0.31234, "U": 0.1}, {"name": "W200", "error": 0.01234, "U": 0.0234}),
        )
    },
    ("The weights were placed only once.",),
    ("Each window is one reading.",),
    "Simple acceptance.",
)


def logo(format="PNG", mode="RGB", size=(240, 120)):
    file = io.BytesIO()
    Image.new(mode, size, "steelblue").save(file, format)
    return file.getvalue()


def reference(number, text=""):
    return models.ReferenceUsed(
        id=f"W{number}{text}",
        value=50.0003 * number,
        unit="g",
        expanded=0.002,
        k=2,
        certificate=f"MASS-{number:03}{text}",
        expires=date(2027, 1, 31),
    )


def approved(**changes):
    model = models.Certificate(
        kind="certificate",
        title="Linear calibration",
        outcome=OUTCOME,
        number="CAL-2026-0007",
        status="approved",
        letterhead=LETTERHEAD,
        item=models.Item(id="LC-1", name="Load cell", maker="Example Scales", model="X2", serial="SN-4471"),
        customer="Cone group",
        place="Room 12",
        performed=NOON,
        issued=NOON + timedelta(days=1),
        procedure="A straight line is fitted by least squares.",
        departures="Two weights only.",
        not_covered=("drift after the calibration", "off-centre loading"),
        options={"level": ["0=40:79", "200=140:179"], "tolerance": "0.5", "sheet": None},
        columns=[{"role": "reading", "header": "Mass (g)", "unit": "g"}],
        ambient="21.5 °C, 45 % RH",
        references=(reference(1), reference(4)),
        performer=models.Signature("metrologist", NOON),
        approver=models.Signature("approver-1", NOON + timedelta(days=1)),
        source_name="steps.csv",
        source_hash="ab" * 32,
        chain_head=HEAD,
        versions={"calqc": "1.0.0", "numpy": "2.3.1"},
    )
    return replace(model, **changes)


def with_text_everywhere(text, references=2):
    """A certificate that uses every field, with `text` wherever a user can type."""
    table = ResultTable(text, (Heading("a", text), Heading("b", text, text[:12])), ({"a": text, "b": 1.5},))
    outcome = replace(
        OUTCOME,
        verdict="fail",
        results=OUTCOME.results | {"y": Result(1.0, text[:12], text)},
        criteria=(Criterion("error", 0.7, 0.5, False, text, "g", text),),
        tables={"typed": table},
        warnings=(text,),
        notes=(text,),
    )
    typed = ("customer", "place", "departures", "ambient", "concession", "source_name", "status_note")
    item = ("id", "name", "maker", "model", "serial", "firmware", "location", "apparatus")
    return approved(
        **dict.fromkeys(typed, text),
        outcome=outcome,
        status="withdrawn",
        letterhead=models.Letterhead(
            name=text, address=text, statement=text, footer=text, logo=logo(), simulated=True
        ),
        item=models.Item(**dict.fromkeys(item, text)),
        options={"sheet": text},
        columns=[{"role": "reading", "header": text, "unit": ""}],
        references=tuple(reference(n + 1, text if n < 2 else "") for n in range(references)),
        relied_on=(
            models.Reliance(record="CAL-2026-0002", method="two-point", instrument=text, performed=NOON),
        ),
        condition="as-left",
        paired=models.Paired(number="CAL-2026-0006", condition="as-found", outcome=OUTCOME, performed=NOON),
        notices=(text,),
        amendment=models.Amendment("CAL-2026-0005", text),
        performer=models.Signature(text, NOON),
        approver=models.Signature(text, NOON),
        self_approved=True,
        due=date(2026, 9, 2),
    )


def log(count, summary="Daily check passed: 0.02 g and -0.05 g", **changes):
    entries = [
        models.AuditEntry(
            number=n + 1,
            time=NOON + timedelta(hours=n),
            user="operator",
            channel="cli",
            login="lab",
            action="check",
            subject="LC-1",
            summary=summary,
            hash=f"{n * 0x9E3779B97F4A7C15 % 2**64:016x}" * 4,
        )
        for n in range(count)
    ]
    model = models.AuditLog(
        letterhead=LETTERHEAD,
        entries=entries,
        verification=models.Verification(entries=count),
        chain_head=HEAD,
        issued=NOON,
    )
    return replace(model, **changes)


def pages(document):
    """The text of each page, with all spacing made single."""
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(document.data)).pages]


def shown(document):
    """The text that a browser shows of an HTML document, with all spacing made single."""
    return " ".join(" ".join(html.fromstring(document.data).body.itertext()).split())
