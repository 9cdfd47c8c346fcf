"""Splits a change into search and speed, by the solver's own counters."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from pytest_solverbench.humanize import counted
from pytest_solverbench.result import Search
from pytest_solverbench.runs import CLOCK_NOISE_SECONDS, Run, Status, metric_column

_SAME_SPEED = 1.05
_BEYOND_NOISE = 1.25
_SAME_SEARCH = 0.02  # another order of the input can move a count a little, with no new luck
# Short runs are mostly start-up, so a run tells of the speed in proportion to its length, up to:
_TELLING_SECONDS = 1.0


def search_of(pairs: Iterable[tuple[Run, Run]], metric: str = "cpu") -> Search | None:
    """`pairs` are runs of the new and the old build, with the same seed on the same input."""
    compared = [
        (new, old, differs)
        for new, old in pairs
        if (differs := search_differs(new, old, metric)) is not None
    ]
    if not compared:
        return None
    counts = [(_counts(new, metric), _counts(old, metric)) for new, old, _ in compared]
    used = [name for new, old in counts for name in new if new[name] and old.get(name)]
    names = used or list(counts[0][0])
    # The format lists the most telling first, but a solver may count it on few instances.
    usual = [name for name in dict.fromkeys(names) if names.count(name) >= len(counts) / 2]
    counter = next(iter(usual), names[0])
    solved = np.array(
        [
            (ours[counter] / theirs[counter], new.cpu_seconds, old.cpu_seconds)
            for (new, old, _), (ours, theirs) in zip(compared, counts, strict=True)
            if new.status == old.status and ours.get(counter, 0) > 0 < theirs.get(counter, 0)
        ]
    ).reshape(-1, 3)
    work, new_seconds, old_seconds = solved[solved.min(axis=1) > 0].T
    weights = np.sqrt(new_seconds * old_seconds).clip(max=_TELLING_SECONDS)
    return Search(
        counter=counter_name(counter),
        compared=len({new.instance for new, _, _ in compared}),
        changed=len({new.instance for new, _, differs in compared if differs}),
        work_ratio=_geometric_mean(solved[:, 0].tolist()),
        step_ratio=_geometric_mean((new_seconds / old_seconds / work).tolist(), weights.tolist()),
    )


def search_differs(new: Run, old: Run, metric: str) -> bool | None:
    """None if the counters cannot tell, as when a limit stopped a run before the other's count."""
    ours, theirs = _counts(new, metric), _counts(old, metric)
    excess = [ours[name] - theirs[name] for name in ours if name in theirs]
    if not excess or Status.SOLVED not in (new.status, old.status):
        return None
    if new.status == old.status:
        return any(excess)
    return (min(excess) < 0 if new.status == Status.SOLVED else max(excess) > 0) or None


def runs_differ(one: Run, other: Run, metric: str) -> bool | None:
    """Like `search_differs`, but where counters cannot tell, by more time than noise explains."""
    if (differs := search_differs(one, other, metric)) is not None:
        return differs
    if Status.SOLVED not in (one.status, other.status):
        return None
    column = "wall_seconds" if metric == "wall" else "cpu_seconds"
    least, most = sorted(getattr(run, column) + CLOCK_NOISE_SECONDS for run in (one, other))
    return bool(most > _BEYOND_NOISE * least)


def lacks_luck(sides: Sequence[Sequence[Run]], metric: str) -> bool:
    """Whether at least half of these repeats only found a search that their side already had."""
    solved = [[run for run in runs if run.status == Status.SOLVED] for runs in sides]
    if not any(_counts(run, metric) for runs in solved for run in runs):
        return not any(runs_differ(run, runs[0], metric) for runs in sides for run in runs[1:])
    again = sum(is_among(run, own[:at], metric) for own in solved for at, run in enumerate(own))
    return again >= sum(map(len, solved)) / 2


def is_among(run: Run, earlier: Sequence[Run], metric: str) -> bool:
    """Whether the counters show that an earlier run of this build had the same search."""
    return any(_are_close(run, each, metric) for each in earlier)


def describe(search: Search, stored: bool = False) -> str:
    """Whether to open a profiler, or to look at a heuristic. `stored` times may have drifted."""
    work, step = search.work_ratio, search.step_ratio
    slower = f"and each step takes {step:.2f} times as long"
    slower += " as when recorded, which may be the machine" if stored else ""
    speed = "at the same speed" if 1 / _SAME_SPEED < step < _SAME_SPEED else slower
    speed = "" if math.isnan(step) else f", {speed}"
    if not search.changed:
        return f"the same search{speed.replace('and', 'but')}"
    where = f"changed on {search.changed:,} of {counted(search.compared, 'instance')}"
    return where if math.isnan(work) else f"{where}: {work:.2f} times the {search.counter}{speed}"


def counter_name(metric: str) -> str:
    """A pattern is called by the word in it, if there is just one."""
    if "(" not in metric:
        return metric
    literal = re.sub(r"\\.|\[[^]]*]|\(\?P<\w+>", " ", metric)
    words = re.findall("[A-Za-z][A-Za-z_-]{3,}", literal)
    return words[0] if len(words) == 1 else "work"


def _counts(run: Run, metric: str) -> Mapping[str, float]:
    if run.work is None or metric_column(metric) != "work":
        return run.counters
    return {metric: run.work, **run.counters}


def _are_close(one: Run, other: Run, metric: str) -> bool:
    ours, theirs = _counts(one, metric), _counts(other, metric)
    slack = _SAME_SEARCH if one.reordered or other.reordered else 0
    close = [math.isclose(ours[name], theirs[name], rel_tol=slack) for name in ours.keys() & theirs]
    return bool(close) and all(close)


def _geometric_mean(ratios: list[float], weights: list[float] | None = None) -> float:
    return math.exp(np.average(np.log(ratios), weights=weights)) if ratios else math.nan
