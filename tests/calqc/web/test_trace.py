"""The trace, the charts and the grid: with scripts in Chromium, and without them."""

import numpy as np
import pytest
from playwright.sync_api import expect

from calqc.demo.bench import Bench
from calqc.lab.records import records
from tests.calqc.web.browser import press
from tests.calqc.web.visitor import open_lab

TRACE = Bench().logger_files()["simulated-o2-zero-span.csv"]


def saved(demo, address):
    with open_lab(demo) as lab:
        return records.get(lab, address.rpartition("/")[2])


def test_windows_are_dragged_and_a_point_leads_to_its_check(serve, app, demo_lab):
    served = serve(app)
    page = served.sign_in("metrologist", demo_lab.passwords["metrologist"], scripts=True)
    page.goto(f"{served.address}/new/calibration?equipment=O2-1&method=two-point")
    page.locator("input[type=file]").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": TRACE}
    )
    press(page, "Upload")
    press(page, "Choose windows")
    page.get_by_label("Window 1 is").select_option("level:N2")
    page.get_by_label("Window 2 is").select_option("level:O2-SPAN")
    box, start = page.locator("rect.edge").nth(2).bounding_box(), page.get_by_label("Window 2, from")
    before = float(start.input_value())
    page.mouse.move(box["x"] + 2, box["y"] + 60)
    page.mouse.down()
    page.mouse.move(box["x"] + 100, box["y"] + 60)
    page.mouse.up()
    after = start.input_value()
    assert 20 < float(after) - before < 45
    expect(page.locator("output")).to_contain_text("O2 (V): 8.3")
    with page.expect_response("**/trace.json*"):
        press(page, "Zoom in")
    press(page, "Use these windows")
    press(page, "Save")
    assert saved(demo_lab, page.url).inputs.options["level"][1].startswith(f"O2-SPAN={float(after):g}:")

    page.goto(f"{served.address}/instruments/MASS-1/chart?series=checks:W50")
    point = page.locator("svg.plot a").last
    number = point.get_attribute("aria-label")
    point.click()
    expect(page).to_have_url(f"{served.address}/checks/{number}")


def test_a_long_trace_is_thinned_but_keeps_its_spike_and_zooms_to_every_row(signed_in):
    values = np.random.default_rng(1).normal(8, 0.001, 100_000)
    values[54_321] = 9
    content = "time (s),reading (V)\n" + "".join(f"{at},{value:.4f}\n" for at, value in enumerate(values))
    visitor = signed_in("metrologist")
    path = visitor.upload("O2-1", "two-point", ("long.csv", content.encode())).path
    whole, near = (
        visitor.client.get(f"{path}/trace.json{part}").json[0]["series"][0] for part in ("", "?from=10&to=20")
    )
    assert len(whole["y"]) < 5000 and max(whole["y"]) == 9
    assert near["x"] == list(range(9, 21))


@pytest.mark.parametrize("mark", ".,")
def test_the_grid_is_the_records_raw_data(mark, signed_in, demo_lab):
    rows = {"W50": 50.03, "W200": 200.06, "W500": 500.12}
    cells = [
        [key, *(f"{value + off:.2f}".replace(".", mark) for off in (-0.01, 0, 0.01))]
        for key, value in rows.items()
    ]
    page = signed_in("metrologist").open("/grid/linear?equipment=MASS-1")
    assert "columns" in page.press("See the result", {"paste": "1\t2\t3\t4\t5"}).error("paste")
    typed = [cell for row in cells for cell in row]
    page = page.press("See the result", {"cell": [*typed[:5], "2OO", *typed[6:]]})
    assert page.html.xpath("//input[@aria-invalid]/@value") == ["2OO"] and page.value("cell") == typed[-1]
    page = page.press("See the result", {"cell": typed})
    record = saved(demo_lab, page.press("Save").path)
    assert record.outcome.results["slope"].value == pytest.approx(1.0002, abs=5e-6)
    with open_lab(demo_lab) as lab:
        assert "\t".join(cells[1]) in records.source(lab, record).data.decode()


def test_a_traverse_has_its_positions_filled_in(signed_in):
    page = signed_in("metrologist").open("/grid/flow-profile?equipment=PROBE-1&diameter=400mm")
    positions = [float(text) for text in page.html.xpath("//input[contains(@aria-label, 'position')]/@value")]
    # A profile of 1/7 power, whose mean is 49/60 of its centre's velocity.
    velocities = [10 * (1 - abs(position - 200) / 200) ** (1 / 7) for position in positions]
    page = page.press(
        "See the result", {"paste": "\n".join(f"{each:.3f}".replace(".", ",") for each in velocities)}
    )
    assert "0.81" in page.text or "0.82" in page.text, page.text
