"""What someone meets who starts from an empty laboratory, or with the wrong file."""

import pytest

from calqc.lab.laboratory import Actor, Lab
from calqc.lab.registers import settings, users
from calqc.web.app import create_app
from tests.calqc.web.visitor import Visitor


@pytest.fixture
def example(examples):
    return lambda name: (name, (examples / name).read_bytes())


@pytest.fixture
def head(tmp_path):
    """The only user of a laboratory that holds nothing else."""
    database = tmp_path / "calqc.db"
    settings.create(database, Actor("head"), {"name": "New"})
    with Lab.open(database, Actor("head")) as lab:
        users.add(lab, "head", {"role": ["admin", "approver"]}, "long enough")
    visitor = Visitor(create_app(database))
    visitor.sign_in("head", "long enough")
    return visitor


def test_an_empty_laboratory_says_where_to_begin(head):
    today = head.open("/")
    assert today.html.xpath("//main//ol//a/@href") == [
        "/new/user",
        "/new/reference",
        "/new/from-template",
        "/new/apparatus",
        "/new/instrument",
    ]
    assert "Add an instrument first" in head.open("/new/calibration").text
    assert "Add an apparatus first" in head.open("/new/test").text
    assert "No equipment is on record" in head.open("/equipment").text


def test_an_apparatus_is_not_a_cone_by_oversight(signed_in):
    kind = signed_in("metrologist").open("/new/apparatus").html.xpath("//select[@name='kind']")[0]
    assert (kind.value, "required" in kind.attrib) == ("", True)


def test_weights_are_offered_from_the_lightest(signed_in):
    offered = (
        signed_in("metrologist").open("/new/instrument").html.xpath("//*[@name='check_reference']/@value")
    )
    assert [key for key in offered if key.startswith("W")] == ["W0", "W50", "W100", "W200", "W500"]


def test_after_a_wrong_file_the_first_field_takes_another(signed_in):
    page = signed_in("metrologist").upload("MASS-1", "linear", ("scan.pdf", b"%PDF-1.7\n"))
    assert page.html.xpath("//details[@open]//*[@name]/@name")[0] == "file"
    assert len(page.html.xpath("//*[@name='file']")) == 1


def test_the_chosen_column_is_drawn_first_while_windows_are_missing(signed_in, example):
    page = signed_in("metrologist").upload("BARO-1", "linear", example("simulated-cone-test.csv"))
    page = page.press("Update result", {"column:reading": "Mass (g)"})
    assert "No result" in page.text
    assert page.html.xpath("//main//img/@alt")[0] == "Plot: Mass (g)"


def test_a_record_and_its_review_name_fields_and_not_flags(signed_in, example):
    page = signed_in("metrologist").upload("BARO-1", "flow-profile", example("simulated-traverse.csv"))
    chosen = {"diameter": "315", "column:position": "position (mm)"}
    record = page.press("Update result", chosen).press("Save")
    assert len(record.html.xpath("//dt[.='Columns']")) == 1
    for shown in (record, signed_in("approver").open("/review")):
        assert "Set one with “Max uncertainty”" in shown.text


def test_every_table_of_a_test_has_a_title(signed_in, demo_lab):
    summaries = signed_in("auditor").open(f"/records/{demo_lab.records['test']}").html.xpath("//summary")
    assert summaries
    assert not [each for each in summaries if each.text_content().split()[0].isdigit()]
