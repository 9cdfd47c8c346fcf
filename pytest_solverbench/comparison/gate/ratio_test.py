"""Judges one ratio, the typical or the hard one."""

import math
from dataclasses import replace

from pytest_solverbench.comparison.estimate import FEWEST_INSTANCES
from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.gate.betting import Bettors, UpperBound
from pytest_solverbench.comparison.gate.stakes import Stakes
from pytest_solverbench.comparison.gate.unseen import width_below
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.student import student_quantile
from pytest_solverbench.verdict import Outcome, Reading

ROUNDS = 12  # of a paired gate without a budget
# An effect within this many standard errors of a full run may still pass.
_WITHIN_NOISE = 1.6
# The rest of the false alarms is spent on the looks before every instance has been run.
_LEFT_FOR_ROUNDS = 0.4
# With the hard ratio, each test gets these parts of the false alarms. On a sample, noise trips
# both ratios only where they rest on the same instances, and then it trips them together.
_SHARE_OF_LOOKS = 0.9
_SHARE_OF_ROUNDS = 2 / 3
# Rounds build on each other, so twelve looks err only a few times as often as one (Pocock).
_SHARE_WITH_REPEATS = 0.75
_SHARE_WITH_LUCK = 0.4  # of each look, where luck alone can carry an estimate past the alarm
_PASS_SHARE_OF_ROUND = 1 / 8
_GIVES_UP_FROM = 3  # rounds


def round_level(problem: Problem, rounds: int) -> float:
    """The rate of false alarms that one test of the whole suite may have."""
    level = problem.settings.alpha / 2 * _beyond_plan(rounds)
    if not problem.full:
        level *= _LEFT_FOR_ROUNDS * (_SHARE_WITH_REPEATS if problem.paired else 1)
    level *= _SHARE_WITH_LUCK if problem.confirms else 1
    return level * (_SHARE_OF_ROUNDS if problem.settings.judges_hard else 1)


def _beyond_plan(rounds: int) -> float:
    """A budget allows further rounds, which share what is left of the error rates."""
    return min(ROUNDS / rounds, 1) ** 2


class RatioTest:
    least_total = 0.0
    bettors = Bettors(boldness=(0.97, 0.7, 0.3), capital=(0.7, 0.2, 0.1))

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._share = _SHARE_OF_LOOKS if problem.settings.judges_hard else 1
        self._share *= _SHARE_WITH_LUCK if problem.confirms else 1
        # Noise is no excuse where more rounds can be run, or where a pass claims a gain.
        self._repeats = problem.paired and not problem.full
        self._strict = problem.settings.strict or self._repeats or not problem.margin
        self._stakes = Stakes.of(problem)
        self._bound = UpperBound(problem, self._stakes, self.bettors, self.least_total)

    def read_sample(self, evidence: Evidence) -> Reading:
        estimate, alpha = evidence.estimate, self._problem.settings.alpha
        self._bound.update(evidence)
        if estimate.informative < FEWEST_INSTANCES or not math.isfinite(estimate.effect):
            return self._judge(evidence, math.inf, self._bound.effect, math.inf, alpha)

        # The longer the data is watched, the more chances it has had to cross a boundary.
        looks = 4 + math.log(estimate.informative) ** 2 / 2
        quantile = _quantile(evidence, self._share * alpha / looks)
        width, bound = quantile * estimate.error, self._bound.effect
        if estimate.effect > width or bound <= self._problem.margin:  # else no verdict is near
            width = width_below(evidence, self._stakes, quantile)
        noise, level = (
            (estimate.error, alpha / looks) if self._strict else (estimate.full_error, alpha)
        )
        return self._judge(evidence, width, bound, noise, level)

    def read_round(self, evidence: Evidence, rounds: int) -> Reading:
        """Every instance has been run `rounds` times, so only the noise of the runs is left."""
        problem, estimate = self._problem, evidence.estimate
        effect, alpha = estimate.effect, problem.settings.alpha
        enough = estimate.informative >= FEWEST_INSTANCES
        if effect == math.inf and enough:  # by the solved count, when the candidate solves nothing
            return Reading(outcome=Outcome.REGRESSION, ratio=effect, low=1.0)
        quantile = _quantile(evidence, round_level(problem, rounds))
        width = quantile * estimate.error if enough else math.inf
        repeated = evidence.repeat_error
        if effect >= problem.margin:
            # Repeats tell noise from real differences, such as a few instances lost every time.
            width = min(width, quantile * repeated)
        level = _pass_level(problem) * _beyond_plan(rounds)
        if rounds == 1 and not problem.confirms:
            level = alpha / 2 if self._strict else alpha
        change = float(evidence.change.sum() + evidence.slack.sum())
        bound = change / total if (total := max(estimate.total, self.least_total)) else effect
        noise = min(estimate.error, repeated)
        reading = self._judge(evidence, width, bound, noise, level)
        if rounds >= _GIVES_UP_FROM and reading.outcome == Outcome.INCONCLUSIVE:
            hopeless = not problem.settings.budget and self._is_hopeless(evidence, noise, quantile)
            return replace(reading, stop=hopeless or None)
        return reading

    def _judge(
        self, evidence: Evidence, width: float, bound: float, noise: float, level: float
    ) -> Reading:
        """The effect is at most `width` below its estimate, and a full run would measure less than
        `bound`. `noise` is the standard error that a pass must clear at `level`.
        """
        problem, effect = self._problem, evidence.estimate.effect
        ratio = problem.score.ratio
        low = effect - width if math.isfinite(effect) else -math.inf
        ceiling = effect + _quantile(evidence, level) * noise if noise < math.inf else math.inf
        high = max(bound, ceiling)
        outcome, stop = Outcome.INCONCLUSIVE, None
        worse = low > 0 and effect >= problem.alarm
        clear = ceiling <= problem.margin if worse else self._clears_noise(evidence, noise, ceiling)
        if bound <= problem.margin and clear:
            outcome = Outcome.PASS
        elif worse:
            # More runs may yet show that it is within the tolerance.
            lasting = _quantile(evidence, problem.settings.alpha) * self._final_error(evidence)
            outcome, stop = Outcome.REGRESSION, effect + lasting >= problem.margin
        return Reading(
            outcome=outcome,
            improved=outcome == Outcome.PASS and high < 0,
            ratio=ratio(effect),
            low=ratio(low),
            high=ratio(high) if not math.isnan(high) else math.inf,
            stop=stop,
        )

    def _clears_noise(self, evidence: Evidence, noise: float, ceiling: float) -> bool:
        """Noise that a full run would keep blocks a pass only if it hides twice the tolerance."""
        margin, effect = self._problem.margin, evidence.estimate.effect
        within_noise = effect <= _WITHIN_NOISE * noise and ceiling <= 2 * margin
        return ceiling <= margin or (within_noise and not self._strict)

    def _final_error(self, evidence: Evidence) -> float:
        """The standard error that the planned rounds would leave."""
        noise = evidence.estimate.full_error
        if not self._repeats:
            return noise
        rounds, lasting = max(_rounds(evidence), 1), 0.0
        if rounds > 1:
            noise = min(noise, evidence.repeat_error)
            lasting = min(noise, evidence.lasting_error)
        return math.sqrt(lasting**2 + (noise**2 - lasting**2) * min(rounds / ROUNDS, 1))

    def _is_hopeless(self, evidence: Evidence, noise: float, quantile: float) -> bool:
        """Whether the rounds that are left could give no verdict, even if the estimate moved."""
        problem, effect = self._problem, evidence.estimate.effect
        final = self._final_error(evidence)
        ceiling = effect - noise + _quantile(evidence, _pass_level(problem)) * final
        may_fail = effect + noise > max(quantile * final, problem.alarm)
        return not (may_fail or self._clears_noise(evidence, final, ceiling))


class HardRatioTest(RatioTest):
    """The hard instances may be few, or none."""

    # Or the noise of one run near the floor would decide.
    least_total = FEWEST_INSTANCES
    # Hard instances are the noisier ones, which calls for smaller bets.
    bettors = Bettors(boldness=(0.97, 0.6, 0.25), capital=(0.7, 0.06, 0.24))

    def _clears_noise(self, evidence: Evidence, noise: float, ceiling: float) -> bool:
        """Chaotic search can keep this ratio noisy through any number of rounds."""
        problem = self._problem
        if evidence.estimate.total < self.least_total or ceiling <= problem.margin:
            return True
        if problem.settings.strict or not problem.margin:
            return False
        if not problem.confirms:
            return True
        # With fresh luck at hand, go on while the last round could still show a regression.
        final = _quantile(evidence, _pass_level(problem)) * self._final_error(evidence)
        return ceiling <= final + problem.alarm


def _rounds(evidence: Evidence) -> int:
    return evidence.results // evidence.problem.size


def _pass_level(problem: Problem) -> float:
    return problem.settings.alpha * _PASS_SHARE_OF_ROUND


def _quantile(evidence: Evidence, level: float) -> float:
    freedom = max(evidence.estimate.informative - 1, _rounds(evidence) - 1, 1)
    return student_quantile(freedom, level)
