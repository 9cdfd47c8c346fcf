"""Executors that start no solver: they look each run up, or draw it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pytest_solverbench.comparison.meter import Meter
from pytest_solverbench.comparison.problem import GUIDE_SLACK, Problem
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.engine.gate import Gate
from pytest_solverbench.engine.matchup import Matchup
from pytest_solverbench.engine.tasks import OldSide, Task
from pytest_solverbench.patience import Turn, take_turns
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.settings import Settings

RECORDING = -1
# The seconds that a run would take without a limit, and its work counter if it has one.
World = Callable[[Task, Turn], tuple[float, float | None]]


@dataclass(frozen=True)
class Simulation:
    settings: Settings
    draw_seed: int
    make: Callable[[Task, Turn], Run]  # the run as it would go under the whole limit
    old: OldSide

    def run(self, task: Task, ahead: Iterator[Task]) -> Sequence[Run]:
        def make(turn: Turn, seconds: float) -> Run:
            return stopped(self.make(task, turn), seconds)

        turns = task.turns(self.settings, self.draw_seed)
        return list(take_turns(turns, self.settings.name, task.patience, make))

    def old_side(self) -> OldSide:
        return self.old

    def audit(self, index: int) -> str:
        return ""


@dataclass(frozen=True)
class Lookup:
    """For stored runs: each instance has those that it has, and none can be repeated."""

    runs: Callable[[int], Sequence[Run]]

    def run(self, task: Task, ahead: Iterator[Task]) -> Sequence[Run]:
        if task.patience is None:
            return self.runs(task.index)
        return [stopped(run, task.patience.seconds(None)) for run in self.runs(task.index)]

    def old_side(self) -> OldSide:
        return OldSide(missing="there are only stored runs")

    def audit(self, index: int) -> str:
        return ""


def stopped(run: Run, seconds: float) -> Run:
    """What would have been seen of the run, had it been cut short."""
    if run.cpu_seconds <= seconds:
        return run
    return replace(
        run,
        status=Status.CUT_SHORT,
        answer=None,
        cpu_seconds=seconds,
        wall_seconds=seconds,
        limit=seconds,
        work=None,
        counters={},
    )


def simulate(
    world: World,
    size: int,
    settings: Settings,
    seed: int = 0,
    *,
    paired: bool = False,
    guided: bool = False,
    full: bool = False,
    old: OldSide | None = None,
    **facts: Any,
) -> Gate:
    """A finished gate, with everything that a live one does.

    Its baseline or guide is recorded in the same world, by tasks whose `take` is RECORDING.
    `facts` are fields of `Matchup`.
    """
    limit, names = settings.cpu_limit or math.inf, tuple(map(str, range(size)))

    def make(task: Task, turn: Turn) -> Run:
        seconds, steps = world(task, turn)
        solved = seconds < limit
        return Run(
            instance=names[task.index],
            solver=turn.solver,
            seed=turn.seed,
            status=Status.SOLVED if solved else Status.TIMEOUT,
            cpu_seconds=min(seconds, limit),
            wall_seconds=min(seconds, limit),
            memory_bytes=0,
            counters={"steps": steps} if solved and steps is not None else {},
            reordered=task.reorder,
        )

    tasks = [Task(index, new=False, old=True, take=RECORDING) for index in range(size)]
    tasks = tasks if guided or not paired else []
    stored = [[make(task, turn) for turn in task.turns(settings, seed)] for task in tasks]
    runs = [run for own in stored for run in own]
    table = replace(
        RunTable.empty(limit),
        instances=names,
        solvers=("old",),
        instance=np.arange(len(stored)).repeat(settings.seeds),
        solver=np.zeros(len(runs), np.intp),
        value=np.array([run.cpu_seconds for run in runs]),
        solved=np.array([run.status == Status.SOLVED for run in runs], dtype=bool),
    )
    problem = Problem.of(
        table, np.arange(size), baseline="old", settings=settings, paired=paired, full=full
    )
    if guided:
        problem = problem.as_paired(problem.baseline.value / GUIDE_SLACK)
    if not paired:
        facts = {"stored": stored.__getitem__, "drifts": True} | facts
    facts.setdefault("limit_seconds", limit)
    matchup = Matchup(problem=problem, seed=seed, meter=Meter(settings), **facts)
    gate = Gate(matchup, Simulation(settings, seed, make, old or OldSide(label="the old build")))
    gate.finish()
    return gate
