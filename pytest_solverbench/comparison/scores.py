"""Scores: how runs add up to one ratio of candidate over baseline.

Every score is a ratio of two sums over instances, effect = sum(change) / sum(weight). Rules work
on the effect, which is 0 for no change, so that one rule serves all scores.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pytest_solverbench.arrays import Bools, Floats, Ints
from pytest_solverbench.runs import CLOCK_NOISE_SECONDS
from pytest_solverbench.settings import Settings

_PENALTIES = {"sgm": 2, "par1": 1, "par2": 2, "par10": 10, "solved": 1}
_HARD_SHARE = 100  # an instance is hard from this part of the limit on


@dataclass(frozen=True)
class Measures:
    """One side's runs, averaged by instance. NaN where there are none."""

    value: Floats  # in the metric's unit, the limit for an unsolved run
    solved: Floats  # share of the runs
    term: Floats  # what the score sums
    variance: Floats  # of `term`, from the spread of the runs; NaN for a single run

    @classmethod
    def unknown(cls, size: int) -> Self:
        return cls(*np.full((4, size), np.nan))

    def __getitem__(self, rows: Ints | Bools) -> Self:
        return type(self)(self.value[rows], self.solved[rows], self.term[rows], self.variance[rows])

    def __setitem__(self, rows: Ints | Bools, other: Self) -> None:
        self.value[rows] = other.value
        self.solved[rows] = other.solved
        self.term[rows] = other.term
        self.variance[rows] = other.variance


@dataclass(frozen=True, kw_only=True)
class Score:
    name: str
    limit: float
    shift: float

    @classmethod
    def of(cls, settings: Settings, limit: float, solved_values: Floats) -> Self:
        """The score for a suite on which the old side took `solved_values`, if any are known."""
        # The shift damps clock noise on tiny runs. It stays well below the typical run, or a
        # generous limit would hide every slowdown.
        typical = float(np.median(solved_values)) if solved_values.size else 0.0
        if settings.counts_work:
            shift = max(1.0, typical / 10)
        else:
            shift = min(1.0, max(CLOCK_NOISE_SECONDS, typical / 10))
        shift = settings.shift or min(shift, limit / 100)
        return cls(name=settings.score, limit=limit, shift=shift)

    @property
    def penalty(self) -> int:
        """An unsolved run counts as this many limits."""
        return _PENALTIES[self.name]

    def terms(self, value: Floats, solved: Bools) -> Floats:
        if self.name == "solved":
            return np.where(solved, 0.0, 1.0)
        penalised = np.where(solved, value, self.penalty * self.limit)
        return np.log(penalised + self.shift) if self.name == "sgm" else penalised

    @property
    def worst_term(self) -> float:
        return float(self.terms(np.array(self.limit), np.array(False)))

    def unsolved(self, size: int) -> Measures:
        values = self.limit, 0.0, self.worst_term, np.nan
        return Measures(*(np.full(size, value) for value in values))

    def measure(self, value: Floats, solved: Bools, instance: Ints, size: int) -> Measures:
        """Average runs by `instance`, so that repeats never count as further instances."""
        solved = solved & (value <= self.limit)
        value = np.where(solved, value, self.limit)
        terms = self.terms(value, solved)
        if size == instance.size == 1:  # the loop's usual case, worth a shortcut
            return Measures(value, solved.astype(float), terms, np.array([np.nan]))
        runs = np.bincount(instance, minlength=size)

        def mean(per_run: Floats | Bools) -> Floats:
            return np.bincount(instance, per_run, size) / np.where(runs, runs, np.nan)

        term = mean(terms)
        variance = mean((terms - term[instance]) ** 2) / np.where(runs > 1, runs - 1, np.nan)
        return Measures(mean(value), mean(solved), term, variance)

    def weight(self, old: Measures, new: Measures) -> Floats:
        """Each instance's part of the denominator; its change is `new.term - old.term`."""
        if self.name == "sgm":
            # What neither side solves says nothing, and would only dilute the ratio.
            return ((old.solved > 0) | (new.solved > 0)).astype(float)
        return new.solved if self.name == "solved" else old.term

    def least_weight(self, old: Measures) -> Floats:
        """Whatever the candidate does."""
        return self.weight(old, self.unsolved(old.value.size))

    @property
    def unsolved_weight(self) -> float:
        """Of an instance that neither side solves."""
        return float(self.weight(self.unsolved(1), self.unsolved(1))[0])

    def ratio(self, effect: float) -> float:
        if self.name == "sgm":
            return float(np.exp(effect)) if not effect > 700 else np.inf
        return max(1 + float(effect), 0.0)

    def effect(self, ratio: float) -> float:
        return float(np.log(ratio)) if self.name == "sgm" else ratio - 1


@dataclass(frozen=True, kw_only=True)
class HardScore(Score):
    """The geometric mean over the instances on which either side reaches the floor.

    Shorter runs are raised to the floor, so it takes the place of the shift.
    """

    @classmethod
    def under(cls, limit: float) -> Self:
        return cls(name="sgm", limit=limit, shift=0.0)

    @property
    def floor(self) -> float:
        return self.limit / _HARD_SHARE

    def terms(self, value: Floats, solved: Bools) -> Floats:
        penalised = np.where(solved, value, self.penalty * self.limit)
        return np.log(np.maximum(penalised / self.floor, 1))

    def weight(self, old: Measures, new: Measures) -> Floats:
        reached = (old.term + new.term > 0) | (np.maximum(old.value, new.value) >= self.floor)
        return super().weight(old, new) * reached

    def least_weight(self, old: Measures) -> Floats:
        return self.weight(old, old)
