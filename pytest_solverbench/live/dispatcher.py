"""Keeps an executor busy with a schedule's draws, and journals each run as it ends."""

from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial

from pytest_solverbench.builds.revisions import Announce
from pytest_solverbench.comparison.loop import Draw
from pytest_solverbench.execution.attempt import RunConfig
from pytest_solverbench.execution.cluster import ClusterExecutor
from pytest_solverbench.execution.executor import Executor
from pytest_solverbench.execution.job import Job, Step
from pytest_solverbench.execution.local import LocalExecutor
from pytest_solverbench.live.plan import Plan
from pytest_solverbench.runs import Run, Status, solver_seconds
from pytest_solverbench.storage import conditions
from pytest_solverbench.storage.journal import Journal

_RECHECK_SECONDS = 1.0  # a cluster may have gained workers meanwhile


class Dispatcher:
    def __init__(self, plan: Plan, config: RunConfig, journal: Journal, announce: Announce) -> None:
        settings = plan.settings
        self.runs: dict[Draw, list[Run]] = {}  # by draw, in the order asked
        self.reused = 0
        self.wrong: Draw | None = None
        self._plan, self._config, self._journal = plan, config, journal
        self._executor: Executor = (
            ClusterExecutor(settings.scheduler, config.folder, announce)
            if settings.scheduler
            else LocalExecutor(settings)
        )
        self._running: dict[Future[None], Draw] = {}
        self._complete: set[Draw] = set()
        self._seconds = 0.0

    def finish(self, due: Draw) -> None:
        """Return once `due` is complete, or as soon as any run has given a wrong answer."""
        while due not in self._complete and self.wrong is None:
            if self._has_room(due) and (draw := self._plan.schedule.ask()) is not None:
                self._start(draw)
                continue
            done, _ = wait(self._running, _RECHECK_SECONDS, FIRST_COMPLETED)
            for future in done:
                draw = self._running.pop(future)
                future.result()
                self._settle(draw)

    def repeat(self, index: int, step: Step) -> Run:
        """One more run, which is neither journalled nor counted."""
        runs: list[Run] = []
        job = Job(self._config, self._plan.instances[index], (step,))
        self._executor.submit(job, runs.append).result()
        return runs[0]

    def close(self) -> None:
        self._executor.close()

    def _has_room(self, due: Draw) -> bool:
        budget = self._plan.budget
        speculating = due in self.runs
        if speculating and budget and self._seconds >= budget:
            return False
        return len(self._running) < self._executor.slots

    def _start(self, draw: Draw) -> None:
        instance = self._plan.instances[draw.index]
        self.runs[draw], steps = [], []
        for step in self._plan.schedule.steps(draw):
            key = instance.hash, instance.name, step.solver, step.seed
            if not draw.repeats_a_cliff and (run := self._journal.earlier.get(key)):
                self.runs[draw].append(run)
                self.reused += 1
            else:
                steps.append(step)
        if not steps:
            self._settle(draw)
            return
        job = Job(self._config, instance, tuple(steps))
        self._running[self._executor.submit(job, partial(self._finished, draw))] = draw

    def _finished(self, draw: Draw, run: Run) -> None:
        if not draw.repeats_a_cliff:  # or it would be taken for the run that it repeats
            self._journal.add(self._plan.instances[draw.index].hash, run)
        self.runs[draw].append(run)

    def _settle(self, draw: Draw) -> None:
        plan, settings = self._plan, self._plan.settings
        if plan.stored_machines:
            machines = {run.machine for run in self.runs[draw]}
            conditions.check_machines(plan.stored_machines, machines, settings)
        # The reference speaks first, so that a contradiction is laid at the candidate's door.
        ordered = sorted(self.runs[draw], key=lambda run: run.solver == settings.name)
        judged = {run: plan.referee.judge(run, plan.instances[draw.index]) for run in ordered}
        self.runs[draw] = runs = [judged[run] for run in self.runs[draw]]
        self._complete.add(draw)
        self._seconds += solver_seconds(runs)
        if any(run.status == Status.WRONG and run.solver == settings.name for run in runs):
            self.wrong = self.wrong or draw
