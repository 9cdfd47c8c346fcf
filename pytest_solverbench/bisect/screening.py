"""Looks for the cheapest instances on which the two ends differ for certain."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from statistics import fmean

from pytest_solverbench.bisect.lab import Probe, UntestableError
from pytest_solverbench.bisect.trials import Contrast, Gauge, Panel, Perform, Trials
from pytest_solverbench.comparison.meter import Meter, has_result
from pytest_solverbench.comparison.scores import Score
from pytest_solverbench.comparison.search import runs_differ
from pytest_solverbench.runs import Run, Status, solver_seconds
from pytest_solverbench.settings import Settings
from pytest_solverbench.storage.conditions import metric_limit

_FIRST_BATCH = 4
_GROUP_SIZE = 3
_PANEL_SIZE = 48
_MOST_PAIRS = 24
_LAST_TRIES = 3
_FALSE_LEADS = 0.005
_FAULT_SHARE = 0.2  # a fault that is rarer than this cannot be followed


class Screening:
    def __init__(
        self, perform: Perform, settings: Settings, good: str, bad: str, meter: Meter | None = None
    ) -> None:
        self._meter = meter or Meter(settings)
        self.solved: list[Run] = []  # by the good end
        self.search_changed = False
        self.unsteady: list[Run] = []  # faults of the bad end that did not repeat
        self._perform, self._settings, self._good, self._bad = perform, settings, good, bad
        self._seen: dict[Probe, tuple[Run, Run]] = {}

    def separate(self, probes: Sequence[Probe]) -> tuple[Trials, Contrast] | None:
        """`probes` come cheapest first. The contrast holds only runs made after the choice."""
        for attempt, (trials, least) in enumerate(self._attempts(probes), 1):
            ends = trials.contrast(self._good, self._bad)
            try:
                # Each further attempt is another chance for noise, so it must show more.
                if _holds(trials, ends, least, 1 - _FALSE_LEADS / attempt**2):
                    return trials, ends
            except UntestableError:
                continue  # both ends have run before, so it is these instances that are no use
        return None

    def panel(self, probes: Sequence[Probe]) -> list[Probe]:
        """Instances that are not chosen for how they moved, and cost about what those seen do."""
        first = [probe for probe in probes if probe.seed == 1]
        near = first[: max(2 * len(self.solved), 2 * _PANEL_SIZE)]
        size = min(len(near), _PANEL_SIZE)
        return [near[number * len(near) // size] for number in range(size)]

    def separate_on_average(self, panel: Sequence[Probe]) -> tuple[Trials, Contrast] | None:
        """Like `separate`, for a solver whose luck drowns the change on any few instances."""
        solved = [probe for probe in panel if self._solves(probe)]
        if len(solved) <= _GROUP_SIZE:
            return None
        trials = Panel(self._perform, self._gauge(self.solved), solved)
        ends, least = trials.contrast(self._good, self._bad), math.log1p(self._settings.tolerance)
        with suppress(UntestableError):
            if _holds(trials, ends, least, 1 - _FALSE_LEADS):
                return trials, ends
        return None

    def _solves(self, probe: Probe) -> bool:
        if any(run.instance == probe.instance for run in self.solved):
            return True
        self._meter.learn([run := self._perform(self._good, probe)])
        return has_result(run, self._settings)

    def _attempts(self, probes: Sequence[Probe]) -> Iterator[tuple[Trials, float]]:
        """What looks promising, with the least change that would be worth following."""
        least, batch_end = math.log1p(self._settings.tolerance), _FIRST_BATCH
        for count, probe in enumerate(probes, 1):
            yield from self._look_at(probe)
            if count in (batch_end, len(probes)):
                batch_end *= 2
                yield from self._promising(least)
        # A gate also fails a change that is certain but smaller than the tolerance.
        for _ in range(_LAST_TRIES):
            yield from self._promising(least / 4)

    def _look_at(self, probe: Probe) -> Iterator[tuple[Trials, float]]:
        # The good end speaks first, so that a contradiction is laid at the bad end's door.
        if not has_result(old := self._perform(self._good, probe), self._settings):
            return
        self.solved.append(old)
        new = self._perform(self._bad, probe)
        self._meter.learn([old, new])
        if has_result(new, self._settings) or new.status == Status.TIMEOUT:
            self._seen[probe] = old, new
            self.search_changed |= bool(runs_differ(new, old, self._settings.metric))
            return
        gauge = replace(self._gauge([old]), fault=new.status)
        yield Trials(self._perform, gauge, [probe], fresh_seeds=False), _FAULT_SHARE
        self.unsteady.append(new)

    def _promising(self, least: float) -> Iterator[tuple[Trials, float]]:
        """Those that tell most per second; then, as that favours noise, those that moved most."""
        if not self._seen:
            return
        gauge = self._gauge([old for old, _ in self._seen.values()])
        changes = {
            probe: gauge.value(self._bad, new) - gauge.value(self._good, old)
            for probe, (old, new) in self._seen.items()
        }
        per_second = {
            probe: min(change, 1) ** 2 / max(solver_seconds(self._seen[probe]), 1e-3)
            for probe, change in changes.items()
        }
        seeded = self._settings.uses_seeds
        for merit in (per_second, changes):
            ranked = sorted(
                (probe for probe in self._seen if changes[probe] > least),
                key=lambda probe: -merit[probe],
            )
            best = [probe for probe in ranked[:_GROUP_SIZE] if merit[probe] >= merit[ranked[0]] / 3]
            for probe in best:
                del self._seen[probe]
            if best:
                one_each = {probe.instance: probe for probe in best}
                yield Trials(self._perform, gauge, list(one_each.values()), seeded), least

    def _gauge(self, solved: Sequence[Run]) -> Gauge:
        settings = replace(self._settings, score="sgm")
        values = self._meter.sample(solved).value
        return Gauge(
            settings, self._meter.copy(), Score.of(settings, metric_limit(settings), values)
        )


def _holds(trials: Trials, ends: Contrast, least: float, level: float) -> bool:
    """Whether the change repeats. Instances on which it does not are dropped from both."""
    for _ in range(_MOST_PAIRS):
        trials.extend(ends)
        # A fault may come and go, so it gets more chances to show.
        changes, patience = ends.changes(), 6 if trials.gauge.fault else 3
        trials.probes = [
            probe
            for probe in trials.probes
            if len(own := changes[probe.instance]) < patience or fmean(own) > least / 2
        ]
        if not trials.probes:
            return False
        kept = {probe.instance for probe in trials.probes}
        ends.pairs = [pair for pair in ends.pairs if pair[0].probe.instance in kept]
        change = trials.estimate(ends)
        if change.freedom >= 2 and change.mean > max(least / 2, change.margin(level)):
            return True
    return False
