"""The ratio of two builds on one file, from pairs of runs with the same luck."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean, stdev

from pytest_solverbench.comparison.meter import Meter, has_result
from pytest_solverbench.comparison.student import student_quantile
from pytest_solverbench.runs import CLOCK_NOISE_SECONDS, Run
from pytest_solverbench.settings import Settings
from pytest_solverbench.storage.conditions import metric_limit
from pytest_solverbench.verdict import Ratio

_LEAST_TIMING_NOISE = 0.02  # a few runs can agree by chance


class Gauge:
    def __init__(self, settings: Settings, runs: Iterable[Run]) -> None:
        """`runs` are all so far, since their solutions are what a primal integral is rated by."""
        self._settings, self._meter = settings, Meter(settings).learn(runs)

    def solved(self, run: Run) -> bool:
        return has_result(run, self._settings)

    def value(self, run: Run) -> float:
        """An unsolved run counts as the limit, which is all that is known of it."""
        if not self.solved(run):
            return metric_limit(self._settings)
        least = 1.0 if self._settings.counts_work else CLOCK_NOISE_SECONDS
        return max(float(self._meter.sample([run]).value[0]), least)

    def change(self, new: Run, old: Run) -> float:
        return math.log(self.value(new) / self.value(old))

    def ratio(self, pairs: Sequence[tuple[Run, Run]], level: float) -> Ratio:
        """The geometric mean with Student's interval, each end wrong with probability `level`."""
        known = [(new, old) for new, old in pairs if self.solved(new) or self.solved(old)]
        if not (changes := [self.change(*pair) for pair in known]):
            return Ratio()
        mean, count, margin = fmean(changes), len(changes), math.inf
        if count > 1:
            noise = max(stdev(changes), 0 if self._settings.counts_work else _LEAST_TIMING_NOISE)
            margin = student_quantile(count - 1, level) * noise / math.sqrt(count)
        losses = sum(self.solved(old) - self.solved(new) for new, old in known)
        # Beyond the limit, the new build may take any time.
        bounded = losses <= 0 and 2 * count >= len(pairs) and margin < 100
        high = math.exp(mean + margin) if bounded else math.inf
        return Ratio(ratio=math.exp(mean), low=math.exp(mean - margin), high=high, instances=1)

    def reach(self, pairs: Sequence[tuple[Run, Run]], level: float) -> tuple[float, float]:
        """The mean change, and how far above it one more pair lies with probability `level`."""
        changes = [self.change(*pair) for pair in pairs]
        spread = stdev(changes) * math.sqrt(1 + 1 / len(changes))
        return fmean(changes), student_quantile(len(changes) - 1, level) * spread
