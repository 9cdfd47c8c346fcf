"""Decides what an invocation will do, and refuses what could not give a valid result."""

import os
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pluggy

from pytest_solverbench.comparison.loop import Comparison
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.attempt import Setup
from pytest_solverbench.execution.machine import this_machine
from pytest_solverbench.live import setup
from pytest_solverbench.live.courses import ComparingCourse, Course, RecordingCourse
from pytest_solverbench.live.history import History
from pytest_solverbench.live.ranking import RankingCourse
from pytest_solverbench.live.referee import Referee
from pytest_solverbench.runs import Instance
from pytest_solverbench.settings import Settings
from pytest_solverbench.storage import conditions
from pytest_solverbench.storage.baseline import Baseline
from pytest_solverbench.storage.shards import Shard
from pytest_solverbench.storage.suite import Suite


@dataclass(frozen=True, kw_only=True)
class Invocation:
    baseline: Path
    mode: str = "gate"  # gate, full, record or rank
    shard: Shard | None = None
    save: Path | None = None  # where the runs are stored
    resume: bool = False


@dataclass(frozen=True, kw_only=True)
class Plan:
    suite: Suite
    invocation: Invocation
    setup: Setup
    course: Course
    instances: Sequence[Instance]  # what the course's indices refer to
    expected_seconds: Sequence[float]  # of one run on each
    referee: Referee
    solved_before: set[str]  # the instances that the stored baseline solved
    commit: str | None
    shard_tag: str | None
    stored_machines: set[str]  # which every run's machine must equal; empty if that is free
    notes: list[str]


def make_plan(
    suite: Suite,
    invocation: Invocation,
    instances: Sequence[Instance],
    selected: Sequence[Instance],
    plugins: pluggy.PluginManager | None = None,
) -> Plan:
    format = setup.checked_format(suite, plugins)
    _check_target(invocation)
    mode, settings = invocation.mode, setup.with_wall_limit(suite.settings)
    if mode in ("record", "rank"):
        settings = replace(settings, reference=())
    uses_stored = mode != "record" and not settings.reference
    history = _history(suite, invocation, instances, uses_stored)
    notes = [*suite.notes, *([] if mode == "record" else history.notes)]
    if len(selected) < len(instances):
        notes.append(
            f"Only {len(selected)} of the suite's {len(instances)} instances are selected."
        )

    referee = Referee(suite, format, instances)
    if mode != "record":  # else a corrected solver could never replace a wrong one
        referee.trust(history.own, f"the baseline ({history.label})")
        referee.trust(
            history.others[history.others["checked"].fillna(False)], "a checked stored run"
        )

    shard_tag, machines = None, set[str]()
    if invocation.shard:
        selected, shard_tag = invocation.shard.take(selected, _shard_costs(history, selected))
    elif uses_stored:
        selected = _with_stored_runs(history, selected, invocation.baseline)
        settings, machines = _against_stored(history, settings, notes)

    commit = setup.current_commit(suite.folder)
    # Tied to the commit, so that rerunning a failed gate does not draw new luck.
    seed = zlib.crc32((commit or "").encode()) if settings.draw_seed is None else settings.draw_seed
    expected, names = history.expected_seconds(selected), [each.name for each in selected]
    course: Course = RecordingCourse(settings, names, expected)
    if mode == "rank":
        known = history.table(settings).of_instances(names)
        course = RankingCourse(settings, known, seed, history.features_for(suite, selected))
    elif mode != "record" and not invocation.shard:
        problem = _problem(history, replace(suite, settings=settings), selected, invocation)
        course = ComparingCourse(Comparison(problem, seed, plugins), history.label, seed)
    return Plan(
        suite=suite,
        invocation=invocation,
        setup=setup.run_setup(suite, settings, format),
        course=course,
        instances=selected,
        expected_seconds=expected,
        referee=referee,
        solved_before=history.solved() if uses_stored and mode != "rank" else set(),
        commit=commit,
        shard_tag=shard_tag,
        stored_machines=machines,
        notes=notes,
    )


def _history(
    suite: Suite, invocation: Invocation, instances: Sequence[Instance], required: bool
) -> History:
    if not required and not invocation.baseline.exists():
        return History.empty()
    baseline = Baseline.read(invocation.baseline)
    if invocation.mode == "rank":
        return History.of_rivals(baseline, suite, instances)
    return History.of(baseline, suite, instances, required)


def _check_target(invocation: Invocation) -> None:
    """Find out now, not after hours of runs, that they cannot be stored."""
    if (target := invocation.save) is None:
        return
    if target.exists() and target != invocation.baseline:
        Baseline.read(target)
    folder = next(parent for parent in target.resolve().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise SolverbenchError(
            f"Cannot write {target}: {folder} is no writable folder. Choose another."
        )


def _shard_costs(history: History, instances: Sequence[Instance]) -> list[float]:
    seconds = history.expected_seconds(instances)
    return seconds if any(seconds) else [float(each.path.stat().st_size) for each in instances]


def _against_stored(
    history: History, settings: Settings, notes: list[str]
) -> tuple[Settings, set[str]]:
    """The settings to run with, and the machine that the runs must be made on."""
    conditions.check_comparable(history.own, history.label, settings)
    settings, limit_notes = conditions.shared_limits(history.own, settings)
    notes += limit_notes
    stored = conditions.machines_of(history.own)
    if not conditions.depends_on_machine(history.own, settings):
        if not settings.counts_work and stored != {this_machine()}:
            notes.append("The baseline's times come from another machine, so the ratio may be off.")
        return settings, set()
    if not settings.scheduler:
        conditions.check_machines(stored, [this_machine()], settings)
    return settings, stored


def _with_stored_runs(history: History, selected: Sequence[Instance], path: Path) -> list[Instance]:
    stored = set(history.own["instance"].unique())
    if common := [each for each in selected if each.name in stored]:
        return common
    raise SolverbenchError(
        f"The suite and {history.label} in {path.name} have no instance in common. Instances are "
        "matched by content: record the baseline again."
    )


def _problem(
    history: History, suite: Suite, selected: Sequence[Instance], invocation: Invocation
) -> Problem:
    table = history.table(suite.settings).of_instances([each.name for each in selected])
    return Problem.of(
        table.with_solver(history.label),
        np.arange(len(selected)),
        baseline=history.label,
        settings=suite.settings,
        features=history.features_for(suite, selected),
        paired=bool(suite.settings.reference),
        full=invocation.mode == "full",
    )
