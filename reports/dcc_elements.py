"""The building blocks of a Digital Calibration Certificate."""

import math
import re
from xml.etree.ElementTree import Element

import numpy as np

from calibration.core.outcome import Result
from reports.dsi import dsi
from reports.formatting import NOT_RECORDED
from reports.text import printable


def element(tag: str, *children: Element | None, **attributes: str) -> Element:
    """Prefixes are written out, since ElementTree's own registry of them is shared by the whole process."""
    made = Element(tag if ":" in tag else f"dcc:{tag}", attributes)
    made.extend(child for child in children if child is not None)
    return made


def words(tag: str, content: str) -> Element:
    """The schema allows no empty text, nor space around it."""
    made = element(tag)
    made.text = printable(content).strip() or NOT_RECORDED
    return made


def text(tag: str, *paragraphs: str) -> Element:
    made = element(tag, *(words("content", paragraph) for paragraph in paragraphs))
    for content in made:
        content.set("lang", "en")
    return made


def statement(tag: str, name: str, declaration: str) -> Element:
    return element(tag, text("name", name), text("declaration", declaration))


def ref_type(name: str) -> str:
    """Our own name for a result, column or table, by which a program finds it."""
    return "calqc_" + re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)


def number(value: float | None) -> str:
    """D-SI has NaN for a missing number, and no infinity."""
    return repr(float(value)) if value is not None and math.isfinite(value) else "NaN"


def plain_number(value: float | None) -> str:
    """Coverage factors and probabilities may not have an exponent."""
    return "NaN" if value is None or not math.isfinite(value) else np.format_float_positional(value, trim="0")


def quantity(tag: str, name: str, result: Result, **attributes: str) -> Element:
    real = element(
        "si:real",
        words("si:value", number(result.value)),
        words("si:unit", dsi(result.unit)),
        _uncertainty(result),
    )
    return element(tag, text("name", name), real, **attributes)


def _uncertainty(result: Result) -> Element | None:
    # The schema allows no coverage factor below 1, so such a result gives its standard uncertainty.
    if result.U is not None and (result.k is None or result.k >= 1):
        stated = element(
            "si:expandedMU",
            words("si:valueExpandedMU", number(abs(result.U))),
            words("si:coverageFactor", plain_number(result.k)),
            words("si:coverageProbability", plain_number(_coverage(result))),
            words(
                "si:distribution",
                "normal" if result.dof is None else f"Student t, {result.dof:.6g} degrees of freedom",
            ),
        )
    elif result.u is not None:
        stated = element("si:standardMU", words("si:valueStandardMU", number(abs(result.u))))
    else:
        return None
    return element("si:measurementUncertaintyUnivariate", stated)


def _coverage(result: Result) -> float | None:
    """A reference's certificate gives k alone, and by custom a normal distribution."""
    if result.coverage is None and result.k is not None and result.dof is None:
        return round(math.erf(result.k / math.sqrt(2)), 4)
    return result.coverage
