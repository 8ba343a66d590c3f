"""Write the audit chain's head into a document, and read it back."""

import io
import logging
import re

from calibration.core.errors import Refusal
from reports import xml_input
from reports.models import ChainHead

DCC_REF_TYPE = "calqc_chainHead"
_TOKEN = r"calqc-chain-head:(\d{1,18}):([0-9a-f]{64})"
_PRINTED = r"Auditchainheadentry(\d{1,18})([0-9a-f]{64})"


def token(head: ChainHead) -> str:
    return f"calqc-chain-head:{head.entry}:{head.hash}"


def read_chain_head(document: bytes) -> tuple[int, str] | None:
    """The entry number and hash in a PDF, HTML or DCC file of ours. None for any other file.

    Only places that users' text cannot reach are read, so no name can pose as a head.
    """
    if b"%PDF-" in document[:1024]:
        found = _in_pdf(document)
    else:
        meta = re.search(f'<meta name="keywords" content="{_TOKEN}"', document.decode(errors="replace"))
        found = meta or _in_dcc(document)
    return (int(found[1]), found[2]) if found else None


def _in_pdf(document: bytes) -> re.Match[str] | None:
    from pypdf import PdfReader

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    try:
        reader = PdfReader(io.BytesIO(document))
        if found := re.fullmatch(_TOKEN, str(reader.metadata and reader.metadata.keywords)):
            return found
        # A browser that prints our HTML drops the metadata. The head is the last thing on the last page.
        text = "".join(reader.pages[-1].extract_text().split())
    except Exception:  # pypdf meets a damaged file with almost any error
        return None
    return next(reversed(list(re.finditer(_PRINTED, text))), None)


def _in_dcc(document: bytes) -> re.Match[str] | None:
    try:
        root = xml_input.parse(document)
    except Refusal:
        return None
    if root is None:
        return None
    path = f".//{{*}}identification[@refType='{DCC_REF_TYPE}']/{{*}}value"
    return re.fullmatch(_TOKEN, root.findtext(path, "").strip())
