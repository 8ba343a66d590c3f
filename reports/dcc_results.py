"""An `Outcome` as the measurement result of a Digital Calibration Certificate."""

from xml.etree.ElementTree import Element

from calibration.core.outcome import Cell, Criterion, Heading, Outcome, Result, ResultTable
from reports.dcc_elements import element, number, quantity, ref_type, statement, text, words
from reports.dsi import dsi
from reports.formatting import criterion_cells, is_number, is_numeric, label_of, table_text

_PURE_NUMBERS = {"dof", "k", "f", "p", "ratio", "relative_sensitivity", "step", "burns", "scans", "readings"}
_UNSTATED = "|unstated"


def measurement(outcome: Outcome, title: str, record: str, condition: str) -> Element:
    results = [_result(name, result) for name, result in outcome.results.items()]
    results += [
        _table(name, table) for name, table in outcome.tables.items() if table.rows and table.headings
    ]
    if not results:
        results = [
            element("result", text("name", title), element("data", text("text", "No numerical result.")))
        ]
    return element(
        "measurementResult",
        text("name", ", ".join(filter(None, (title, record, condition)))),
        element("results", *results),
        element("measurementMetaData", *map(_criterion, outcome.criteria)) if outcome.criteria else None,
        **({"refType": ref_type(condition)} if condition else {}),
    )


def _result(name: str, result: Result) -> Element:
    label = label_of(name, result.label)
    data = element("data", quantity("quantity", label, result))
    return element("result", text("name", label), data, refType=ref_type(name))


def _criterion(criterion: Criterion) -> Element:
    value, limit, outcome, source = criterion_cells(criterion)
    label = label_of(criterion.name, criterion.label)
    made = statement(
        "metaData", label, f"{value}; required {limit}: {outcome}. Source of the limit: {source}"
    )
    made.set("refType", ref_type(criterion.name))
    # A program would take a conformity here for part of the verdict.
    if criterion.decisive and criterion.passed is not None:
        made.append(words("conformity", "pass" if criterion.passed else "fail"))
    bound = "lowerLimit" if criterion.comparison == "≥" else "upperLimit"
    numbers = [
        quantity("quantity", name, Result(given, criterion.unit), refType=ref_type(key))
        for name, key, given in (("Value", "value", criterion.value), ("Limit", bound, criterion.limit))
        if given is not None
    ]
    if numbers:
        made.append(element("data", *numbers))
    return made


def _table(name: str, table: ResultTable) -> Element:
    texts = zip(*table_text(table)[1], strict=True)
    columns = [_column(table, *column) for column in zip(table.headings, texts, strict=True)]
    data = element("data", element("list", *columns))
    return element("result", text("name", table.title), data, refType=ref_type(f"table_{name}"))


def _column(table: ResultTable, heading: Heading, texts: tuple[str, ...]) -> Element:
    cells = [row.get(heading.key) for row in table.rows]
    if is_numeric(table, heading) and all(cell is None or is_number(cell) for cell in cells):
        values = _numbers(cells)
        content = element(
            "si:realListXMLList",
            words("si:valueXMLList", values),
            words("si:unitXMLList", _units(table, heading)),
        )
    else:
        content = text("noQuantity", *texts)
    return element("quantity", text("name", heading.label), content, refType=ref_type(heading.key))


def _units(table: ResultTable, heading: Heading) -> str:
    """A column without a unit may hold quantities of several, so it is never called a pure number by default."""
    if heading.unit or heading.key in _PURE_NUMBERS:
        return dsi(heading.unit)
    if heading.key in ("value", "u") and any(each.key == "unit" for each in table.headings):
        return " ".join(dsi(str(row["unit"])) if row.get("unit") else _UNSTATED for row in table.rows)
    return _UNSTATED


def _numbers(cells: list[Cell]) -> str:
    return " ".join(number(cell if isinstance(cell, int | float) else None) for cell in cells)
