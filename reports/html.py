"""Fill the templates of documents. Every value is escaped, and every page stands alone."""

import base64
import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from reports import chain_head, text, wording
from reports.formatting import NOT_RECORDED
from reports.logo import media_type


def fill(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def data_uri(data: bytes, kind: str = "") -> Markup:
    return Markup(f"data:{kind or media_type(data)};base64,{base64.b64encode(data).decode()}")


def notation(words: str) -> Markup:
    """Sets k_t and E_n with subscripts, and keeps a percent sign with its number. Quoted names are left alone."""
    safe = re.sub(r"(?<=\d) %", "\u00a0%", escape(text.printable(words)))
    return Markup(
        re.sub(r"(?<![^ (])(k(?=_[tp])|E(?=_n))_(.)(?![\w&”-]|\.\w)", r"<i>\1</i><sub>\2</sub>", safe)
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("templates", "documents"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=text.finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "css_string": lambda value: Markup(text.css_string(value)),
        "data_uri": data_uri,
        "moment": wording.moment,
        "notation": notation,
        "one_line": text.one_line,
        "sentence": text.sentence,
        "shorten": text.shorten,
        "token": chain_head.token,
    }
    environment.globals |= {"wording": wording, "NOT_RECORDED": NOT_RECORDED}
    return environment
