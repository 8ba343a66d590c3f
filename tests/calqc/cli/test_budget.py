import pytest
from pypdf import PdfReader

from tests.support import run, run_json

TEXT = 'model = "2 * T"\r\nunit = "°C"\r\n[inputs]\r\nT = { value = "20,5", u = 0.25 }\r\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    (file := tmp_path / "budget.toml").write_bytes(TEXT.encode(encoding))
    y = run_json("budget", file)["results"]["y"]
    assert (y["value"], y["u"], y["dof"], y["unit"]) == (41, 0.5, None, "°C")


def test_the_table_the_bars_and_the_pdf(examples, tmp_path):
    pdf = tmp_path / "budget.pdf"
    shown = run(
        "budget", examples / "budgets/cone-hrr.toml", "--monte-carlo", "1e4", "--pdf", pdf, "--details"
    ).stdout
    printed = " ".join(page.extract_text() for page in PdfReader(pdf).pages)
    for text in ("4.98", "0.51", "rectangular", "Monte Carlo", "Zhao"):
        assert text in shown
        assert text in printed
    assert "34.4  " + "#" * 40 in shown


def test_a_budget_that_is_not_validated_is_still_done(examples):
    found = run_json("budget", examples / "budgets/jcgm101-sum.toml", "--monte-carlo", "100000")
    assert (found["verdict"], found["criteria"][0]["passed"]) == ("none", False)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("__import__('os')", (), "bad.toml: model:"),
        ("T", ("--monte-carlo", "1e8"), "--monte-carlo"),
        ("T", ("--coverage", "100"), "--coverage"),
        ("T", ("--coverage", "2"), "--coverage"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, model, options, message):
    (file := tmp_path / "bad.toml").write_text(TEXT.replace("2 * T", model), encoding="utf-8", newline="")
    assert message in run("budget", file, "--pdf", tmp_path / "out.pdf", *options, status=2).stderr
    assert list(tmp_path.iterdir()) == [file]
