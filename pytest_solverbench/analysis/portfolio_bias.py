"""How the bias of the usual virtual best solver moves with solvers and seeds.

These are Figures 5 and 6 of Cameron, Hoos and Leyton-Brown (IJCAI 2016). The bias is VBS* over
the usual estimate. Both use the same draws, so it is exactly 1 for a portfolio of one solver.
"""

from dataclasses import dataclass

import numpy as np

from pytest_solverbench.analysis.samples import Samples
from pytest_solverbench.arrays import Floats, Ints

_SAMPLES = 200
_MOST_SEEDS = 50


@dataclass(frozen=True, kw_only=True)
class Bias:
    size: int  # solvers in the portfolio, or runs that each time is the mean of
    median: float
    low: float  # the quartiles of the bootstrap samples
    high: float


def bias_by_solvers(
    common: Samples, cost: Floats, best: Ints, rng: np.random.Generator
) -> tuple[Bias, ...]:
    """On each instance, the `best` solver is joined by more and more random others."""
    totals = []
    for _ in range(_SAMPLES):
        rows = rng.integers(best.size, size=best.size)
        turn = rng.random(common.count.shape)
        turn[np.arange(best.size), best[rows]] = -1
        costs = np.take_along_axis(cost[common.draw(rng, rows)], turn.argsort(axis=1), axis=1)
        totals.append(np.minimum.accumulate(costs, axis=1).sum(axis=0))
    usual = np.array(totals)
    return _quartiles(usual[:, :1], usual)


def bias_by_seeds(
    common: Samples, cost: Floats, best: Ints, rng: np.random.Generator
) -> tuple[Bias, ...]:
    """All solvers, each with the mean of more and more runs drawn with replacement."""
    star, usual = np.empty((2, _SAMPLES, min(int(common.count.max()), _MOST_SEEDS)))
    for sample in range(_SAMPLES):
        rows = rng.integers(best.size, size=best.size)
        sums = np.zeros(common.count.shape)
        for seeds in range(star.shape[1]):
            sums += cost[common.draw(rng, rows)]
            star[sample, seeds] = sums[np.arange(best.size), best[rows]].sum()
            usual[sample, seeds] = sums.min(axis=1).sum()
    return _quartiles(star, usual)


def _quartiles(star: Floats, usual: Floats) -> tuple[Bias, ...]:
    with np.errstate(divide="ignore", invalid="ignore"):  # recorded times can be 0
        ratios = np.where(star == usual, 1, star / usual)
    quartiles = np.quantile(ratios, [0.25, 0.5, 0.75], axis=0, method="nearest").T.tolist()
    return tuple(
        Bias(size=size, low=low, median=median, high=high)
        for size, (low, median, high) in enumerate(quartiles, start=1)
    )
