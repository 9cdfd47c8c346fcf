"""From two builds and a file to an explanation."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace

from pytest_solverbench.builds.revisions import Announce
from pytest_solverbench.comparison import explanation
from pytest_solverbench.comparison.explanation import Change, Explanation
from pytest_solverbench.comparison.search import search_of
from pytest_solverbench.explain.bench import open_bench
from pytest_solverbench.explain.conclusion import conclude, outcome_of, split
from pytest_solverbench.explain.options import rate_options, variants
from pytest_solverbench.explain.profile import Profile, profile
from pytest_solverbench.explain.subject import Subject
from pytest_solverbench.explain.sweep import Evidence, Round, Sweep
from pytest_solverbench.explain.telling import statistics, typical
from pytest_solverbench.humanize import duration
from pytest_solverbench.runs import FAULTS
from pytest_solverbench.verdict import Outcome

# Until then, further runs sharpen the figures for less than it costs to read them.
_CHEAP_SECONDS = 10.0
_QUIET_SECONDS = 30.0  # between two lines of progress
_NO_STATISTICS = (
    "The solver prints no statistics. Switch them on in both commands, as with -st or --stats."
)
_RESOURCES = {"cpu": "cpu_seconds", "wall": "wall_seconds", "memory": "memory_bytes"}


def explain(subject: Subject, seed: int, options: Sequence[str], announce: Announce) -> Explanation:
    logs, tried = subject.suite.work_folder("explain"), variants(subject.new, options)
    announce(f"Running both builds on {subject.instance.name}.")
    with open_bench(subject, logs) as bench:
        sweep = Sweep(bench, seed, tried)
        if not math.isnan(sweep.ratio.ratio):
            _go_on(sweep, announce)
        found = conclude(sweep)
        failed = sweep.rounds[-1].new.status in FAULTS
        profiled = Profile() if failed else profile(bench, _typical_first(sweep))
    gauge, counted = sweep.gauge, sweep.telling
    search = search_of([(each.new, each.old) for each in counted], sweep.settings.metric)
    printed = statistics(counted, search.counter if search else None)
    silent = () if printed or failed else (_NO_STATISTICS,)
    return replace(
        found,
        instance=subject.instance.name,
        metric=sweep.settings.metric,
        search=search,
        split=split(search, counted),
        resources=tuple(_resource(name, counted) for name in _RESOURCES),
        statistics=printed,
        functions=profiled.functions,
        calls=profiled.calls,
        options=rate_options(sweep, options),
        rounds=tuple(
            explanation.Round(
                old=each.old,
                new=each.new,
                old_value=gauge.value(each.old),
                new_value=gauge.value(each.new),
                counted=each in counted,
            )
            for each in sweep.rounds
        ),
        notes=(*found.notes, *silent, *profiled.notes, *subject.suite.notes),
        log_folder=os.path.relpath(logs),
    )


def _go_on(sweep: Sweep, announce: Announce) -> None:
    told = 0.0
    for may_end in sweep.go_on():
        if (spent := sweep.spent_seconds) < _CHEAP_SECONDS:
            continue
        if spent >= told + _QUIET_SECONDS:
            announce(f"{len(sweep.rounds)} runs of each have taken {duration(told := spent)}.")
        settled = outcome_of(sweep.ratio, sweep.settings) != Outcome.INCONCLUSIVE
        if may_end and (settled or sweep.evidence == Evidence.REPEATS):
            return


def _typical_first(sweep: Sweep) -> list[Round]:
    """In a lucky round, the profile would not show the slowdown."""
    gauge, mean = sweep.gauge, math.log(sweep.ratio.ratio)
    return sorted(sweep.telling, key=lambda each: abs(gauge.change(each.new, each.old) - mean))


def _resource(name: str, rounds: Sequence[Round]) -> Change:
    old = typical([getattr(each.old, _RESOURCES[name]) for each in rounds])
    new = typical([getattr(each.new, _RESOURCES[name]) for each in rounds])
    return Change(name=name, old=old, new=new)
