"""The executor that runs real solvers. It keeps the workers busy, and journals each run."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from functools import partial

from pytest_solverbench.engine.tasks import OldSide, Task, WrongAnswerError
from pytest_solverbench.execution.attempt import RunConfig
from pytest_solverbench.execution.cluster import ClusterExecutor
from pytest_solverbench.execution.executor import Executor
from pytest_solverbench.execution.job import Job, Step
from pytest_solverbench.execution.local import LocalExecutor
from pytest_solverbench.live.invocation import Invocation
from pytest_solverbench.live.plan import Plan
from pytest_solverbench.patience import Turn
from pytest_solverbench.runs import Run, Status, solver_seconds
from pytest_solverbench.sides.old_build import NoOldBuildError
from pytest_solverbench.storage import conditions
from pytest_solverbench.storage.journal import Journal

_RECHECK_SECONDS = 1.0  # a cluster may have gained workers meanwhile


class Dispatcher:
    def __init__(
        self, invocation: Invocation, plan: Plan, config: RunConfig, journal: Journal
    ) -> None:
        settings = plan.settings
        self.runs: dict[Task, list[Run]] = {}  # in the order started
        self.reused = 0
        self._invocation, self._plan, self._config = invocation, plan, config
        self._journal, self._seed = journal, invocation.draw_seed
        self._executor: Executor = (
            ClusterExecutor(settings.scheduler, config.folder, invocation.announce)
            if settings.scheduler
            else LocalExecutor(settings)
        )
        self._running: dict[Future[None], Task] = {}
        self._complete: set[Task] = set()
        self._seconds = 0.0
        self._budget = (invocation.mode.name == "gate" and settings.budget) or math.inf

    def run(self, task: Task, ahead: Iterator[Task]) -> Sequence[Run]:
        unstarted = (each for each in ahead if each not in self.runs)
        while task not in self._complete:
            if len(self._running) < self._executor.slots:
                if task not in self.runs:
                    self._start(task)
                    continue
                if self._seconds < self._budget and (early := next(unstarted, None)):
                    self._start(early)
                    continue
            done, _ = wait(self._running, _RECHECK_SECONDS, FIRST_COMPLETED)
            for future in done:
                ended = self._running.pop(future)
                future.result()
                self._settle(ended)
        return self.runs[task]

    def old_side(self) -> OldSide:
        if old := self._invocation.sides.old:
            return OldSide(label=old.label)
        if isinstance(build := self._plan.recorded(), str):
            return OldSide(missing=build)
        return OldSide(label=build.side.label, proven=build.proven)

    def audit(self, index: int) -> str:
        try:
            if not isinstance(build := self._plan.recorded(), str):
                build.verify(self._plan.instances[index])
        except NoOldBuildError as reason:
            return str(reason)
        return ""

    def repeat(self, index: int, run: Run) -> Run:
        """The same once more, neither journalled nor counted."""
        runs: list[Run] = []
        step = self._step(Task(index), Turn(run.solver, run.seed))
        job = Job(self._config, self._plan.instances[index], (step,))
        self._executor.submit(job, runs.append).result()
        return runs[0]

    def close(self) -> None:
        self._executor.close()

    def _start(self, task: Task) -> None:
        instance, tag = self._plan.instances[task.index], self._tag(task)
        turns = task.turns(self._plan.settings, self._seed)
        keys = [(instance.hash, instance.name, turn.solver, turn.seed, tag) for turn in turns]
        earlier = [run for key in keys if (run := self._journal.earlier.get(key))]
        # A run from before the interruption is no partner for one that is made now.
        sides = Counter(run.seed for run in earlier)
        self.runs[task] = kept = [run for run in earlier if sides[run.seed] == task.new + task.old]
        self.reused += len(kept)
        done = {run.seed for run in kept}
        if not (steps := tuple(self._step(task, turn) for turn in turns if turn.seed not in done)):
            self._settle(task)
            return
        job = Job(self._config, instance, steps, task.patience)
        self._running[self._executor.submit(job, partial(self._finished, task))] = task

    def _step(self, task: Task, turn: Turn) -> Step:
        settings = self._plan.settings
        if turn.solver == settings.name:
            return self._invocation.sides.new.step(turn.seed, task.reorder)
        if (side := self._invocation.sides.old) is None:
            build = self._plan.recorded()
            assert not isinstance(build, str)
            side = build.side
        return replace(side.step(turn.seed, task.reorder), solver=turn.solver)

    def _tag(self, task: Task) -> str:
        """Empty for an instance's usual runs."""
        beside = task.old != bool(self._invocation.sides.old) or not task.new
        sides = f"{task.new:d}{task.old:d} {self._plan.history.label}" * beside
        return " ".join(filter(None, (sides, "reordered" * task.reorder, str(task.take or ""))))

    def _finished(self, task: Task, run: Run) -> None:
        self._journal.add(self._plan.instances[task.index].hash, run, self._tag(task))
        self.runs[task].append(run)

    def _settle(self, task: Task) -> None:
        plan, name, runs = self._plan, self._plan.settings.name, self.runs[task]
        if plan.machines:
            machines = {run.machine for run in runs}
            conditions.check_machines(set(plan.machines), machines, plan.settings)
        for position in sorted(range(len(runs)), key=lambda each: runs[each].solver == name):
            runs[position] = plan.referee.judge(runs[position], plan.instances[task.index])
        self._complete.add(task)
        self._seconds += solver_seconds(runs)
        if accused := plan.referee.accused:
            runs.append(accused)
        for run in runs:
            if run.status == Status.WRONG and run.solver == name:
                raise WrongAnswerError(task, run)
