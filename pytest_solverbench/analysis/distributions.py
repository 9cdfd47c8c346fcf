"""Kolmogorov-Smirnov tests between solvers' runtime distributions, instance by instance."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pytest_solverbench.analysis.samples import Samples
from pytest_solverbench.arrays import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Difference:
    instance: str
    faster: str  # by the area under the survival curve
    slower: str
    statistic: float  # the largest distance between the two curves
    p_value: float  # adjusted for the number of tests


@dataclass(frozen=True, kw_only=True)
class Distributions:
    tests: int
    uncorrected: int  # how many would be significant one by one
    differences: tuple[Difference, ...]  # those that are after the correction, clearest first


def compare_distributions(samples: Samples, alpha: float) -> Distributions:
    """Two-sided tests, with the false discovery rate held to `alpha` (Benjamini and Hochberg).

    A familywise correction would find nothing: ten runs a side cannot give a p below 1e-5.
    Unsolved runs tie with each other, which makes a test conservative.
    """
    from scipy import stats  # slow to import

    times, area = samples.times, samples.mean(samples.value)
    # The p-value depends only on the sample sizes and the statistic, which take few values.
    known: dict[tuple[int, int, int], float] = {}
    tests: list[tuple[int, int, int, float]] = []
    p_values: list[float] = []
    for one, other, rows in _batches(samples):
        first, second = (
            times[samples.start[rows, side, None] + np.arange(samples.count[rows[0], side])]
            for side in (one, other)
        )
        m, n = first.shape[1], second.shape[1]
        for index, distance in enumerate(_distances(first, second).tolist()):
            if (m, n, distance) not in known:
                known[m, n, distance] = float(stats.ks_2samp(first[index], second[index]).pvalue)
            p_values.append(known[m, n, distance])
            tests.append((rows[index], one, other, distance / (m * n)))

    adjusted = stats.false_discovery_control(p_values) if tests else np.zeros(0)
    differences = []
    for index in np.flatnonzero(adjusted <= alpha).tolist():
        row, one, other, statistic = tests[index]
        faster, slower = (one, other) if area[row, one] <= area[row, other] else (other, one)
        differences.append(
            Difference(
                instance=samples.instances[row],
                faster=samples.solvers[faster],
                slower=samples.solvers[slower],
                statistic=statistic,
                p_value=float(adjusted[index]),
            )
        )
    return Distributions(
        tests=len(tests),
        uncorrected=sum(p <= alpha for p in p_values),
        differences=tuple(sorted(differences, key=lambda each: (each.p_value, -each.statistic))),
    )


def _batches(samples: Samples) -> Iterator[tuple[int, int, Ints]]:
    """Two solvers, and instances that are worth a test and have the same numbers of runs."""
    count, solves = samples.count, samples.mean(samples.solved) > 0
    for pair in itertools.combinations(np.flatnonzero(count.max(axis=0) > 1).tolist(), 2):
        rows = np.flatnonzero((count[:, pair] > 1).all(axis=1) & solves[:, pair].any(axis=1))
        sizes = count[rows][:, pair]
        for size in np.unique(sizes, axis=0):
            yield *pair, rows[(sizes == size).all(axis=1)]


def _distances(first: Floats, second: Floats) -> Ints:
    """Each row's statistic times both sample sizes, which is a whole number."""
    m, n = first.shape[1], second.shape[1]
    pooled = np.hstack([first, second])
    order = pooled.argsort(axis=1)
    ordered = np.take_along_axis(pooled, order, axis=1)
    lead = np.where(order < m, n, -m).cumsum(axis=1)[:, :-1]
    return np.abs(lead * (ordered[:, 1:] != ordered[:, :-1])).max(axis=1)
