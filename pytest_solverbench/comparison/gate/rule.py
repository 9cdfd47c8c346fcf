"""The default rule. docs/method.md states what it promises, and which parts are proved."""

from dataclasses import replace

from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.gate.ratio_test import HardRatioTest, RatioTest, round_level
from pytest_solverbench.comparison.losses import chance_of_losses
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.verdict import Cause, Outcome, Ratio, Reading

# Showing an improvement may take this many times the runs that the pass took.
_OVERTIME = 2
_WORST_LAST = (Outcome.PASS, Outcome.INCONCLUSIVE, Outcome.REGRESSION)


class SequentialRule:
    """A pass needs both ratios to pass. Either can fail, so they share the false alarms."""

    needs_random_draws = True
    takes_batches = True

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._tests = [RatioTest(problem)]
        if problem.hard:
            self._tests.append(HardRatioTest(problem.hard))
        self._passed_at: int | None = None
        self._reading = Reading()

    def read(self, evidence: Evidence) -> Reading:
        if not evidence.exhausted:
            self._reading = self._read_sample(evidence)
        elif evidence.results % self._problem.size == 0:
            self._reading = self._read_round(evidence, evidence.results // self._problem.size)
        return self._reading

    def _read_sample(self, evidence: Evidence) -> Reading:
        tests = zip(self._tests, evidence.by_score, strict=True)
        typical, *hard = (test.read_sample(own) for test, own in tests)
        reading = _combined(evidence, typical, *hard)
        if typical.outcome == Outcome.PASS:
            self._passed_at = self._passed_at or evidence.count
        if reading.outcome != Outcome.PASS or reading.improved or not self._passed_at:
            return reading
        # A pass on the hard instances has already cost more, so the gain must be clearer.
        errors = 3 if hard else 1
        promising = (
            evidence.estimate.effect + errors * evidence.estimate.error < -self._problem.margin
        )
        return replace(reading, stop=not promising or evidence.count >= _OVERTIME * self._passed_at)

    def _read_round(self, evidence: Evidence, rounds: int) -> Reading:
        problem, tests = self._problem, zip(self._tests, evidence.by_score, strict=True)
        reading = _combined(evidence, *(test.read_round(own, rounds) for test, own in tests))
        chance = chance_of_losses(evidence.old, evidence.new, problem.limit)
        if not problem.hard or chance > round_level(problem, rounds):
            return reading
        causes = reading.causes if reading.outcome == Outcome.REGRESSION else ()
        return replace(
            reading,
            outcome=Outcome.REGRESSION,
            improved=False,
            causes=(*causes, Cause.LOST),
            stop=True,
        )


def _combined(evidence: Evidence, typical: Reading, hard: Reading | None = None) -> Reading:
    if hard is None or evidence.hard is None:
        return typical
    outcomes = {Cause.TYPICAL: typical.outcome, Cause.HARD: hard.outcome}
    outcome = max(outcomes.values(), key=_WORST_LAST.index)
    count = evidence.hard.estimate.informative
    stops = [each.stop for each in (typical, hard) if each.outcome == outcome]
    return replace(
        typical,
        outcome=outcome,
        stop=(max if outcome == Outcome.REGRESSION else min)(stops, key=bool),
        improved=typical.improved and outcome == Outcome.PASS and not hard.ratio > 1,
        hard=Ratio(ratio=hard.ratio, low=hard.low, high=hard.high, instances=count),
        causes=tuple(cause for cause, own in outcomes.items() if own == outcome != Outcome.PASS),
    )


@hookimpl
def pytest_solverbench_rules() -> dict[str, type[SequentialRule]]:
    return {"sequential": SequentialRule}
