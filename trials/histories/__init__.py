"""Random histories of a simulated laboratory, entered in a random order, against a second reading of the rules."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

from trials.histories.compare import disagreements
from trials.judge import Rate

COUNT = 10_000


def rates(repeats: int) -> Iterator[Rate]:
    seeds = range(COUNT * repeats)
    with ProcessPoolExecutor() as pool:
        found = [
            (seed, each)
            for seed, each in zip(seeds, pool.map(disagreements, seeds, chunksize=50), strict=True)
            if each
        ]
    for seed, each in found[:10]:
        print(f"  history {seed}: {each[0]}")
    yield Rate("histories in which calqc and the naive judge disagree", len(found), len(seeds), 0.0)
