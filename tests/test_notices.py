"""The source, the catalogue and the manual have the same codes. To write the list: python -m tests.test_notices"""

import ast
import re
from collections import Counter
from pathlib import Path

from calibration import catalogue

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "notices.md"
LIST = "<!-- From here on, python -m tests.test_notices writes this page from calibration/catalogue. -->\n"
SOURCE = {
    path: ast.parse(path.read_text(encoding="utf-8"))
    for package in ("calibration", "calqc", "qc", "reports")
    for path in (ROOT / package).rglob("*.py")
    if path.parent.name != "catalogue"
}


def texts_in(node):
    return {
        each.value
        for each in ast.walk(node)
        if isinstance(each, ast.Constant) and isinstance(each.value, str)
    }


def codes_raised():
    for call in (node for tree in SOURCE.values() for node in ast.walk(tree) if isinstance(node, ast.Call)):
        name = getattr(call.func, "id", getattr(call.func, "attr", ""))
        given = [item.value for item in call.keywords if item.arg == "code"]
        given += call.args[:1] if name in ("note", "caution", "fault", "Notice") else []
        yield from (
            item.value for item in given if isinstance(item, ast.Constant) and isinstance(item.value, str)
        )


def page():
    lines = [PAGE.read_text(encoding="utf-8").partition(LIST)[0] + LIST]
    for title, codes in catalogue.by_subject().items():
        lines += [f"## {title}\n", "| Code | Cause | Cure |", "|---|---|---|"]
        lines += [f"| `{code}` | {entry.cause} | {entry.cure} |" for code, entry in sorted(codes.items())]
        lines.append("")
    return "\n".join(lines)


def test_every_code_that_is_raised_is_in_the_catalogue():
    assert sorted(set(codes_raised()) - set(catalogue.entries())) == []


def test_the_catalogue_holds_each_code_once_and_none_that_the_source_lacks():
    counts = Counter(code for codes in catalogue.by_subject().values() for code in codes)
    assert [code for code, count in counts.items() if count > 1] == []
    assert sorted(set(counts) - set().union(*map(texts_in, SOURCE.values()))) == []


def test_below_the_command_line_an_option_is_named_by_its_field():
    def flags(path, tree):
        examples = [
            node.value for node in ast.walk(tree) if isinstance(node, ast.keyword) and node.arg == "example"
        ]
        docstrings = [
            node
            for node in ast.walk(tree)
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        ]
        texts = texts_in(tree).difference(*map(texts_in, examples + docstrings))
        # Within a mark of two wordings, the command line's may hold flags.
        bare = (re.sub(r"(⟦|^)[^⟦⟧]*\|", "", text) for text in texts)
        return [(path.name, text) for text in bare if re.search(r"(?<![\w-])--[a-z]", text)]

    below = [
        item for item in SOURCE.items() if not {"cli", "demo", "web"} & set(item[0].relative_to(ROOT).parts)
    ]
    assert [found for item in below for found in flags(*item)] == []


def test_the_manual_lists_the_catalogue():
    assert PAGE.read_text(encoding="utf-8") == page()


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
