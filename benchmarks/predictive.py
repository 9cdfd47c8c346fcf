"""The figures of docs/research/predictive.md: which of two solvers is better, all others being known."""

import argparse
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from datasets import load

from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.engine.replay import replay_table
from pytest_solverbench.engine.summary import verdict_of
from pytest_solverbench.settings import Settings

SCENARIOS = (
    "SAT20-MAIN",
    "SAT18-EXP",
    "CSP-Minizinc-Time-2016",
    "BNSL-2016",
    "MAXSAT19-UCMS",
    "MIP-2016",
    "TSP-LION2015",
    "sat2022",
)
SETTINGS = Settings(rule="predictive", selector="predictive", score="par1", tolerance=0.0)
# Right, share of the cost, and whether the interval holds the true ratio.
Trial = tuple[bool, float, bool]


def trials(table: RunTable, most: int, rng: np.random.Generator) -> Iterator[Trial]:
    times = pd.DataFrame(table.mean(table.value), table.instances, table.solvers)
    pairs = list(itertools.permutations(table.solvers, 2))
    for k in rng.permutation(len(pairs))[:most]:
        old, new = pairs[k]
        verdict = verdict_of(replay_table(table, old, new, SETTINGS, seed=int(k)))
        truth = times[new].sum() / times[old].sum()
        cost = times[new][list(verdict.instances)].sum() / times[new].sum()
        yield (verdict.ratio > 1) == (truth > 1), cost, verdict.low <= truth <= verdict.high


def subset(runs: pd.DataFrame, solvers: int, size: int, rng: np.random.Generator) -> pd.DataFrame:
    for column, count in (("solver", solvers), ("instance", size)):
        runs = runs[runs[column].isin(rng.permutation(list(runs[column].unique()))[:count])]
    return runs


def show(label: str, results: list[Trial]) -> None:
    right, cost, covered = np.array(results).T
    print(
        f"| {label} | {len(results)} | {right.mean():.1%} | {np.median(cost):.2%} "
        f"| {cost.mean():.1%} | {covered.mean():.0%} |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--pairs", type=int, default=380, help="at most, for each row")
    options = parser.parse_args()
    rng = np.random.default_rng(0)
    print("| Data | Pairs | Accuracy | Median cost | Mean cost | Interval holds |")
    print("|---|--:|--:|--:|--:|--:|")
    data = []
    for name in SCENARIOS:
        runs, cutoff = load(options.data, name)
        runs = runs[runs["seed"] == runs["seed"].min()]
        data.append((runs, cutoff))
        show(name, list(trials(RunTable.of(runs, cutoff), options.pairs, rng)))
    for solvers, size in ((2, 500), (4, 500), (10, 500), (10, 100)):
        results: list[Trial] = []
        for runs, cutoff in itertools.islice(itertools.cycle(data), options.pairs):
            results += trials(RunTable.of(subset(runs, solvers, size, rng), cutoff), 1, rng)
        show(f"Subsets of up to {solvers} solvers and {size} instances", results)


if __name__ == "__main__":
    main()
