from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from calibration.core.errors import Refusal
from calibration.core.outcome import Heading, Outcome, Result, ResultTable
from reports.dcc import dcc
from reports.dsi import dsi
from reports.models import Certificate, Letterhead
from tests.reports.samples import AWKWARD, NOON, OUTCOME, approved, with_text_everywhere


def find(xml, path):
    return etree.fromstring(xml).xpath(
        path, namespaces={"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
    )


def test_a_result_keeps_its_value_unit_and_uncertainty_unrounded():
    real = "//dcc:result[@refType='calqc_intercept']//si:real"
    xml = dcc(approved())
    assert find(xml, f"{real}/si:value/text() | {real}/si:unit/text()") == ["-0.235762", r"\gram"]
    stated = find(xml, f"{real}/si:measurementUncertaintyUnivariate/si:expandedMU/*/text()")
    assert stated[:3] == ["0.05026", "2.068", "0.9545"]
    assert find(xml, "//dcc:quantity[@refType='calqc_error']//si:valueXMLList/text()") == ["-0.31234 0.01234"]


@pytest.mark.parametrize(("verdict", "stated"), [("pass", ["pass"]), ("fail", ["fail"]), ("none", [])])
def test_conformity_is_stated_only_where_there_is_a_verdict(verdict, stated):
    xml = dcc(approved(outcome=replace(OUTCOME, verdict=verdict)))
    assert find(xml, "//dcc:statement/dcc:conformity/text()") == stated


def test_a_certificate_not_in_force_says_so_and_names_what_it_replaces():
    xml = dcc(with_text_everywhere("typed"))
    assert find(xml, "//dcc:identification[@refType='calqc_status']/dcc:value/text()") == ["withdrawn"]
    assert find(xml, "//dcc:replacedUniqueIdentifier/text()") == ["CAL-2026-0005"]
    assert find(xml, "//dcc:measurementResult/@refType") == ["calqc_as-left", "calqc_as-found"]


@settings(max_examples=12)
@given(st.sampled_from([AWKWARD, " ", "\ud800\uffff"]) | st.text())
def test_any_text_validates(schema, text):
    schema.assertValid(etree.fromstring(dcc(with_text_everywhere(text))))


@pytest.mark.parametrize(
    "results",
    [
        {},
        {"tiny value": Result(1e-30, "torr", u=1e-32, U=6.7e-33, k=0.67, coverage=0.5)},
        {"y": Result(1e22, U=1e20)},
    ],
)
def test_the_barest_record_validates(schema, results):
    bare = Certificate(
        kind="test report",
        title="",
        outcome=Outcome("m", "none", results),
        number="1",
        performed=NOON,
        letterhead=Letterhead(name="", country="Sweden"),
    )
    schema.assertValid(etree.fromstring(dcc(bare)))


def test_a_column_with_a_gap_keeps_its_digits_and_its_unit(schema):
    table = ResultTable("Gaps", (Heading("x", "x", "g", digits=2),), ({"x": 1.23456}, {"x": None}))
    xml = dcc(approved(outcome=replace(OUTCOME, tables={"gaps": table})))
    schema.assertValid(etree.fromstring(xml))
    assert find(xml, "//si:realListXMLList/*/text()") == ["1.23456 NaN", r"\gram"]


def test_an_analysis_has_no_dcc():
    with pytest.raises(Refusal, match="--instrument"):
        dcc(Certificate(title="Linear calibration", outcome=OUTCOME))


@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        ("", r"\one"),
        ("kg", r"\kilogram"),
        ("%", r"\percent"),
        ("% of value", r"\percent"),
        ("degC", r"\degreecelsius"),
        ("min", r"\minute"),
        ("kW/m²", r"\kilo\watt\metre\tothe{-2}"),
        ("1/m", r"\metre\tothe{-1}"),
        ("m s⁻¹", r"\metre\second\tothe{-1}"),
        ("(mol/mol)/V", r"\mole\mole\tothe{-1}\volt\tothe{-1}"),
        ("mV/(kW/m^2)", r"\milli\volt\kilo\watt\tothe{-1}\metre\tothe{2}"),
        ("g/(s·m²)", r"\gram\second\tothe{-1}\metre\tothe{-2}"),
        ("√(m·K)", r"\metre\tothe{0.5}\kelvin\tothe{0.5}"),
        ("(m·K)^(1/2)", r"\metre\tothe{0.5}\kelvin\tothe{0.5}"),
        ("scale divisions", "|scale_divisions"),
        ("V/inH2O", "|V/inH2O"),
        ("(m", "|(m"),
        ("m)", "|m)"),
        ("m^x", "|m^x"),
    ],
)
def test_units_are_written_in_d_si(unit, expected):
    """Worked by hand."""
    assert dsi(unit) == expected
