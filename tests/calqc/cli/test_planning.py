"""`procedure`, `due`, `find`, `remind`, `import references` and `export`."""

from tests.support import run, run_json

STEPS = """
name = "Weekly"
interval = "1w"
steps = [{ kind = "tick", text = "Look." }, { kind = "reading", limits = "1 to 2 Pa", text = "Read." }]
"""


def test_a_procedure_from_a_file(workplace):
    run("init", "--name", "Laboratory")
    run("apparatus", "add", "RIG", "--kind", "other")
    (workplace / "p.toml").write_text(STEPS.replace("limits", "limit"))
    assert (
        '"limit"' in run("procedure", "add", "P", "--apparatus", "RIG", "--file", "p.toml", status=2).stderr
    )
    (workplace / "p.toml").write_text(STEPS)
    run("procedure", "add", "P", "--apparatus", "RIG", "--file", "p.toml")
    assert "Nothing was stored" in run("procedure", "run", "P", "done", "1.5", "done", status=2).stderr
    assert "where it must be 1 to 2 Pa" in run("procedure", "run", "P", "done", "3", status=1).stdout
    assert "finished" in run("procedure", "run", "P", "0.0015 kPa").stdout
    assert [item["what"] for item in run_json("due")["items"]] == ["Procedure: Weekly"] * 4
    assert "no mail server" in run("remind", status=2).stderr


def test_exports_import_again_unchanged(workplace, demo_lab):
    first = ("--db", demo_lab.database)
    run(
        *first,
        "instrument",
        "edit",
        "BARO-1",
        "--name",
        '=A1; "Süd", 1,5',
        "--serial",
        "007",
        "--reason",
        "Odd",
    )
    run("init", "--name", "Another")
    for key, kind in {"CONE-1": "cone", "HOOD-1": "hood"}.items():
        run("apparatus", "add", key, "--kind", kind)
    for what, noun in {"references": "reference", "instruments": "instrument"}.items():
        run(*first, "export", what, "-o", f"{what}.csv")
        run("import", what, f"{what}.csv")
        there, here = (
            [item | {"version": 0} for item in run_json(*where, noun, "list")[what]] for where in (first, ())
        )
        assert here == there and len(here) > 5


def test_an_import_names_each_bad_row_and_stores_none(workplace, examples):
    run("init", "--name", "Laboratory")
    text = (
        (examples / "references.csv")
        .read_text()
        .replace("20.95", "much")
        .replace("SIM-105,2030-12-31", "S,soon")
    )
    (workplace / "r.csv").write_text(text.replace("50.0002", '"1,000"'))
    said = " ".join(run("import", "references", "r.csv", status=2).stderr.split())
    assert all(words in said for words in ("row 3", "much", "row 5", "1,000", "row 6", "soon")), said
    assert run_json("reference", "list")["references"] == []


def test_find_looks_in_certificate_numbers_and_takes_no_wildcards(workplace, demo_lab):
    def found(text):
        return [match["id"] for match in run_json("--db", demo_lab.database, "find", text)["matches"]]

    assert found("sim-4103") == ["W200"]
    assert [number[:3] for number in found("SIM-5207")] == ["CAL"]
    assert found("oxygen anal") == ["O2-1", "O2-2"]
    assert found("S_M-5207") == found("%") == []
