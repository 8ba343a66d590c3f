"""The laboratory's logo."""

import io

from calibration.core.errors import Refusal

MAX_BYTES = 2_000_000
MAX_SIDE = 4000


def media_type(image: bytes) -> str:
    return "image/png" if image.startswith(b"\x89PNG") else "image/jpeg"


def check_logo(image: bytes) -> None:
    """Refuse an image when it is set, rather than find it missing from a certificate later."""
    from PIL import Image

    try:
        with Image.open(io.BytesIO(image), formats=("PNG", "JPEG")) as opened:
            side, mode = max(opened.size), opened.mode
            opened.verify()
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        raise Refusal("The logo is not a readable PNG or JPEG image. Save it as one.", field="logo") from None
    if side > MAX_SIDE or len(image) > MAX_BYTES:
        most = f"{MAX_SIDE} pixels across and {MAX_BYTES // 10**6} MB"
        raise Refusal(f"The logo is too large. Save it at no more than {most}.", field="logo")
    if mode == "CMYK":  # PDF/A allows only colours that its sRGB output intent describes
        raise Refusal("The logo is in CMYK colours. Save it as RGB.", field="logo")
