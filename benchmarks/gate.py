"""Error rates and cost of the default gate on planted changes and real reruns.

Usage: python benchmarks/gate.py DATA [--trials 200]
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from changes import FURTHER, STANDARD, Change, plant
from datasets import load, times_of

import pytest_solverbench as solverbench
from pytest_solverbench.arrays import Floats
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.comparison.whole_suite import whole_suite
from pytest_solverbench.settings import Settings

# A common practice: run everything, and fail if any run of a second or more is 1.5 times as slow.
THRESHOLD, THRESHOLD_FROM_SECONDS = 1.5, 1.0
CAPABLE = 0.35  # solvers that solve less of a scenario are not drawn

COVERAGE: Counter[tuple[bool, bool]] = Counter()  # whether low, and whether high, held

Judge = Callable[[Floats, float, int], tuple[str, float]]


def replayed(**settings: str) -> Judge:
    def judge(pair: Floats, cutoff: float, seed: int) -> tuple[str, float]:
        size = pair.shape[1]
        runs = pd.DataFrame(
            {
                "instance": np.tile(np.arange(size), 2),
                "solver": np.repeat(["old", "new"], size),
                "cpu_seconds": pair.ravel(),
                "status": np.where(pair.ravel() < cutoff, "solved", "timeout"),
            }
        )
        verdict = solverbench.replay(
            runs,
            baseline="old",
            candidate="new",
            cutoff=cutoff,
            seed=seed,
            features=None,
            **settings,
        )
        if not settings:
            full = whole_suite(RunTable.of(runs, cutoff), "old", "new", Settings()).ratio
            COVERAGE[verdict.low <= full * (1 + 1e-9), full <= verdict.high * (1 + 1e-9)] += 1
        spent = pair[1, np.array(verdict.instances, int)].sum() + sum(
            each for _, each in verdict.cut_short
        )
        return verdict.outcome, spent / pair[1].sum()

    return judge


def threshold(pair: Floats, cutoff: float, seed: int) -> tuple[str, float]:
    slower = (pair[1] > THRESHOLD * pair[0]) & (pair[1] >= THRESHOLD_FROM_SECONDS)
    return "regression" if slower.any() else "pass", 1.0


JUDGES = {
    "default": replayed(),
    "wilcoxon as printed": replayed(rule="wilcoxon", selector="random", published="true"),
    "threshold": threshold,
}


def row(
    label: str, pairs: list[Floats], cutoff: float, harmful: bool, judges: dict[str, Judge]
) -> float:
    """Print right, wrong and mean cost for each judge. Returns the first one's mean cost."""
    right, wrong = ("regression", "pass") if harmful else ("pass", "regression")
    cells, costs = [], []
    for judge in judges.values():
        outcomes, spent = zip(
            *(judge(pair, cutoff, k) for k, pair in enumerate(pairs)), strict=True
        )
        counts = Counter(outcomes)
        costs.append(float(np.mean(spent)))
        cells.append(
            f"{counts[right] / len(pairs):.1%} / {counts[wrong] / len(pairs):.1%} / {costs[-1]:.1%}"
        )
    print(f"| {label} | {' | '.join(cells)} |", flush=True)
    return costs[0]


def planted(
    folder: Path,
    name: str,
    trials: int,
    judges: dict[str, Judge],
    kinds: dict[str, Change] = STANDARD | FURTHER,
) -> None:
    times, cutoff = times_of(folder, name)
    capable = times.loc[:, (times < cutoff).mean() > CAPABLE].to_numpy().T
    rng, costs = np.random.default_rng(0), {}
    for kind, change in kinds.items():
        pairs = [plant(change, rng.choice(capable), cutoff, rng) for _ in range(trials)]
        costs[kind] = row(f"{name} | {kind}", pairs, cutoff, change.harmful, judges)
    mean = np.mean([cost for kind, cost in costs.items() if kind in STANDARD])
    print(f"{name}, {next(iter(judges))}: mean cost of the standard kinds {mean:.2%}")


def reruns(runs: pd.DataFrame, trials: int) -> Iterator[Floats]:
    rng = np.random.default_rng(0)
    for _, own in runs.groupby("solver"):
        seeds = own.pivot(index="seed", columns="instance", values="cpu_seconds").to_numpy()
        yield from (rng.choice(seeds, 2, replace=False) for _ in range(trials // 2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--only", action="append", metavar="SCENARIO")
    options = parser.parse_args()
    print("right / wrong / mean cost")
    default = {"default": JUDGES["default"]}
    for name in options.only or ("SAT20-MAIN", "MAXSAT19-UCMS", "sat2022"):
        planted(options.data, name, options.trials, default)
    for name in ("TSP-LION2015", "seeds"):
        runs, cutoff = load(options.data, name)
        row(f"{name} | two real seeds", list(reruns(runs, options.trials)), cutoff, False, default)
    for end, name in enumerate(("low", "high")):
        missed = sum(count for held, count in COVERAGE.items() if not held[end])
        print(
            f"the full run's ratio was beyond {name} in {missed / COVERAGE.total():.2%} of the gates"
        )


if __name__ == "__main__":
    main()
