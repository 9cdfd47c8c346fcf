"""The default rule. docs/method.md states what it promises, and which parts are proved."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtrit

from pytest_solverbench.comparison.betting import UpperBound
from pytest_solverbench.comparison.estimate import repeat_error
from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.stakes import Stakes
from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.verdict import Outcome, Reading

_FEWEST_INSTANCES = 5
# Against stored runs, an effect within this many standard errors of a full run may still pass.
_WITHIN_NOISE = 1.6
# Showing an improvement may take this many times the runs that the pass took.
_OVERTIME = 2


class SequentialRule:
    needs_random_draws = True

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._stakes = Stakes.of(problem)
        self._bound = UpperBound(problem, self._stakes)
        self._passed_at: int | None = None
        self._reading = Reading()

    def read(self, evidence: Evidence) -> Reading:
        if not evidence.exhausted:
            self._reading = self._read_sample(evidence)
        elif evidence.results % self._problem.size == 0:
            self._reading = self._read_round(evidence, evidence.results // self._problem.size)
        return self._reading

    def _read_sample(self, evidence: Evidence) -> Reading:
        estimate, alpha = evidence.estimate, self._problem.settings.alpha
        self._bound.update(evidence)
        if estimate.informative < _FEWEST_INSTANCES or not math.isfinite(estimate.effect):
            return self._judge(estimate.effect, -math.inf, self._bound.effect, math.inf)

        # The longer the data is watched, the more chances it has had to cross a boundary.
        looks = 4 + math.log(estimate.informative) ** 2 / 2
        quantile = -float(stdtrit(estimate.informative - 1, alpha / looks))
        width = math.hypot(quantile * estimate.error, self._unseen_gain(evidence, quantile))
        noise = -float(ndtri(alpha / 2 if self._problem.paired else alpha)) * estimate.full_error
        reading = self._judge(estimate.effect, estimate.effect - width, self._bound.effect, noise)
        if reading.outcome != Outcome.PASS or reading.improved:
            return reading
        self._passed_at = self._passed_at or evidence.count
        promising = estimate.effect + estimate.error < -self._problem.margin
        return replace(reading, stop=not promising or evidence.count >= _OVERTIME * self._passed_at)

    def _read_round(self, evidence: Evidence, rounds: int) -> Reading:
        """Every instance has been run `rounds` times, so only the noise of the runs is left."""
        problem, estimate = self._problem, evidence.estimate
        effect, alpha = estimate.effect, problem.settings.alpha
        if effect == math.inf and estimate.informative >= _FEWEST_INSTANCES:
            return self._judge(effect, effect, effect, 0.0)
        # These shares of alpha add up to 1 over all rounds.
        share = 1.0 if problem.full else 1 / (rounds * (rounds + 1))
        freedom = max(estimate.informative - 1, 1)
        quantile = -float(stdtrit(freedom, alpha * share))
        width = quantile * estimate.error if estimate.informative >= _FEWEST_INSTANCES else math.inf
        repeated = repeat_error(evidence)
        if effect >= problem.margin:
            # Repeats tell noise from real differences, such as a few instances lost every time.
            width = min(width, quantile * repeated)
        error = min(estimate.error, repeated)
        noise = -float(stdtrit(freedom, alpha * (share if problem.paired else 1))) * error
        return self._judge(effect, effect - width, effect, noise)

    def _judge(self, effect: float, low: float, bound: float, noise: float) -> Reading:
        """`bound` is above what a full run would measure; `noise` is how far that could be off."""
        problem = self._problem
        margin, ratio = problem.margin, problem.score.ratio
        high = max(bound, effect + noise) if not math.isnan(effect) else bound
        # A stored baseline cannot be run again, so noise that no run removes does not block a pass.
        within_noise = (
            not problem.paired
            and math.isfinite(noise)
            and effect <= _WITHIN_NOISE * noise / -float(ndtri(problem.settings.alpha) or -1)
        )
        outcome = Outcome.INCONCLUSIVE
        if low > 0 and effect >= margin / 2:
            outcome = Outcome.REGRESSION
        elif bound <= margin and (effect + noise <= margin or within_noise):
            outcome = Outcome.PASS
        return Reading(
            outcome=outcome,
            improved=outcome == Outcome.PASS and high < 0,
            ratio=ratio(effect),
            low=ratio(low) if not math.isnan(low) else 0.0,
            high=ratio(high),
        )

    def _unseen_gain(self, evidence: Evidence, quantile: float) -> float:
        """How far speed-ups on instances that were unlikely to be drawn could lower the effect."""
        chance = np.maximum(-np.expm1(-evidence.exposure), 1e-9)
        weighted = self._stakes.gain / chance
        one_more = quantile * math.sqrt(weighted**2 @ (1 - chance) / chance.size)
        everywhere = float(self._stakes.gain @ evidence.remaining)
        return min(one_more, everywhere) / evidence.estimate.total


@hookimpl
def pytest_solverbench_rules() -> dict[str, type[SequentialRule]]:
    return {"sequential": SequentialRule}
