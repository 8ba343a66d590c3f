"""Several plots in one picture, one above the other."""

import io
from collections.abc import Sequence
from datetime import UTC, tzinfo
from xml.etree import ElementTree

from PIL import Image

from calibration.core.plots import Plot
from reports.figures import render
from reports.html import data_uri


def stack_png(plots: Sequence[Plot], zone: tzinfo = UTC) -> bytes:
    images = [Image.open(io.BytesIO(render(plot, "png", zone=zone))) for plot in plots]
    size = (max(image.width for image in images), sum(image.height for image in images))
    sheet, top = Image.new("RGB", size, "white"), 0
    for image in images:
        sheet.paste(image, (0, top), image.convert("RGBA"))
        top += image.height
    file = io.BytesIO()
    sheet.save(file, "png")
    return file.getvalue()


def stack_svg(plots: Sequence[Plot], zone: tzinfo = UTC) -> bytes:
    """Each plot is embedded as an image of its own, since their element IDs would clash."""
    drawings = [render(plot, zone=zone) for plot in plots]
    if len(drawings) == 1:
        return drawings[0]
    parts, top, widest = [], 0.0, 0.0
    for drawing in drawings:
        _, _, width, height = map(float, ElementTree.fromstring(drawing).attrib["viewBox"].split())
        link = data_uri(drawing, "image/svg+xml")
        parts.append(f'<image y="{top:g}" width="{width:g}" height="{height:g}" href="{link}"/>')
        top, widest = top + height, max(widest, width)
    size = f'width="{widest:g}pt" height="{top:g}pt" viewBox="0 0 {widest:g} {top:g}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{"".join(parts)}</svg>'.encode()
