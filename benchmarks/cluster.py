"""Simulates the default gate with many workers, on recorded times and with no overhead.

Usage: python benchmarks/cluster.py DATA
"""

import heapq
import sys
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
from changes import STANDARD, plant
from datasets import times_of

from pytest_solverbench.arrays import Floats
from pytest_solverbench.comparison.meter import Meter
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.engine.gate import Gate
from pytest_solverbench.engine.matchup import Matchup
from pytest_solverbench.engine.tasks import OldSide, Task
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.settings import Settings

TRIALS = 20


class Workers:
    """An executor with a clock of its own."""

    def __init__(self, seconds: Floats, cutoff: float, count: int) -> None:
        self.now = 0.0
        self.ends: dict[int, float] = {}
        self._seconds, self._cutoff, self._count = seconds, cutoff, count
        self._running: list[float] = []

    def run(self, task: Task, ahead: Iterator[Task]) -> list[Run]:
        wanted = (each.index for each in chain([task], ahead) if each.index not in self.ends)
        while self.ends.get(task.index, np.inf) > self.now:
            while len(self._running) < self._count and (index := next(wanted, None)) is not None:
                self.ends[index] = self.now + self._seconds[index]
                heapq.heappush(self._running, self.ends[index])
            self.now = max(self.now, heapq.heappop(self._running))
        return one_run("main", task.index, self._seconds[task.index], self._cutoff)

    def old_side(self) -> OldSide:
        return OldSide(missing="there are only stored runs")

    def audit(self, index: int) -> str:
        return ""


def one_run(solver: str, index: int, seconds: float, cutoff: float) -> list[Run]:
    status = Status.SOLVED if seconds < cutoff else Status.TIMEOUT
    times = {"cpu_seconds": seconds, "wall_seconds": seconds}
    return [Run(instance=str(index), solver=solver, seed=1, status=status, memory_bytes=0, **times)]  # type: ignore[arg-type]


def simulate(
    pair: Floats, cutoff: float, workers: int, seed: int, planned: bool
) -> tuple[float, float, float]:
    """Elapsed seconds, CPU seconds that counted, and CPU seconds in all.

    Unless `planned`, every idle worker takes the next likely instance.
    """
    old, new = pair
    status = np.where(old < cutoff, "solved", "timeout")
    runs = {"instance": range(old.size), "solver": "old", "cpu_seconds": old, "status": status}
    table, settings = RunTable.of(pd.DataFrame(runs), cutoff), Settings()
    matchup = Matchup(
        problem=Problem.of(table, np.arange(old.size), baseline="old", settings=settings),
        seed=seed,
        meter=Meter(settings),
        stored=lambda index: one_run("old", index, old[index], cutoff),
        runnable=False,
        long_runs=planned,
    )
    gate = Gate(matchup, cluster := Workers(new, cutoff, workers))
    gate.finish()
    unspent = sum(max(end - cluster.now, 0) for end in cluster.ends.values())
    return cluster.now, gate.bench.seconds, new[list(cluster.ends)].sum() - unspent


def main() -> None:
    times, cutoff = times_of(Path(sys.argv[1]), "sat2022")
    rng = np.random.default_rng(0)
    print("| Change | Workers | Planned | Elapsed | Speed-up | Wasted | Share of a full run |")
    for kind in ("same", "slower"):
        solvers = rng.choice(times.to_numpy().T, TRIALS)
        pairs = [plant(STANDARD[kind], solver, cutoff, rng) for solver in solvers]
        full = np.mean([pair[1].sum() for pair in pairs])
        for workers, planned in ((100, False), (100, True), (1000, True)):
            results = [
                simulate(pair, cutoff, workers, seed, planned) for seed, pair in enumerate(pairs)
            ]
            elapsed, useful, spent = np.mean(results, axis=0)
            print(
                f"| {kind} | {workers:,} | {planned} | {elapsed / 3600:.1f} h | {useful / elapsed:.1f} "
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
