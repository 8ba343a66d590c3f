"""Each method's own example, as a certificate and as a DCC."""

import shlex
from functools import cache

import click
import pytest
from lxml import etree

from calibration import methods
from calibration.core.context import Context
from calqc.analysis import all_options, analyse, choose_limits
from calqc.cli.parameters import given, with_options
from calqc.readers.source import load
from reports import trade_units, wording
from reports.dcc import dcc
from reports.documents import certificate
from reports.formatting import result_cells
from tests.conftest import ROOT
from tests.reports.samples import approved, shown

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}

pytestmark = pytest.mark.parametrize("name", methods.names())


@cache
def example(name):
    method = methods.get(name)

    @click.command()
    @click.argument("file")
    @click.option("--criteria")
    @click.option("--pdf")
    @click.option("--csv")
    @with_options(all_options(method))
    def run(file, criteria, pdf, csv, **texts):
        return analyse(
            method, load(ROOT / file), given(texts), Context(limits=choose_limits(method, criteria))
        )

    analysis = run(shlex.split(method.example), standalone_mode=False)
    return approved(
        kind="certificate" if method.purpose == "calibration" else "test report",
        title=method.title,
        outcome=analysis.outcome,
        procedure=method.procedure,
        not_covered=method.not_covered,
        options=analysis.options,
        columns=analysis.columns,
    )


def bare(text):
    """Without what typesetting changes: spacing, subscripts and the minus sign."""
    return "".join(text.replace("−", "-").replace("_", "").split())


def test_its_dcc_validates(schema, name):
    schema.assertValid(etree.fromstring(dcc(example(name))))


def test_its_dcc_carries_units_and_uncertainties(name):
    """The schema would accept NaN, a nonsense unit, or no uncertainty at all."""
    model = example(name)
    root = etree.fromstring(dcc(model))
    for key, result in model.outcome.results.items():
        (real,) = root.xpath(f"//dcc:result[@refType='calqc_{key}']//si:real", namespaces=NAMESPACES)
        assert float(real.findtext("{*}value")) == result.value
        assert (real.findtext("{*}unit") == r"\one") == (result.unit in ("", "1"))
        stated = [float(item.text) for item in real.findall(".//{*}expandedMU/*")[:3]]
        assert stated == ([] if result.U is None else [result.U, result.k, result.coverage])
    units = root.xpath("//si:unit/text()", namespaces=NAMESPACES)
    listed = " ".join(root.xpath("//si:unitXMLList/text()", namespaces=NAMESPACES)).split()
    assert [unit for unit in (*units, *set(listed) - {"|unstated"}) if not unit.startswith("\\")] == []
    of_sensitivities = "//dcc:quantity[@refType='calqc_sensitivity']//si:unitXMLList/text()"
    assert r"\one" not in root.xpath(of_sensitivities, namespaces=NAMESPACES)
    uncertain = root.xpath("//dcc:result//si:expandedMU", namespaces=NAMESPACES)
    assert uncertain or name == "comparison"  # E_n is a ratio to an uncertainty, and has none
    assert root.xpath("//si:real//*[text()='NaN']", namespaces=NAMESPACES) == []


def test_its_certificate_shows_every_result_table_figure_and_warning(as_html, name):
    model = example(name)
    outcome, text = model.outcome, bare(shown(certificate(model)))
    expected = [
        *(" ".join(result_cells(trade_units.result(result))[:2]) for result in outcome.results.values()),
        *(table.title for table in outcome.tables.values() if table.headings),
        *(plot.title for plot in outcome.plots if plot.name != "budget"),
        *(text for _, text in wording.cautions(outcome)),
        *model.not_covered,
        outcome.decision_rule,
    ]
    assert outcome.plots and "--" not in text
    assert [item for item in expected if bare(item) not in text] == []
