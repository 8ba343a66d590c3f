import io
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import get_args
from zoneinfo import ZoneInfo

import matplotlib as mpl
import numpy as np
import pytest
from lxml import etree
from PIL import Image

from calibration.core.plots import Plot, Rule, Series, Style, series
from reports.figures import render
from tests.reports.samples import AWKWARD, every_style

# What other tests left open may be collected during these.
pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")


def labels(svg):
    """matplotlib draws letters as outlines, and leaves each text in a comment."""
    return [comment.text.strip() for comment in etree.fromstring(svg).iter(etree.Comment)]


def plot_of(*drawn, **more):
    return Plot("p", "Title", "x", "y", drawn, **more)


@pytest.mark.parametrize("style", get_args(Style))
def test_every_style_shows_its_data(style):
    rising, falling = (plot_of(series("s", [0, 1, 2], y, style)) for y in ([1, 2, 3], [3, 2, 1]))
    first, second = (Image.open(io.BytesIO(render(plot, "png"))) for plot in (rising, falling))
    assert first.size == second.size
    assert first.tobytes() != second.tobytes()


def test_labels_of_series_rules_spans_and_categories_are_drawn():
    drawn = {label for plot in every_style() for label in labels(render(plot))}
    assert {"Out of control", "Upper limit", "baseline", "second window", "Resolution", "Oxygen"} <= drawn


def test_users_text_stays_text():
    """As mathematics this label would not parse, and matplotlib hides labels that start with "_"."""
    label = r"_costs $\nonsense{$ 中"
    plot = Plot("p", AWKWARD, label, "y", (series(label, [0, 1], [0, 1]), series("b", [0, 1], [1, 0])))
    assert labels(render(plot)).count(label) == 2


def test_bytes_depend_on_the_plot_alone():
    plot = every_style()[0]
    expected = render(plot)
    with mpl.rc_context({"font.size": 30, "text.usetex": True}), ThreadPoolExecutor(3) as pool:
        assert set(pool.map(render, [plot] * 3)) == {expected}
        assert mpl.rcParams["font.size"] == 30


def test_dates_are_in_the_zone_asked_for():
    zone = ZoneInfo("Asia/Tokyo")
    start = datetime(2026, 3, 2, 13, tzinfo=zone).timestamp()
    plot = plot_of(series("s", [start, start + 4 * 3600], [1, 2]), dates=True)
    assert "14:00" in labels(render(plot, zone=zone))
    assert "05:00" in labels(render(plot))


@pytest.mark.parametrize(
    "plot",
    [
        plot_of(),
        plot_of(dates=True),
        plot_of(*(Series("s", (), (), style) for style in get_args(Style))),
        plot_of(*(Series("s", (1, None), (None, None), style, (None, 1)) for style in get_args(Style))),
        plot_of(series("s", [1.7e9], [5], "points"), rules=(Rule(5, "a"), Rule(5, "b")), dates=True),
        plot_of(series("s", [0, 1], [1e-15, 3e-15], "bars"), categories=("a", "a"), rules=(Rule(0, "nil"),)),
    ],
)
def test_little_or_no_data_still_draws(plot):
    assert "Title" in labels(render(plot))


def test_several_plots_are_stacked_as_each_is_drawn_alone():
    def pixels(plot):
        return np.asarray(Image.open(io.BytesIO(render(plot, "png"))).convert("L"), dtype=float)

    first, second = every_style()[2:4]
    both, above, below = pixels([first, second]), pixels(first), pixels(second)
    assert len(both) == pytest.approx(len(above) + len(below), abs=2)
    assert (255 - both[: len(above)]).sum() == pytest.approx((255 - above).sum(), rel=0.02)
    assert (255 - both[len(above) :]).sum() == pytest.approx((255 - below).sum(), rel=0.02)
