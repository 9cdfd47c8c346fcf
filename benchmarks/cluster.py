"""Simulates the default gate with many workers, on recorded times and with no overhead.

Usage: python benchmarks/cluster.py DATA
"""

import heapq
import sys
from pathlib import Path

import numpy as np
from changes import STANDARD, plant
from datasets import times_of

from pytest_solverbench.arrays import Floats
from pytest_solverbench.comparison.loop import Comparison, Draw, Observation, Sample
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.settings import Settings

TRIALS = 20


def simulate(pair: Floats, cutoff: float, workers: int, seed: int) -> tuple[float, float, float]:
    """Elapsed seconds, CPU seconds that counted, and CPU seconds in all."""
    old, new = pair
    rows, zeros = np.arange(old.size), np.zeros(old.size, np.intp)
    table = RunTable(
        instances=tuple(map(str, rows)), solvers=("old",), limit=cutoff, instance=rows,
        solver=zeros, seed=zeros, value=old, solved=old < cutoff, wrong=zeros.astype(bool),
    )  # fmt: skip
    comparison = Comparison(Problem.of(table, rows, baseline="old", settings=Settings()), seed)
    running: list[tuple[float, int]] = []
    now = started = 0.0
    while not comparison.done:
        while len(running) < workers and (draw := comparison.ask()):
            heapq.heappush(running, (now + new[draw.index], draw.index))
            started += new[draw.index]
        now, index = heapq.heappop(running)
        sample = Sample(new[[index]], new[[index]] < cutoff)
        comparison.tell(Draw(index), Observation(new=sample, seconds=new[index]))
    return now, comparison.seconds, started - sum(end - now for end, _ in running)


def main() -> None:
    times, cutoff = times_of(Path(sys.argv[1]), "sat2022")
    rng = np.random.default_rng(0)
    print("| Change | Workers | Elapsed | Speed-up | Wasted | Share of a full run |")
    for kind in ("same", "slower"):
        solvers = rng.choice(times.to_numpy().T, TRIALS)
        pairs = [plant(STANDARD[kind], solver, cutoff, rng) for solver in solvers]
        full = np.mean([pair[1].sum() for pair in pairs])
        for workers in (1, 100, 1000):
            results = [simulate(pair, cutoff, workers, seed) for seed, pair in enumerate(pairs)]
            elapsed, useful, spent = np.mean(results, axis=0)
            print(
                f"| {kind} | {workers:,} | {elapsed / 3600:.1f} h | {useful / elapsed:.1f} "
                f"| {1 - useful / spent:.0%} | {spent / full:.1%} |"
            )
    longest_first = -np.sort(-times.to_numpy().T)
    for workers in (100, 1000):
        ends = [_makespan(solver, workers) for solver in longest_first]
        print(f"full run, {workers} workers: speed-up {longest_first.sum() / sum(ends):.0f}")


def _makespan(seconds: Floats, workers: int) -> float:
    loads = [0.0] * workers
    for each in seconds:
        heapq.heapreplace(loads, loads[0] + each)
    return max(loads)


if __name__ == "__main__":
    main()
