"""Measures one symptom on a few instances, and tells two commits apart by paired runs."""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy import special

from pytest_solverbench.bisect.lab import Probe, UntestableError
from pytest_solverbench.comparison.meter import Meter, has_result
from pytest_solverbench.comparison.scores import Score
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.settings import PRIMAL_INTEGRAL, Settings

Perform = Callable[[str, Probe], Run]

# A few runs can agree by chance, so the noise is never taken to be less than this.
_LEAST_NOISE = {"cpu": 0.02, "wall": 0.02, PRIMAL_INTEGRAL: 0.02}
_LEAST_COUNTER_NOISE = 0.002


@dataclass(frozen=True)
class Gauge:
    """Turns a run into a number that is higher for a bad commit."""

    settings: Settings
    meter: Meter  # which must learn no more, or earlier values would be outdated
    score: Score
    fault: Status | None = None  # without one, the number is the log of the metric

    @property
    def least_noise(self) -> float:
        return _LEAST_NOISE.get(self.settings.metric, _LEAST_COUNTER_NOISE)

    def value(self, commit: str, run: Run) -> float:
        if not has_result(run, self.settings) and run.status != (self.fault or Status.TIMEOUT):
            reason = f"Its run on {run.instance} ended as {run.status}. {run.detail}"
            raise UntestableError(commit, reason.strip())
        if self.fault:
            return float(run.status == self.fault)
        own = self.meter.sample([run])
        return float(self.score.terms(own.value, own.solved)[0])


class Point(NamedTuple):
    commit: str
    probe: Probe
    value: float
    solved: bool
    runs: tuple[Run, ...]  # one, or one for each instance of a panel


@dataclass
class Contrast:
    """The runs of two commits, back to back."""

    old: str
    new: str
    pairs: list[tuple[Point, Point]] = field(default_factory=list)

    def changes(self) -> dict[str, list[float]]:
        by_instance = defaultdict(list)
        for old, new in self.pairs:
            by_instance[old.probe.instance].append(new.value - old.value)
        return by_instance


class Estimate(NamedTuple):
    mean: float
    error: float
    freedom: int

    def margin(self, level: float) -> float:
        """The truth is below mean - margin with a chance of 1 - level."""
        return (
            float(special.stdtrit(self.freedom, level)) * self.error if self.freedom else math.inf
        )


class Trials:
    def __init__(
        self, perform: Perform, gauge: Gauge, probes: Sequence[Probe], fresh_seeds: bool
    ) -> None:
        self.gauge, self.probes = gauge, list(probes)
        self._perform, self._fresh_seeds = perform, fresh_seeds
        self._contrasts: list[Contrast] = []
        self._seed = max(probe.seed for probe in probes)
        self._coin = random.Random(0)  # seeded, so that a resumed search asks for the same runs

    @property
    def instances(self) -> list[str]:
        return [probe.instance for probe in self.probes]

    def point(self, commit: str, probe: Probe) -> Point:
        run = self._perform(commit, probe)
        solved = has_result(run, self.gauge.settings)
        return Point(commit, probe, self.gauge.value(commit, run), solved, (run,))

    def contrast(self, old: str, new: str) -> Contrast:
        self._contrasts.append(Contrast(old, new))
        return self._contrasts[-1]

    def extend(self, contrast: Contrast) -> None:
        """One more pair, on the instance that has fewest."""
        changes = contrast.changes()
        probe = min(self.probes, key=lambda probe: len(changes[probe.instance]))
        contrast.pairs.append(self.pair(contrast.old, contrast.new, probe))

    def pair(self, old: str, new: str, probe: Probe) -> tuple[Point, Point]:
        if self._fresh_seeds:
            self._seed += 1
            probe = probe._replace(seed=self._seed)
        # The second of a pair finds warm caches, so a coin decides which that is.
        points = {each: self.point(each, probe) for each in self._coin.sample([old, new], 2)}
        return points[old], points[new]

    def estimate(self, contrast: Contrast) -> Estimate:
        """The mean change over the instances. All contrasts so far show how noisy a pair is."""
        changes = contrast.changes()
        if not all(own := [changes[probe.instance] for probe in self.probes]):
            return Estimate(0.0, math.inf, 0)
        groups = [
            group
            for each in self._contrasts
            for name, group in each.changes().items()
            if any(probe.instance == name for probe in self.probes)
        ]
        freedom = sum(len(group) - 1 for group in groups)
        variance = sum(len(group) * np.var(group) for group in groups) / max(freedom, 1)
        noise = max(math.sqrt(variance), self.gauge.least_noise)
        error = noise * math.sqrt(sum(1 / len(group) for group in own)) / len(own)
        return Estimate(float(np.mean([np.mean(group) for group in own])), error, freedom)


class Panel(Trials):
    """Measures the mean over many instances, in which their luck evens out."""

    def __init__(self, perform: Perform, gauge: Gauge, members: Sequence[Probe]) -> None:
        settings = gauge.settings
        whole = Probe("the panel", settings.seeds, settings.may_reorder)
        super().__init__(perform, gauge, [whole], fresh_seeds=True)
        self._members = [probe.instance for probe in members]

    @property
    def instances(self) -> list[str]:
        return self._members

    def point(self, commit: str, probe: Probe) -> Point:
        runs = tuple(self._perform(commit, probe._replace(instance=name)) for name in self._members)
        value = fmean(self.gauge.value(commit, run) for run in runs)
        return Point(commit, probe, value, True, runs)
