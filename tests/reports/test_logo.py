import io
from dataclasses import replace

import pytest
from pypdf import PdfReader

from calibration.core.errors import Refusal
from reports.documents import certificate
from reports.logo import check_logo
from tests.reports.samples import LETTERHEAD, approved, logo


@pytest.mark.parametrize("format", ["PNG", "JPEG"])
def test_an_accepted_logo_is_printed(pango, format):
    check_logo(logo(format))
    document = certificate(approved(letterhead=replace(LETTERHEAD, logo=logo(format))))
    assert [item.image.size for item in PdfReader(io.BytesIO(document.data)).pages[0].images] == [(240, 120)]


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (logo("GIF"), "not a readable PNG or JPEG"),
        (logo()[:100], "not a readable PNG or JPEG"),
        (logo("JPEG", "CMYK"), "CMYK"),
        (logo(size=(5000, 10)), "too large"),
        (logo() + bytes(3_000_000), "too large"),
    ],
    ids=["gif", "cut short", "cmyk", "wide", "heavy"],
)
def test_a_logo_that_would_not_print_is_refused(image, cause):
    with pytest.raises(Refusal, match=cause):
        check_logo(image)
