"""Whether a verdict against stored times survives what the machine may have done since.

A check is the log of the old build's value now over its stored value. Stored times show a change
plus the machine's drift, so a verdict stands only if it holds for every drift that the checks
leave plausible. Finding no drift is not enough: too few checks find none either.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pytest_solverbench.arrays import Floats
from pytest_solverbench.comparison.estimate import FEWEST_INSTANCES
from pytest_solverbench.comparison.scores import HardScore, Score
from pytest_solverbench.comparison.student import student_quantile
from pytest_solverbench.settings import Settings
from pytest_solverbench.verdict import Cause, Outcome, Verdict

FEWEST_CHECKS = 3
_FEWEST_WITNESSES = 2
_SHARE = 0.15  # of the comparison's cost
_PLENTY = 40  # checks, from which on their share falls
_LEAST_SLACK = 0.02
_TIMEABLE_SECONDS = 0.05
_FEWEST_TELLING = 10
# Drift is looked for after every check, but a verdict is held against it only a few times.
_LOOKS_FOR_DRIFT = 50
_LOOKS_AT_VERDICT = 2
_DWARFED = 3


@dataclass(frozen=True)
class Drift:
    """Above 0, the machine is slower than at the recording."""

    mean: float = math.nan
    spread: float = math.inf  # of one check; drift that comes and goes widens it
    count: int = 0

    @classmethod
    def of(cls, checks: Sequence[float]) -> Self:
        if len(checks) < FEWEST_CHECKS:
            return cls(count=len(checks))
        return cls(float(np.mean(checks)), float(np.std(checks, ddof=1)), len(checks))

    def width(self, level: float, others: float = math.inf) -> float:
        """Exceeded with probability `level`, by the mean less that of `others` equally noisy."""
        if self.count < FEWEST_CHECKS:
            return math.inf
        error = self.spread * math.sqrt(1 / self.count + 1 / others)
        return student_quantile(self.count - 1, level) * error

    def is_found(self, settings: Settings) -> bool:
        return abs(self.mean) > max(slack(settings), self.width(settings.alpha / _LOOKS_FOR_DRIFT))

    def is_dwarfed(self, ratio: float) -> bool:
        """By a slowdown so large that timing the old build anew would only cost."""
        return _log(ratio) > max(_DWARFED * abs(self.mean), math.log(2))

    def upholds(self, verdict: Verdict, settings: Settings) -> bool:
        if verdict.outcome not in (Outcome.PASS, Outcome.REGRESSION):
            return True
        level, room = settings.alpha / _LOOKS_AT_VERDICT, slack(settings)
        if abs(self.mean) > max(room, self.width(settings.alpha)):
            return verdict.outcome == Outcome.REGRESSION and self.is_dwarfed(verdict.ratio)
        change = _log(_worst_ratio(verdict)) - self.mean
        width = self.width(level, max(len(verdict.instances), 1))
        if verdict.outcome == Outcome.PASS:
            # The bound on rare large losses was made without the drift, so that must be small.
            return self.mean > -room and change + width < math.log1p(settings.tolerance)
        return change > max(width, room) or self.mean + self.width(level) < room

    def upholds_gain(self, verdict: Verdict, settings: Settings) -> bool:
        return _log(verdict.high) < self.mean - self.width(settings.alpha)


def slack(settings: Settings) -> float:
    """The drift that stored times can bear. The gate calls no smaller change a regression."""
    return max(math.log1p(settings.tolerance) / 2, _LEAST_SLACK)


def damping(stored: Floats, limit: float, settings: Settings) -> float:
    """Added to both times of a check. Where all runs are tiny, the verdict damps drift alike."""
    solved = stored[stored > 0]
    tiny = (solved < min(_TIMEABLE_SECONDS, HardScore.under(limit).floor)).all()
    timed = settings.metric in ("cpu", "wall") and settings.score == "sgm"
    return Score.of(settings, limit, solved).shift if tiny and timed else 0.0


class Spacing:
    """Says which draws get a check, so that checks are spread over a comparison and cost little.

    `stored` is NaN for instances that were not always solved. No choice turns on a small difference
    in it: among like instances that would pick lucky runs, and their repeats would look slow.
    """

    def __init__(
        self, stored: Floats, limit: float, timed: bool, costs: Floats | None = None
    ) -> None:
        """`costs` are needed where the stored values are not what a run costs."""
        self._costs = np.nan_to_num(stored, nan=limit) if costs is None else costs
        # A slower machine must not cut the run short, and start-up says little about its speed.
        values = np.sort(stored[stored > 0])
        ceiling = max(limit / 2, 2 * values[0]) if values.size else 0.0
        values = values[values <= ceiling]
        self.telling = np.zeros(stored.size, dtype=bool)
        self._cheap = self._credit = 0.0
        self._draws = self._checks = 0
        if values.size:
            floor = float(np.median(values)) / 3
            if timed:
                floor = max(floor, min(_TIMEABLE_SECONDS, values[-_FEWEST_TELLING:][0] / 3))
            self.telling = (stored >= floor) & (stored <= ceiling)
            self._cheap = 2 * float(np.quantile(self._costs[self.telling], 0.25))

    def takes(self, index: int) -> bool:
        """Call this once for each draw."""
        cost = self._costs[index]
        self._credit += _SHARE * cost * min(_PLENTY / (self._checks or 1), 1)
        self._draws += 1
        # A regression is often clear after a few draws, which must have had their checks by then.
        early = self._checks < min(FEWEST_CHECKS, self._draws / 2)
        affordable = cost <= max(self._credit, 0) + self._cheap and (early or self._credit > 0)
        if not (self.telling[index] and affordable):
            return False
        self._credit -= cost
        self._checks += 1
        return True

    def cheapest(self, indices: Sequence[int]) -> int | None:
        """The first telling one that costs at most twice the least."""
        telling = [index for index in indices if self.telling[index]]
        least = min((self._costs[index] for index in telling), default=0)
        return next((index for index in telling if self._costs[index] <= 2 * least), None)


class Checks:
    """The checks so far, and the instances that could have one after the comparison.

    A change is the log of the candidate's value over the stored one, or NaN if it did not solve.
    """

    def __init__(self, spacing: Spacing, settings: Settings, seed: int) -> None:
        self._spacing, self._settings = spacing, settings
        self._rng = np.random.default_rng(seed)
        self._drifts: list[float] = []
        self._changes: list[float] = []
        self.drift = Drift()
        self.unchecked: dict[int, float] = {}  # changes by instance

    def add(self, drift: float, change: float) -> None:
        self._drifts.append(drift)
        self._changes.append(change)
        self.drift = Drift.of(self._drifts)

    def uphold(self, verdict: Verdict) -> bool:
        """A slow spell between two checks looks like a regression.

        So some of the very runs that show a regression need a check, which must not explain them.
        """
        if not self.drift.upholds(verdict, self._settings):
            return False
        changes, drifts = np.array(self._changes), np.array(self._drifts)
        shows = changes >= _showing(verdict)
        if shows.sum() < _FEWEST_WITNESSES and self._witness(verdict) is not None:
            return False
        return bool(drifts[shows].sum() <= changes[shows].sum() / 2)

    def next(self, verdict: Verdict) -> int | None:
        """The instance to check for a verdict that is in doubt."""
        witness = self._witness(verdict)
        return self._cheapest(list(self.unchecked)) if witness is None else witness

    def _witness(self, verdict: Verdict) -> int | None:
        least = _showing(verdict)
        return self._cheapest([row for row, change in self.unchecked.items() if change >= least])

    def _cheapest(self, indices: list[int]) -> int | None:
        self._rng.shuffle(indices)  # or they would all be from the comparison's start
        return self._spacing.cheapest(indices)


def _showing(verdict: Verdict) -> float:
    """The least change of a run that shows this verdict's regression."""
    if verdict.outcome != Outcome.REGRESSION:
        return math.inf
    return max(0.75 * _log(_worst_ratio(verdict)), _LEAST_SLACK)


def _worst_ratio(verdict: Verdict) -> float:
    hard = verdict.hard
    judged = hard and (hard.instances >= FEWEST_INSTANCES or Cause.HARD in verdict.causes)
    return max(verdict.ratio, hard.ratio) if hard and judged else verdict.ratio


def _log(ratio: float) -> float:
    return -math.inf if ratio == 0 else math.log(ratio)
