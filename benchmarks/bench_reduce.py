"""Reducing fire tests: against reading them, many in one command, and growth with length."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.measure import Figure, best_times, python, ratio, traced_peak
from calibration import methods
from calibration.core import options
from calibration.core.context import Context
from calqc.demo.simulated.fire_test import fire_test
from calqc.readers.binding import bind
from calqc.readers.reading import ReadOptions, read_table
from calqc.readers.source import Source

SETTINGS = {"area": "100cm2", "c_factor": "0.043", "o2_delay": "12", "ignition": "30", "gases": "o2-co2-co"}
_SCREEN = (
    *(f"calibration.channels.screen.{name}" for name in ("screen", "still")),
    *(f"calibration.calorimetry.weighing.{name}" for name in ("disturbances", "unweighed")),
    *(f"calibration.methods.reduce.{name}" for name in ("screen_heat", "plausibility.check")),
)


def _log(rows: int, seed: int = 0) -> bytes:
    return fire_test(np.random.default_rng(seed), duration=1739, step=1800 / rows)


def _steps(rows: int) -> tuple[Callable[[], object], Callable[[], object]]:
    """Reducing a test, with every series, budget and plot; and reading its file into columns."""
    method, source = methods.get("reduce"), Source("test.csv", _log(rows))
    settings = options.parse(method.options, SETTINGS)

    def read() -> object:
        return bind(read_table(source, ReadOptions()), method.roles, ReadOptions())

    data, _ = bind(read_table(source, ReadOptions()), method.roles, ReadOptions())
    return lambda: method.evaluate(data, settings, Context()), read


def _unscreened(reduce: Callable[[], object]) -> Callable[[], object]:
    """The same with the screen's detectors finding nothing, at no cost."""

    def run() -> object:
        with ExitStack() as stack:
            for target in _SCREEN:
                stack.enter_context(patch(target, lambda *_, **__: []))
            return reduce()

    return run


def _batch() -> Figure:
    flags = [part for name, text in SETTINGS.items() for part in ("--" + name.replace("_", "-"), text)]
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / f"test-{seed}.csv" for seed in range(100)]
        for seed, file in enumerate(files):
            file.write_bytes(_log(1800, seed))
        many, one = (python("-m", "calqc", "reduce", *chosen, *flags) for chosen in (files, files[:1]))
        return ratio("reduce: 100 files of 1,800 rows, over one", many, one, 10, repeats=2)


def figures() -> Iterator[Figure]:
    yield ratio("reduce: 1,800 rows, over reading them", *_steps(1800), 3, repeats=15)
    reduce, _ = _steps(1800)
    yield ratio("reduce: with the screen, over without", reduce, _unscreened(reduce), 1.2, repeats=30)
    yield _batch()
    (large, _), (small, _) = _steps(180_000), _steps(18_000)
    slow, quick = best_times(large, small, repeats=3)
    yield Figure("reduce: time for 180,000 rows, over 18,000", slow / quick, 15, f"{slow:.3g} s")
    most = traced_peak(large)
    yield Figure(
        "reduce: memory for 180,000 rows, over 18,000", most / traced_peak(small), 12, f"{most / 1e6:.0f} MB"
    )
