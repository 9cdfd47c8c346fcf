"""Tells a commit that slows the solver from one that only reshuffles its search.

The search follows the instances that moved most, and so any reshuffle looks like a slowdown.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean, stdev

from pytest_solverbench.bisect.lab import Probe, UntestableError
from pytest_solverbench.bisect.trials import Contrast, Estimate, Gauge, Panel, Perform, Trials
from pytest_solverbench.comparison.search import runs_differ, search_differs
from pytest_solverbench.runs import Run

_LEVEL = 0.9995  # high, since the runs are looked at many times
_FEWEST_PAIRS = 3
_MOST_PAIRS = 30
_FEWEST_INSTANCES = 6

Pairs = list[tuple[Run, Run]]  # of the old and the new commit


def is_luck(perform: Perform, trials: Trials, step: Contrast, panel: Sequence[Probe]) -> bool:
    """Whether luck can explain that `step` is worse on the instances of `trials`."""
    gauge, pairs = trials.gauge, _runs(step)
    metric = gauge.settings.metric
    if gauge.fault or all(search_differs(new, old, metric) is False for old, new in pairs):
        return False
    if _luck_varies(pairs, metric):
        return False  # it has held with fresh seeds already
    if isinstance(trials, Panel) and _is_worse(gauge, pairs):
        return False
    try:
        holds = _holds_on_fresh_luck(perform, trials, step)
        if holds:
            return False
        # Harm may also show only on the files as given, but then not on chosen ones alone.
        others: Pairs = []
        for probe in (each for each in panel if each.instance not in trials.instances):
            others.append((perform(step.old, probe), perform(step.new, probe)))
            if len(others) >= _FEWEST_INSTANCES and _is_worse(gauge, others):
                return False
        # Without fresh luck, a reshuffle is known by the instances that gain from it.
        return holds is False or any(_gains(gauge, *pair) for pair in (*pairs, *others))
    except UntestableError:
        return False  # a crash is no luck


def _holds_on_fresh_luck(perform: Perform, trials: Trials, step: Contrast) -> bool | None:
    """None if no fresh luck can be had."""
    settings = trials.gauge.settings
    if not settings.may_reorder or isinstance(trials, Panel):
        return None
    probes = [probe._replace(reorder=True) for probe in trials.probes]
    fresh = Trials(perform, trials.gauge, probes, fresh_seeds=True)
    contrast = fresh.contrast(step.old, step.new)
    for count in range(1, _MOST_PAIRS + 1):
        fresh.extend(contrast)
        if count < _FEWEST_PAIRS * len(probes):
            continue
        if not _luck_varies([*_runs(step), *_runs(contrast)], settings.metric):
            return None
        if (change := fresh.estimate(contrast)).mean > change.margin(_LEVEL):
            return True
    return False


def _runs(contrast: Contrast) -> Pairs:
    return [each for old, new in contrast.pairs for each in zip(old.runs, new.runs, strict=True)]


def _by_instance(pairs: Pairs) -> Iterable[Pairs]:
    groups = defaultdict(list)
    for pair in pairs:
        groups[pair[0].instance].append(pair)
    return groups.values()


def _luck_varies(pairs: Pairs, metric: str) -> bool:
    """Whether a commit's search differs between its runs, on most instances that the step moves."""
    moved = [
        any(runs_differ(own[0][side], pair[side], metric) for pair in own[1:] for side in (0, 1))
        for own in _by_instance(pairs)
        if any(search_differs(new, old, metric) is not False for old, new in own)
    ]
    return sum(moved) > len(moved) / 2


def _change(gauge: Gauge, old: Run, new: Run) -> float:
    gauge = replace(gauge, meter=gauge.meter.copy())
    gauge.meter.learn([old, new])  # the instance may be new to it
    return gauge.value(new.solver, new) - gauge.value(old.solver, old)


def _is_worse(gauge: Gauge, pairs: Pairs) -> bool:
    """With the spread between instances as the noise."""
    changes = [fmean(_change(gauge, *pair) for pair in own) for own in _by_instance(pairs)]
    if (count := len(changes)) < _FEWEST_INSTANCES:
        return False
    error = max(stdev(changes), gauge.least_noise) / math.sqrt(count)
    change = Estimate(fmean(changes), error, count - 1)
    return change.mean > change.margin(_LEVEL)


def _gains(gauge: Gauge, old: Run, new: Run) -> bool:
    is_better = _change(gauge, old, new) < -math.log1p(gauge.settings.tolerance)
    return is_better and bool(runs_differ(new, old, gauge.settings.metric))
