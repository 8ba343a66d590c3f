"""Reading a million rows of ten columns, against pandas told the dialect."""

import io
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Figure, process_peak_mb, ratio
from calibration.core.data import Role
from calqc.readers.binding import bind
from calqc.readers.reading import ReadOptions, read_table
from calqc.readers.source import Source

ROWS = 1_000_000
ROLES = (Role("time", "", ("s",)), Role("signal", "", many=True))
_READ_ALL = (
    "import sys; from calibration.data import Role; from calqc.readers import binding, reading, source;"
    "options = reading.ReadOptions(); table = reading.read_table(source.load(sys.argv[1]), options);"
    "binding.bind(table, (Role('time', ''), Role('signal', '', many=True)), options)"
)


def _logged() -> bytes:
    values = np.random.default_rng(0).normal(100, 10, (ROWS, 10))
    values[:, 0] = np.arange(ROWS) / 10
    header = ",".join(["time (s)", *(f"signal {number} (°C)" for number in range(1, 10))])
    file = io.BytesIO()
    np.savetxt(file, values, fmt="%.5f", delimiter=",", header=header, comments="", encoding="utf-8")
    return file.getvalue()


def _speed(name: str, data: bytes, sep: str, decimal: str) -> Figure:
    return ratio(
        f"read a million rows, {name} / pandas.read_csv",
        lambda: bind(read_table(Source("large.csv", data), ReadOptions()), ROLES, ReadOptions()),
        lambda: pd.read_csv(io.BytesIO(data), sep=sep, decimal=decimal),
        target=2,
        repeats=3,
    )


def figures() -> Iterator[Figure]:
    plain = _logged()
    yield _speed("commas", plain, ",", ".")
    european = plain.translate(bytes.maketrans(b",.", b";,")).replace(b"\n", b"\r\n")
    yield _speed("semicolons, decimal commas and CRLF", european, ";", ",")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.csv"
        path.write_bytes(european)
        peak, size = process_peak_mb("-c", _READ_ALL, path), len(european) / 1e6
    yield Figure(
        "peak memory of the process / the file's size", peak / size, 6, f"{peak:.0f} MB for {size:.0f} MB"
    )
