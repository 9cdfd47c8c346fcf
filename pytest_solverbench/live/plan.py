"""Turns an invocation into a session, and refuses what could not give a valid result."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.quality.advice import about_solutions
from pytest_solverbench.engine.bench import Bench
from pytest_solverbench.engine.gate import Gate
from pytest_solverbench.engine.matchup import Matchup
from pytest_solverbench.engine.recording import Recording
from pytest_solverbench.engine.session import Solo
from pytest_solverbench.engine.tasks import Executor
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.machine import this_machine
from pytest_solverbench.files.names import matching
from pytest_solverbench.humanize import listed
from pytest_solverbench.live.guide import Guide
from pytest_solverbench.live.invocation import Invocation
from pytest_solverbench.runs import Instance, Run, reference_name
from pytest_solverbench.settings import Settings
from pytest_solverbench.sides.history import History
from pytest_solverbench.sides.old_build import NoOldBuildError, OldBuild, find_old_build
from pytest_solverbench.solvers.reorder import may_be_reordered
from pytest_solverbench.storage import conditions
from pytest_solverbench.suite.referee import Referee

_LONG_RUN_SECONDS = 5.0


@dataclass(frozen=True, kw_only=True)
class Plan:
    settings: Settings  # to run with
    instances: Sequence[Instance]  # what a task's index refers to
    history: History
    referee: Referee
    start: Callable[[Executor], Gate | Solo]
    recorded: Callable[[], OldBuild | str] = lambda: ""  # the build, or why it cannot be had
    drifts: bool = False
    guide: Guide | None = None
    notes: Sequence[str] = ()
    machines: Collection[str] = ()  # if any, every run's must equal them
    shard_tag: str | None = None


def plan(invocation: Invocation) -> Plan:
    mode = invocation.mode
    if mode.name == "rank":
        return _ranking(invocation)
    return _recording(invocation) if mode.shard or not mode.compares else _comparison(invocation)


def _recording(invocation: Invocation) -> Plan:
    """The shard of a full run also runs the old build, and minds stored answers and crashes."""
    mode, settings, instances = invocation.mode, invocation.settings, invocation.selected
    paired, tag = bool(settings.reference), None
    history = invocation.history(required=mode.compares and not paired)
    if mode.shard:
        instances, tag = mode.shard.take(instances, history.expected_seconds(instances))
    names, costs = [each.name for each in instances], history.expected_seconds(instances)
    stored = _stored(history if mode.compares and not paired else None, settings, names)
    return Plan(
        settings=settings,
        instances=instances,
        history=history,
        # A recording trusts no stored answer, or a corrected solver could never replace it.
        referee=invocation.referee(history if mode.compares else None),
        start=lambda executor: Recording(
            Bench(executor, settings, stored=stored), names, costs, paired
        ),
        notes=history.notes if mode.compares else (),
        shard_tag=tag,
    )


def _comparison(invocation: Invocation) -> Plan:
    settings, instances, sides = invocation.settings, invocation.selected, invocation.sides
    paired, notes, machines = bool(settings.reference), list[str](), set[str]()
    history = invocation.history(required=not paired)
    referee = invocation.referee(history)
    if not paired:
        settings, instances, machines, notes = _common_ground(invocation, history)
        if settings.rates_solutions:
            notes += about_solutions(history.own, settings, "stored run")
    names, meter = [each.name for each in instances], history.meter(settings, referee.objectives)
    table, guide = history.table(settings, meter), Guide(invocation) if paired else None
    if guide and history.own.empty:
        table = guide.table(history.label) or table
    problem = Problem.of(
        table.of_instances(names).with_solver(history.label),
        np.arange(len(names)),
        baseline=history.label,
        settings=settings,
        features=history.features_for(invocation.suite, instances),
        paired=paired,
        full=invocation.mode.name == "full",
    )
    expected = history.expected_seconds(instances)
    if settings.rates_solutions:
        problem = replace(problem, seconds=np.array(expected))
    elif guide:
        problem = problem.as_paired(guide.floor(problem, history))
    watched, watch_notes = _watched(invocation, names)
    repeats = history.own["repeatable"].dropna() if settings.counts_work and not paired else ()
    matchup = Matchup(
        problem=problem,
        seed=invocation.draw_seed,
        meter=meter,
        baseline=reference_name(settings.name) if paired else history.label,
        families=history.families(),
        stored=_stored(None if paired else history, settings, names),
        watched=watched,
        limit_seconds=settings.wall_limit if settings.metric == "wall" else settings.cpu_limit,
        seeded=settings.uses_seeds,
        reorderable=settings.may_reorder
        and any(may_be_reordered(name, invocation.format) for name in names),
        drifts=not paired and conditions.can_drift(history.own, settings),
        repeatable=all(repeats) if len(repeats) else None,
        machines=machines,
        machine="" if settings.scheduler else this_machine(),
        refuted=referee.refuted,
        long_runs=(float(np.mean(expected)) or (settings.cpu_limit or 0) / 10) >= _LONG_RUN_SECONDS,
        plugins=invocation.plugins,
    )

    @cache
    def recorded() -> OldBuild | str:
        try:
            return find_old_build(sides, history, invocation.announce)
        except NoOldBuildError as reason:
            return str(reason)

    return Plan(
        settings=settings,
        instances=instances,
        history=history,
        referee=referee,
        start=partial(Gate, matchup),
        recorded=recorded,
        drifts=matchup.drifts,
        guide=guide,
        notes=[*history.notes, *notes, *watch_notes],
    )


def _ranking(invocation: Invocation) -> Plan:
    from pytest_solverbench.live.ranking import Ranking  # slow to import

    suite = invocation.suite
    history = History.of_rivals(invocation.baseline.read(), suite, invocation.sides.instances)
    referee = invocation.referee(history)
    settings, instances, machines, notes = _common_ground(invocation, history)
    if machines and not settings.scheduler:
        conditions.check_machines(machines, [this_machine()], settings)
    meter = history.meter(settings, referee.objectives)
    known = history.table(settings, meter).of_instances([each.name for each in instances])
    features, seed = history.features_for(suite, instances), invocation.draw_seed
    return Plan(
        settings=settings,
        instances=instances,
        history=history,
        referee=referee,
        start=lambda executor: Ranking(
            Bench(executor, settings), known, seed, features, history.families(), meter
        ),
        notes=notes,
        machines=machines,
    )


def _stored(
    history: History | None, settings: Settings, names: Sequence[str]
) -> Callable[[int], Sequence[Run]]:
    runs = history.runs(settings) if history else {}
    return lambda index: runs.get(names[index], ())


def _common_ground(
    invocation: Invocation, history: History
) -> tuple[Settings, list[Instance], set[str], list[str]]:
    """With stored runs: the limits, instances and machines on which they hold, and notes."""
    stored = set(history.own["instance"].unique())
    if not (instances := [each for each in invocation.selected if each.name in stored]):
        raise SolverbenchError(
            f"The suite and {history.label} in {invocation.baseline.path.name} have no instance in "
            "common. Instances are matched by content: record the baseline again."
        )
    conditions.check_comparable(history.own, history.label, invocation.settings)
    settings, notes = conditions.shared_limits(history.own, invocation.settings)
    machines = conditions.machines_of(history.own)
    if not conditions.depends_on_machine(history.own, settings):
        if not settings.counts_work and machines != {this_machine()}:
            notes.append("The baseline's times come from another machine, so the ratio may be off.")
        machines = set()
    return settings, instances, machines, notes


def _watched(invocation: Invocation, planned: Sequence[str]) -> tuple[list[int], list[str]]:
    """Their positions in `planned`, and notes on those that are not among them."""
    patterns, suite = invocation.settings.watch, [each.name for each in invocation.sides.instances]
    # A whole suite is slow to search for each of many patterns, so that is done once.
    names = matching(suite, patterns) if patterns else []
    for pattern in patterns:
        if not matching(names, [pattern]):
            raise SolverbenchError(
                f"watch: {pattern!r} matches none of the suite's instances. Use names like "
                f"{suite[0]}, and make sure that `instances` covers them."
            )
    position = {name: index for index, name in enumerate(planned)}
    selected, notes = {each.name for each in invocation.selected}, []
    if left_out := [name for name in names if name not in selected]:
        notes.append(f"Watched, but deselected, so not guarded: {listed(left_out)}.")
    if new := [name for name in names if name in selected and name not in position]:
        notes.append(
            f"Watched, but never recorded, so not guarded: {listed(new)}. Record the old build "
            "again, or gate with `base`."
        )
    return [position[name] for name in names if name in position], notes
