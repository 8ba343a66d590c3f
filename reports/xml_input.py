"""XML from elsewhere, parsed within limits."""

from typing import Any
from xml.parsers import expat

from calibration.core.errors import Refusal

MOST_BYTES, MOST_LEVELS = 20_000_000, 100


def parse(data: bytes) -> Any:
    """The root as lxml gives it, or None for what is not XML."""
    from lxml import etree

    if not data[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<"):
        return None
    if len(data) > MOST_BYTES:
        raise Refusal(f"This XML is larger than {MOST_BYTES // 10**6} MB. Check that it is the right file.")
    try:
        _screen(data)
        return etree.fromstring(data, etree.XMLParser(resolve_entities=False, no_network=True))
    except Refusal:
        raise
    except (expat.ExpatError, etree.XMLSyntaxError, ValueError, LookupError):
        return None


def _screen(data: bytes) -> None:
    """Stops at a DTD before any of its entities is read."""
    parser, depth = expat.ParserCreate(), 0

    def doctype(*_: object) -> None:
        raise Refusal("This XML has a DTD, which a certificate never needs. Ask its issuer for one without.")

    def step(by: int) -> None:
        nonlocal depth
        if (depth := depth + by) > MOST_LEVELS:
            raise Refusal(
                f"This XML is nested over {MOST_LEVELS} levels deep. Check that it is the right file."
            )

    parser.StartDoctypeDeclHandler = doctype
    parser.StartElementHandler, parser.EndElementHandler = (lambda *_: step(1)), (lambda _: step(-1))
    parser.Parse(data, True)
