"""Judges one stored version against another, on every instance that both ran."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from pytest_solverbench.analysis.selection import Selection
from pytest_solverbench.comparison.meter import Meter
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.quality.advice import about_solutions
from pytest_solverbench.comparison.quality.integral import BestKnown
from pytest_solverbench.comparison.whole_suite import common_rows
from pytest_solverbench.engine.gate import Gate
from pytest_solverbench.engine.matchup import Matchup
from pytest_solverbench.engine.simulation import Lookup
from pytest_solverbench.engine.summary import summarise
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.names import matching
from pytest_solverbench.humanize import counted, listed
from pytest_solverbench.result import Result
from pytest_solverbench.runs import FAULTS, Answer, Run, Status, reference_name
from pytest_solverbench.settings import Settings
from pytest_solverbench.solvers.answers import (
    Statement,
    contradict,
    contradiction,
    refutation,
    refutes,
)
from pytest_solverbench.storage.baseline import Baseline, families_of, runs_of
from pytest_solverbench.storage.conditions import can_drift, with_first_seeds

_OLD, _NEW = "the baseline", "the candidate"


def choose(
    old: Baseline, new: Baseline, baseline: str | None, candidate: str | None
) -> tuple[str, str]:
    """Names for both sides, where the files leave no doubt about those not given."""
    if candidate is None:
        others = [
            name for name in new.solvers if name not in (baseline, "reference")
        ] or new.solvers
        if len(others) > (2 if old is new and not baseline else 1):
            raise SolverbenchError(
                f"Choose among {listed(others, 12)} with --baseline and --candidate."
            )
        candidate = others[-1]
    if baseline is not None:
        return baseline, candidate
    label = new.resolve(candidate)
    solver, version = new.versions.loc[label, ["solver", "version"]]
    if old is not new:
        return old.solvers[0] if len(old.solvers) == 1 else solver, candidate
    versions = new.versions
    if (beside := f"{reference_name(solver)}@{version}") in versions.index:
        return beside, label
    earlier = versions.iloc[: versions.index.get_loc(label)]
    if len(new.solvers) == 2 and "reference" not in new.solvers:
        return next(name for name in new.solvers if name != solver), candidate
    if (earlier["solver"] == solver).any():
        return earlier.index[earlier["solver"] == solver][-1], label
    raise SolverbenchError(
        f"There is no earlier version of {solver}. Name the other side with --baseline, or give "
        "a second file."
    )


def compare(
    old: Baseline, new: Baseline, names: tuple[str, str], settings: Settings, metric: str | None
) -> Result:
    labels = old.resolve(names[0]), new.resolve(names[1])
    if old is new and labels[0] == labels[1]:
        raise SolverbenchError(
            f"Both sides are {labels[0]}. Name two different solvers or versions."
        )
    candidate = new.select(names[1])
    baseline = with_first_seeds(old.select(names[0]), candidate["seed"].max())
    parts = {_OLD: baseline, _NEW: candidate}
    selection = Selection.of(parts, settings, metric, [old.runs, new.runs])
    selection.check_one_machine()
    runs = selection.runs
    for side, own in runs.groupby("solver"):
        if own["status"].isin([Status.CRASH, Status.UNKNOWN]).all():
            raise SolverbenchError(
                f"Every run of {side} crashed or gave no answer. Record it again."
            )
    result = _judged(selection, labels)
    table, notes = selection.table, [*selection.notes, *result.notes]
    if not selection.settings.rates_solutions:
        notes += about_solutions(runs, selection.settings)
    watched = set(matching(table.instances, settings.watch)) - set(result.verdict.lost)
    if fallen := [cliff.instance for cliff in result.cliffs if cliff.instance in watched]:
        notes.append(
            f"Watched, and now ten times worse: {listed(fallen)}. Stored runs cannot be repeated, "
            "so this alone fails nothing. A gate would tell whether it is real."
        )
    if apart := len(table.instances) - result.suite_size:
        notes.append(f"{counted(apart, 'instance')} ran on one side only, or with other content.")
    solver, _, version = labels[1].rpartition("@")
    if labels[0] != f"{reference_name(solver)}@{version}" and can_drift(runs, selection.settings):
        notes.append(
            "Drift is unchecked: the two sides ran at different times, so a change in the "
            "machine's speed is part of the ratio. Run them together with `base` or `reference`."
        )
    return replace(result, candidate=labels[1], notes=tuple(notes))


def _judged(selection: Selection, labels: tuple[str, str]) -> Result:
    """By the same session as a live gate, which looks each run up."""
    runs, table = selection.runs, selection.table
    settings = replace(selection.settings, name=_NEW, cpu_limit=_cpu_limit(runs))
    rows = common_rows(table, _OLD, _NEW)
    problem = Problem.of(table, rows, baseline=_OLD, hidden=_NEW, settings=settings, full=True)
    sides: dict[tuple[str, str], list[Run]] = defaultdict(list)
    for run in runs_of(runs.sort_values("seed", kind="stable")):
        sides[run.solver, run.instance].append(run)
    old, new = ([sides[side, name] for name in problem.instances] for side in (_OLD, _NEW))
    refuted: dict[str, str] = {}
    new = [
        [_blamed(run, theirs, settings, refuted) for run in ours]
        for ours, theirs in zip(new, old, strict=True)
    ]
    best = selection.best or BestKnown(settings.sense).learn_stored(runs)
    position = {name: index for index, name in enumerate(problem.instances)}
    repeats = runs["repeatable"].dropna() if settings.counts_work else ()
    matchup = Matchup(
        problem=problem,
        seed=0,
        meter=Meter(settings, best),
        baseline=labels[0],
        families=families_of(runs),
        stored=old.__getitem__,
        watched=[position[name] for name in matching(problem.instances, settings.watch)],
        runnable=False,
        seeded=bool(runs["seeded"].fillna(False).any()),
        repeatable=all(repeats) if len(repeats) else None,
        refuted=refuted,
    )
    gate = Gate(matchup, Lookup(new.__getitem__))
    gate.finish()
    if gate.error:
        raise gate.error
    return summarise(gate)


def _cpu_limit(runs: pd.DataFrame) -> float | None:
    limit = runs["cpu_limit"].min()
    return None if pd.isna(limit) else float(limit)


def _blamed(run: Run, old: Sequence[Run], settings: Settings, refuted: dict[str, str]) -> Run:
    """Marked wrong if it contradicts an old run, unless a check has refuted that one."""
    ours, sense = _claim(run, settings), settings.sense
    if settings.rates_solutions:  # whatever could count as a gain is a claim
        sense = sense or run.sense
    for other in old if ours else ():
        theirs = _claim(other, settings)
        if not contradict(ours, theirs, settings.gap, sense):
            continue
        settled = other.checked and refutes(theirs, ours, settings.gap, sense)
        if settled or not (run.checked and refutes(ours, theirs, settings.gap, sense)):
            return replace(run, status=Status.WRONG, detail=contradiction(ours, theirs, settled))
        refuted[run.instance] = refutation(theirs, ours)
    return run


def _claim(run: Run, settings: Settings) -> Statement:
    if run.status in FAULTS:
        return Statement("")
    if settings.rates_solutions and run.solution_objectives:
        run = replace(run, answer=run.answer or Answer.SAT, objective=run.solution_objectives[-1])
    return Statement.of(run, "the baseline")
