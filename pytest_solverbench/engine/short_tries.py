"""Which runs of a sample are cut short, and which of those must be run longer after all.

A try on an instance that the old build did not solve counts as unsolved, so it can only hide a
win. A run that is stopped far beyond its old time counts as just finished, so it can only hide a
loss. A verdict waits for those that could overturn it, and never for the others.
"""

import math

import numpy as np

from pytest_solverbench.comparison.loop import Comparison
from pytest_solverbench.engine.matchup import Matchup
from pytest_solverbench.patience import Patience
from pytest_solverbench.verdict import Outcome

_FIRST_SHARE, _SECOND_SHARE = 0.01, 0.1  # of the limit
_LEAST_SECONDS = 0.05
_MOST_SHARE = 1 / 3
# Below this ratio, a regression needs the full size of each loss to be shown soon.
_PLAINLY_WORSE = 2.0
_LIKELY = 0.25  # share of the wins that a second try must be expected to find
_CROWDED = 0.25  # solved instances near the limit, for each unsolved one
_FEWEST_SWINGS = 2


class ShortTries:
    def __init__(self, comparison: Comparison, matchup: Matchup) -> None:
        problem, settings = comparison.problem, matchup.settings
        self._comparison, self._matchup = comparison, matchup
        self._limit = limit = matchup.limit_seconds or 0.0
        self._first = max(_FIRST_SHARE * limit, _LEAST_SECONDS)
        whole = problem.full or problem.confirms or settings.rates_solutions
        default = matchup.is_own_method and settings.selector == "auto"
        self._on = default and not whole and self._first <= _MOST_SHARE * limit
        self._waits = False
        self.hopeless: dict[int, int] = {}  # the number of tries, by instance
        self.far: set[int] = set()

    def __contains__(self, index: int) -> bool:
        return index in self.hopeless or index in self.far

    def patience(self, index: int) -> Patience | None:
        if not self._on or index in self._matchup.watched:
            return None
        problem, estimate = self._comparison.problem, self._comparison.evidence.estimate
        timed, guide = not problem.settings.counts_work, problem.baseline
        unsolved = guide.solved[index] == 0
        stored = guide.value[index] if timed and guide.solved[index] == 1 else math.nan
        return Patience(
            hopeless=math.inf if self._waits else self._first,
            far=_SECOND_SHARE * self._limit
            if timed
            and problem.score.ratio(estimate.effect)
            > _PLAINLY_WORSE * (1 + problem.settings.tolerance)
            else math.inf,
            stored=math.nan if problem.paired else math.inf if unsolved else float(stored),
            old_first=bool(unsolved),
            wall=problem.settings.metric == "wall",
        )

    def waits(self) -> bool:
        """Whether to give up short tries, since they would hide the wins that offset the losses.

        A large suite pays less for slow wins than for the draws that a pass needs without them.
        This is never taken back, or the verdict would depend on what workers have run ahead.
        """
        large = self._comparison.evidence.by_score[-1].is_of_large_suite
        self._waits = self._waits or (large and self._wins_are_slow())
        return self._waits

    def could_overturn(self, outcome: Outcome) -> bool:
        return bool(self.hopeless if outcome == Outcome.REGRESSION else self.far)

    def next_to_lengthen(self) -> int | None:
        comparison = self._comparison
        if not (self.hopeless or self.far) or not comparison.is_weighed:
            return None
        outcome = comparison.reading.outcome
        if self.far and outcome != Outcome.REGRESSION and comparison.due is None:
            return min(self.far)
        # Where it looks worse without them, a pass depends on wins.
        needs_wins = comparison.evidence.estimate.effect > comparison.problem.alarm
        stuck = comparison.due is None or needs_wins
        if outcome == Outcome.REGRESSION or (outcome != Outcome.PASS and stuck):
            return min(self.hopeless, key=self.hopeless.__getitem__, default=None)
        return None

    def longer(self, index: int) -> Patience | None:
        """For the next try. None stands for the whole limit."""
        seconds = _SECOND_SHARE * self._limit
        if self.hopeless.get(index) != 1 or seconds < 2 * self._first or not self._wins_are_quick():
            return None
        return Patience(
            hopeless=seconds, stored=math.inf, wall=self._matchup.settings.metric == "wall"
        )

    def _wins_are_quick(self) -> bool:
        """By the times of the candidate and other versions where the old build is unsolved."""
        problem, evidence = self._comparison.problem, self._comparison.evidence
        old, new = evidence.old[evidence.seen], evidence.new[evidence.seen]
        won = new.value[(old.solved == 0) & (new.solved > 0)]
        others = problem.history[problem.history[:, 0] >= problem.limit, 1:]
        shares = np.concatenate([won, others[others < problem.limit]]) / problem.limit
        shares = shares[shares > _FIRST_SHARE]
        return bool(shares.size) and bool(np.mean(shares <= _SECOND_SHARE) >= _LIKELY)

    def _wins_are_slow(self) -> bool:
        """Where many runs end near the limit, or instances are lost there, others are won there."""
        problem, evidence = self._comparison.problem, self._comparison.evidence
        guide, near = problem.baseline, _SECOND_SHARE * problem.limit
        close = np.count_nonzero((guide.solved > 0) & (guide.value > near))
        crowded = close > _CROWDED * np.count_nonzero(guide.solved == 0)
        old, new = evidence.old[evidence.seen], evidence.new[evidence.seen]
        swings = np.minimum(old.value, new.value)[(old.solved > 0) != (new.solved > 0)]
        slow = np.count_nonzero(swings > near)
        return bool(slow >= max(swings.size / 2, 0 if crowded else _FEWEST_SWINGS))
