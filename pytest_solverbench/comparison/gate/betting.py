"""An upper bound on the suite's effect that holds at any stopping time.

For each level on a grid, a gambler bets against "the effect is at least this level". If that is
true the game is fair or worse, so by Ville's inequality the wealth ever reaches 1/alpha with
probability at most alpha (Waudby-Smith and Ramdas; Stark's ALPHA). The only randomness used is
that of the draws, and the only fact about the solver is that a run cannot do worse than time out.
"""

import math
from dataclasses import dataclass

import numpy as np

from pytest_solverbench.arrays import Floats
from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.gate.stakes import Stakes
from pytest_solverbench.comparison.problem import Problem

_RATIOS = np.concatenate([np.arange(10, 200) / 100, np.geomspace(2, 1000, 60)])


@dataclass(frozen=True)
class Bettors:
    """The capital is split between bettors who stake these shares of the most they could afford."""

    boldness: tuple[float, ...]
    capital: tuple[float, ...]


class UpperBound:
    def __init__(
        self, problem: Problem, stakes: Stakes, bettors: Bettors, least_total: float
    ) -> None:
        """A suite whose weights sum to less than `least_total` counts as having that much."""
        self._stakes, self._least_total = stakes, least_total
        self._goal = 1 / problem.settings.alpha
        levels = [problem.score.effect(ratio) for ratio in _RATIOS]
        self._levels = np.unique([*levels, problem.margin])
        self._boldness = np.array(bettors.boldness)[:, None]
        self._wealth = np.outer(bettors.capital, np.ones(self._levels.size))
        self._refuted = np.zeros(self._levels.size, dtype=bool)
        self._count = 0  # instances whose bets are settled

    @property
    def effect(self) -> float:
        """The effect is below this."""
        standing = np.flatnonzero(~self._refuted)
        above = standing[-1] + 1 if standing.size else 0
        return float(self._levels[above]) if above < self._levels.size else math.inf

    def update(self, evidence: Evidence) -> None:
        """Settle the bets on the batch just drawn. Arrays have a row per draw."""
        stakes, levels, chances = self._stakes, self._levels, evidence.chances
        before, batch = evidence.seen[: self._count], evidence.seen[self._count :]
        self._count = evidence.count
        if not batch.size or chances[batch[0]] >= 1:
            return
        change = evidence.change + evidence.slack

        def so_far(values: Floats) -> Floats:
            return (values[before].sum() + values[batch].cumsum() - values[batch])[:, None]

        def ahead(values: Floats) -> Floats:
            return (values @ evidence.remaining + values[batch][::-1].cumsum()[::-1])[:, None]

        # The claim is: the sum of change - level * weight over the suite is at least 0.
        # `known` is the part that needs no estimate, with the worst case for what is left out.
        least = so_far(evidence.weight) + ahead(stakes.least_weight)
        most = so_far(evidence.weight) + ahead(stakes.most_weight)
        total = np.maximum(np.where(levels >= 0, least, most), self._least_total)
        left_out = stakes.loss @ (evidence.remaining & (chances == 0))
        known = so_far(change) + left_out - levels * total

        extra_weight = (evidence.weight[batch] - stakes.least_weight[batch])[:, None]
        extra_weight = np.where(least >= self._least_total, extra_weight, 0)
        drawn = change[batch, None] - np.maximum(levels, 0) * extra_weight
        undrawn = ahead(chances)  # each draw raises the chances of the rest
        estimate = known + drawn * undrawn / chances[batch, None]
        ceiling = known + undrawn * (stakes.loss / np.where(chances > 0, chances, np.inf)).max()

        payoffs = -estimate / np.where(ceiling > 0, ceiling, np.inf)
        factors = np.maximum(1 + self._boldness * payoffs[:, None], 0)
        with np.errstate(over="ignore", invalid="ignore"):  # only long after the goal is reached
            wealth = self._wealth * factors.cumprod(axis=0)
            self._refuted |= ((wealth.sum(axis=1) >= self._goal) | (ceiling < 0)).any(axis=0)
        self._wealth = np.where(self._refuted, 0, wealth[-1])
