"""The module on the architecture page is all that a new method needs."""

import re
import sys
from pathlib import Path

import pytest

from calibration import methods
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.registers import users
from calqc.web.app import create_app
from tests.calqc.web.visitor import Visitor
from tests.support import run, run_json

PAGE = Path(__file__).parents[1] / "docs" / "architecture.md"


@pytest.fixture
def repeatability(workplace, monkeypatch):
    source = re.search(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.S)[1]
    (workplace / "repeatability.py").write_text(source, encoding="utf-8")
    monkeypatch.setattr(methods, "__path__", [*methods.__path__, str(workplace)])
    yield
    sys.modules.pop("calibration.methods.repeatability", None)


def test_it_reaches_the_commands_the_documents_and_the_pages(repeatability, monkeypatch):
    monkeypatch.setattr("reports.pdf._has_pango", lambda: False)  # HTML is easier to search
    Path("readings.csv").write_text("reading (g)\n9.9\n10.0\n10.1\n", encoding="utf-8")
    run("init", "--name", "Laboratory", "--self-approval")
    run("instrument", "add", "BAL", "--name", "Balance", "--interval", "repeatability=1y")
    made = run_json(
        "calibrate", "repeatability", "readings.csv", "--largest-sd", "0,2", "--instrument", "BAL"
    )
    assert made["results"]["mean"]["u"] == pytest.approx(0.1 / 3**0.5)
    run("approve", made["record"])
    run("status", "BAL")
    run("chart", "BAL", "-o", "trend.svg")
    run("audit", "verify", "--recompute")
    for name in ("out.pdf", "out.xml"):
        written = run_json("certificate", made["record"], "-o", name)["file"]
        assert "Mean reading" in Path(written).read_text(encoding="utf-8")

    with Lab.open(Path("calqc.db"), Actor("metrologist")) as lab:
        users.add(lab, "metrologist", {"role": "metrologist"}, "a long password")
    app = create_app(Path("calqc.db").resolve())
    visitor = Visitor(app)
    visitor.sign_in("metrologist", "a long password")
    form = visitor.upload("BAL", "repeatability", ("more.csv", b"reading\n11\n13\n"))
    assert "Mean reading" in form.press("Update result", {"largest_sd": "2"}).press("Save").text
    app.extensions["calqc"].uploads.close()
