"""The results counted so far, and how they were drawn."""

import math
from functools import cached_property

import numpy as np

from pytest_solverbench.arrays import Floats, Ints
from pytest_solverbench.comparison.estimate import Estimate, estimate
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.scores import Measures

# A suite is large if a full run would still know the effect to this share of the tolerance.
_PRECISE = 0.3


class Draws:
    """How the instances were drawn, which all scores share."""

    def __init__(self, size: int) -> None:
        self.chances: Floats = np.zeros(size)  # each instance's probability at the last batch
        self.exposure = np.zeros(size)  # an instance is drawn by now with 1 - exp(-exposure)

    @cached_property
    def inclusion(self) -> Floats:
        """Each instance's chance of having been drawn by now; 1 if it never could be."""
        return np.where(self.exposure > 0, -np.expm1(-self.exposure), 1.0)

    def expose(self, more: Floats) -> None:
        self.exposure += more
        vars(self).pop("inclusion", None)


class Evidence:
    """Arrays have one entry per instance; `seen` indexes those that have a result."""

    def __init__(self, problem: Problem, draws: Draws | None = None) -> None:
        size = problem.size
        self.problem = problem
        self.old = Measures.unknown(size)
        self.new = Measures.unknown(size)
        self.change = np.zeros(size)  # the effect is sum(change) / sum(weight)
        self.weight = np.zeros(size)
        self.slack = np.zeros(size)  # by which a run that was cut short may have got worse
        self.stuck = np.zeros(size, dtype=bool)  # the sides differ, and repeats bring little luck
        # What the baseline did not solve is rarely drawn, but its weight is known beforehand.
        unsolved = (problem.baseline.solved == 0) & (not problem.paired)
        self.fixed_weight = np.where(unsolved, problem.score.unsolved_weight, 0.0)
        self.remaining = np.ones(size, dtype=bool)
        self.draws: Draws = draws or Draws(size)
        self.hard = Evidence(problem.hard, self.draws) if problem.hard else None
        self.anything_solved = False
        self.count = 0  # instances seen
        self.results = 0  # more than `count` once instances are repeated with fresh seeds
        self._order = np.zeros(size, dtype=np.intp)
        self._estimate: Estimate | None = None

    @property
    def seen(self) -> Ints:
        """In the order drawn."""
        return self._order[: self.count]

    @property
    def chances(self) -> Floats:
        return self.draws.chances

    @property
    def by_score(self) -> list["Evidence"]:
        """This, and the same runs by the hard score if that is judged."""
        return [self, self.hard] if self.hard else [self]

    @property
    def exhausted(self) -> bool:
        return self.count == self.problem.size

    @property
    def estimate(self) -> Estimate:
        if self._estimate is None:
            self._estimate = self.estimate_over(self.seen, self.fixed_weight.sum())
        return self._estimate

    @property
    def is_of_large_suite(self) -> bool:
        return self.estimate.full_error < _PRECISE * self.problem.margin

    @property
    def repeat_error(self) -> float:
        """The standard error from noise alone, once every instance has repeats on both sides."""
        variance = self.old.variance + self.new.variance
        return self._error(np.maximum(variance, self._unexplained()))

    @property
    def lasting_error(self) -> float:
        """What no number of rounds would take away."""
        return self._error(self._unexplained())

    def _unexplained(self) -> Floats:
        """Where repeats gave the same search, nothing tells its luck from a real difference."""
        same = self.stuck | (self.old.variance + self.new.variance == 0)
        return np.where(same, (self.change - self.estimate.effect * self.weight) ** 2, 0)

    def _error(self, variances: Floats) -> float:
        variance, total = float(variances.sum()), self.estimate.total
        return math.sqrt(variance) / total if total > 0 and not math.isnan(variance) else math.inf

    def estimate_over(self, rows: Ints, fixed_total: float = 0.0) -> Estimate:
        """The effect on the part of the suite from which these instances were drawn."""
        chance = np.ones(rows.size) if self.exhausted else -np.expm1(-self.draws.exposure[rows])
        fixed = self.fixed_weight[rows] if fixed_total else np.zeros(rows.size)
        return estimate(self.change[rows], self.weight[rows], 1 / chance, fixed, fixed_total)

    def add(self, rows: Ints, old: Measures, new: Measures) -> None:
        """Count these instances, or replace their measures by those over more seeds."""
        fresh = rows[self.remaining[rows]]
        self.remaining[fresh] = False
        self._order[self.count : self.count + fresh.size] = fresh
        self.count += fresh.size
        self.results += rows.size
        self.revise(rows, old, new)

    def revise(self, rows: Ints, old: Measures, new: Measures) -> None:
        """Replace the measures of instances that have been counted."""
        self.anything_solved |= bool(old.solved.any() or new.solved.any())
        self.old[rows], self.new[rows] = old, new
        self.change[rows] = new.term - old.term
        self.weight[rows] = self.problem.score.weight(old, new)
        self._estimate = None
