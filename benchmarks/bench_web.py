"""The web pages over loopback: a large laboratory against the demo, and twenty operators at once."""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from benchmarks.large_lab import READINGS, large_lab
from benchmarks.measure import Figure, ratio
from calqc import demo
from calqc.lab.audit import audit
from calqc.lab.checks import checks
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.registers import references, users

CLIENTS, CHECKS_EACH = 20, 5
_PASSWORD = "only for this benchmark"
_DEMO_READINGS = [("W50", "50.03"), ("W200", "200.06"), ("W500", "500.12")]


class Operator:
    def __init__(self, address: str, password: str) -> None:
        self.address = address
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor())
        self.send("sign-in", {"name": "operator", "password": password})

    def open(self, path: str, data: bytes | None = None) -> str:
        with self.opener.open(self.address + path, data, timeout=300) as response:
            return str(response.read().decode())

    def send(self, path: str, typed: dict[str, str]) -> str:
        tokens = dict(re.findall(r'name="(csrf_token|once)" value="([^"]+)"', self.open(path)))
        return self.open(path, urlencode(tokens | typed).encode())

    def check(self, instrument: str, readings: list[tuple[str, str]], comment: str = "") -> str:
        typed = {f"reading:{reference}": reading for reference, reading in readings}
        return self.send(f"instruments/{instrument}/check", typed | {"comment": comment})


@contextmanager
def served(database: Path) -> Iterator[str]:
    command = [sys.executable, "-m", "calqc", "--db", str(database), "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            yield re.findall(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


def _seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def _today(large: Operator, small: Operator) -> Figure:
    """A check is saved before each visit, so that the page is never one that nothing has changed."""
    ours, theirs = [], []
    for _ in range(10):
        large.check("I-7", READINGS)
        ours.append(_seconds(lambda: large.open("")))
        small.check("MASS-1", _DEMO_READINGS)
        theirs.append(_seconds(lambda: small.open("")))
    detail = f"{min(ours):.3g} s against {min(theirs):.3g} s"
    return Figure("Today, 200 instruments and a million values / demo", min(ours) / min(theirs), 3, detail)


def _first_today(large: Operator, database: Path) -> Figure:
    """An edit of a register empties the pages' cache, as a new day does."""
    took = []
    for count in range(5):
        with Lab.open(database, Actor("operator", "benchmark")) as lab:
            references.edit(lab, "W10", {"description": f"Edit {count}"}, "For the benchmark")
        took.append(_seconds(lambda: large.open("")))
    return Figure("The day's first Today, in seconds", min(took), 0.3)


def _at_once(address: str, database: Path) -> Figure:
    """Four clients to an instrument, so that they also compete for its state."""
    operators = [Operator(address, _PASSWORD) for _ in range(CLIENTS)]

    def work(index: int) -> int:
        errors = 0
        for count in range(CHECKS_EACH):
            try:
                page = operators[index].check(f"I-{100 + index // 4}", READINGS, f"at once {index}.{count}")
                errors += f"at once {index}.{count}" not in page
            except OSError:
                errors += 1
        return errors

    start = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        errors = sum(pool.map(work, range(CLIENTS)))
    elapsed, sent = time.perf_counter() - start, CLIENTS * CHECKS_EACH
    with Lab.open(database, Actor("operator")) as lab:
        newest = audit.entries(lab, audit.Filter(action="check"), last=2 * sent)
        comments = [checks.get(lab, entry.subject).inputs.comment for entry in newest]
    expected = [f"at once {index}.{count}" for index in range(CLIENTS) for count in range(CHECKS_EACH)]
    wrong = sum(comments.count(comment) != 1 for comment in expected)
    name = f"{CLIENTS} clients saving checks at once: errors, and checks lost or doubled"
    return Figure(name, errors + wrong, 0, f"{sent} checks in {elapsed:.1f} s")


def figures() -> Iterator[Figure]:
    database = large_lab()
    with Lab.open(database, Actor("metrologist", "benchmark")) as lab:
        users.add(lab, "operator", {"role": ["operator", "metrologist"]}, _PASSWORD)
    with tempfile.TemporaryDirectory() as folder:
        made = demo.build(Path(folder))
        with served(database) as address, served(made.database) as demo_address:
            large, small = Operator(address, _PASSWORD), Operator(demo_address, made.passwords["operator"])
            yield _today(large, small)
            yield _first_today(large, database)
            yield ratio(
                "An instrument's page, 200 instruments and a million values / demo",
                lambda: large.open("instruments/I-7"),
                lambda: small.open("instruments/MASS-1"),
                3,
                repeats=10,
            )
            yield _at_once(address, database)
