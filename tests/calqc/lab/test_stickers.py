import io
import shutil
import subprocess

import pytest
import zxingcpp
from PIL import Image
from pypdf import PdfReader

from calqc.lab import stickers
from calqc.lab.registers import equipment, settings


def text_of(scene, *keys, **more):
    pages = PdfReader(io.BytesIO(stickers.sheet(scene.lab, keys, **more)[0].data)).pages
    return [" ".join(page.extract_text().split()) for page in pages]


def test_a_label_has_its_dates_only_while_they_hold(scene, pango):
    scene.edit(interval=["6m"], name="<b>Balance</b>")
    assert "Needs calibration" in text_of(scene, "BAL")[0]
    scene.calibrate()
    (text,) = text_of(scene, "RIG", "bal")
    assert text.count("<b>Balance</b> Calibrated 2026-01-05 Due 2026-07-05 CAL-2026-0001") == 1
    scene.wait(hours=1)
    scene.log("repair")
    assert "Due" not in text_of(scene, "BAL")[0]


def test_a_scanner_reads_each_code_and_a_full_sheet_goes_on(scene, pango):
    if not shutil.which("pdftoppm"):
        pytest.skip("Poppler is not on PATH")
    equipment.add_instrument(scene.lab, "TC#1", {"name": "Thermocouple"})
    assert "only this computer" in stickers.sheet(scene.lab, ["BAL"])[1][0]
    settings.edit(scene.lab, {"web_address": "https://calqc.example.org/"}, "For labels")
    document, warnings = stickers.sheet(scene.lab, ["BAL", "TC#1"], skip=19)
    image = subprocess.run(
        ["pdftoppm", "-r", "200", "-png"], input=document.data, capture_output=True, check=True
    )
    read = {code.text for code in zxingcpp.read_barcodes(Image.open(io.BytesIO(image.stdout)))}
    assert read == {f"https://calqc.example.org/instruments/{key}" for key in ("BAL", "TC%231")}
    assert warnings == ["Unfit today: BAL, TC#1."]
    assert [page.split()[0] for page in text_of(scene, "BAL", "TC#1", skip=20)] == ["BAL", "TC#1"]
