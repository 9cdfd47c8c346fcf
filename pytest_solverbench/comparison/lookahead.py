"""Keeps many workers from running far beyond the verdict.

Results count in order, so while one long run is due, the other workers could get through the whole
suite. Instead the comparison is rehearsed, with guesses for the results that are still missing,
and only what that rehearsal needs is run. This chooses what runs early, never what counts.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from pytest_solverbench.comparison.loop import Comparison, Draw, Observation
from pytest_solverbench.comparison.meter import Sample

_FREE_DRAWS = 3  # may run ahead without a rehearsal
_SPARE = 0.1  # further draws, as a share; a second wave of long runs would double the wait
_STALE = 1.3  # a rehearsal is repeated once there are this many times the results
_FRESH = 1.05  # and no sooner than this, even if workers are idle


class Lookahead:
    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self._results: dict[Draw, Observation] = {}
        self._ratios: list[float] = []  # of the results so far, over what was expected
        self._needed: list[Draw] = []
        self._rehearsed_at = -1

    def likely(self) -> Iterator[Draw]:
        if self._comparison.evidence.exhausted:  # a round has no early end
            yield from self._comparison.likely()
            return
        yield from islice(self._comparison.likely(), _FREE_DRAWS)
        for growth in (_STALE, _FRESH):
            if len(self._results) > self._rehearsed_at * growth:
                self._rehearse()
            yield from (draw for draw in self._needed if draw not in self._results)

    def tell(self, draw: Draw, observation: Observation) -> None:
        problem = self._comparison.problem
        self._results[draw] = observation
        if observation.old.solved.all():
            sides = observation.old, observation.new
            before, now = (each.value.clip(max=problem.limit).mean() for each in sides)
            self._ratios.append((now + problem.score.shift) / (before + problem.score.shift))

    def _rehearse(self) -> None:
        self._rehearsed_at = len(self._results)
        rehearsal = Comparison(self._comparison.problem, self._comparison.seed, rough=True)
        while (draw := rehearsal.due) is not None:
            rehearsal.tell(self._results.get(draw) or self._guess(draw))
        spare = islice(rehearsal.likely(), int(_SPARE * len(rehearsal.counted)) + 1)
        self._needed = [*rehearsal.counted, *spare]

    def _guess(self, draw: Draw) -> Observation:
        ratios = self._ratios or [1.0]
        ratio = ratios[draw.index % len(ratios)]
        return Observation(new=self._expected(draw, ratio), old=self._expected(draw, 1))

    def _expected(self, draw: Draw, ratio: float) -> Sample:
        problem = self._comparison.problem
        value = problem.history[draw.index, :1]
        return Sample(value * ratio, np.maximum(value, value * ratio) < problem.limit)
