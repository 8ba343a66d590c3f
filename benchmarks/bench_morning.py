"""Each page of a cone's morning after 20 years."""

import html
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlencode

from benchmarks import old_cone
from benchmarks.bench_web import Operator, served
from benchmarks.measure import Figure
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.registers import users

_PASSWORD = "only for this benchmark"
_WEIGHTS = {f"reading:W{mass}": f"{0.02 + 1.0002 * mass:.2f}" for mass in (50, 200, 500)}
_STEPS = {
    "ambient conditions": old_cone.ROOM,
    "a tick": {},
    "O2 zero and span": {},
    "CO2 zero and span": {},
    "weights": _WEIGHTS,
    "methane burn": {},
}


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        database = old_cone.build(Path(folder))
        with Lab.open(database, Actor("operator", "benchmark")) as lab:
            users.add(lab, "operator", {"role": ["operator"]}, _PASSWORD)
        with served(database) as address:
            yield from _morning(Operator(address, _PASSWORD))


def _morning(operator: Operator) -> Iterator[Figure]:
    path = f"procedures/{old_cone.MORNING}/run"
    for name, typed in _STEPS.items():
        took = []
        for _ in range(3):
            start, page = time.perf_counter(), operator.open(path)
            took.append(time.perf_counter() - start)
        shown = re.findall(r'<input(?=[^>]*\bname="([^"]+)")(?=[^>]*\bvalue="([^"]*)")', page)
        sent = {key: html.unescape(value) for key, value in shown} | typed | {"do": "next"}
        start, page = time.perf_counter(), operator.open(path, urlencode(sent).encode())
        yield Figure(
            f"Showing the step after 20 years, in seconds: {name}",
            min(took),
            0.3,
            f"saving it and showing the next: {time.perf_counter() - start:.2f} s",
        )
    assert "finished" in page
