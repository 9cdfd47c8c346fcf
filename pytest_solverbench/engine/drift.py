"""Runs the old build now and then beside a comparison with stored times, to see if those hold."""

import math
from collections.abc import Sequence
from heapq import nlargest
from statistics import fmean

import numpy as np

from pytest_solverbench.comparison.drift import Checks, Drift, Spacing, damping, slack
from pytest_solverbench.comparison.loop import Draw
from pytest_solverbench.comparison.meter import has_result
from pytest_solverbench.engine.bench import Bench
from pytest_solverbench.engine.findings import Restart
from pytest_solverbench.engine.matchup import Matchup
from pytest_solverbench.engine.sampler import Sampler
from pytest_solverbench.engine.tasks import Steps, Task
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.storage.conditions import check_machines

CURE = (
    "To cure that, record again on this machine, which keeps a copy of the solver; or set `build` "
    "and record from a clean checkout; or run the old build with `base` or `reference`."
)
_LATE_CHECKS = 8  # or a quarter of the instances run, if that is more
_AUDITED = 3
_FAILED = (Status.CRASH, Status.UNKNOWN, Status.WRONG)


class DriftCheck:
    def __init__(self, bench: Bench, matchup: Matchup) -> None:
        problem, settings = matchup.problem, matchup.settings
        self._bench, self._matchup, self._settings = bench, matchup, settings
        self._stored = np.where(problem.baseline.solved == 1, problem.baseline.value, np.nan)
        self._spacing = Spacing(
            self._stored, problem.limit, not settings.counts_work, problem.seconds
        )
        self._damping = damping(self._stored, problem.limit, settings)
        self._checks = Checks(self._spacing, settings, matchup.seed)
        self._old_changes: dict[int, float] = {}
        self.old = bench.executor.old_side()
        self.failure = self.old.missing  # why nothing can be checked, as a clause
        self.restart: Restart | None = None
        self.holds = self._found = False
        self._notice([matchup.machine] if matchup.machine else [])

    @property
    def drift(self) -> Drift:
        return self._checks.drift

    def task_of(self, draw: Draw) -> Task:
        index = draw.index
        free = not self.failure and index not in self._matchup.watched
        return Task(index, old=free and self._spacing.takes(index))

    def accompany(self, sampler: Sampler) -> Steps[None]:
        """Run a comparison with stored values until it holds, or must give way to a paired one."""
        while not sampler.done and not self.restart:
            if task := (yield from sampler.step()):
                self._tell(task)
                self._look(sampler)
        late = 0
        while not self.restart and not self.failure:
            verdict = sampler.verdict(sampler.reading)
            if self._checks.uphold(verdict):
                self.holds = True
                return
            index = self._checks.next(verdict)
            if index is None or late >= max(_LATE_CHECKS, len(verdict.instances) / 4):
                self.restart = Restart.NOT_RULED_OUT
                return
            yield from self._check_late(index)
            self._look(sampler)
            late += 1

    def repeat(self, sampler: Sampler) -> Steps[None]:
        """Run the paired comparison. A broken old build would make any candidate look good."""
        while not sampler.done:
            if (task := (yield from sampler.step())) and not task.round:
                old = self._bench.runs(task).old
                self._refuse(self._failure(task.index, old))
                self._old_changes[task.index] = self._change(task.index, old)

    def audit(self) -> None:
        """A part that only some instances load may be new. If it is slower, they stand out."""
        changes, telling = self._old_changes, self._spacing.telling
        known = [index for index, change in changes.items() if not math.isnan(change)]
        for index in nlargest(_AUDITED, known, key=lambda row: (telling[row], changes[row])):
            self._refuse(self._bench.executor.audit(index))

    @property
    def may_hide_slowdown(self) -> bool:
        """The old build was made anew, and is slower than what was recorded."""
        changes = [each for row, each in self._old_changes.items() if self._spacing.telling[row]]
        return not self.old.proven and not Drift.of(changes).mean < slack(self._settings)

    def _tell(self, task: Task) -> None:
        runs, index = self._bench.runs(task), task.index
        if task.old:
            self._check(index, runs.old, self._change(index, runs.new))
        else:
            solved = all(has_result(run, self._settings) for run in runs.new)
            self._checks.unchecked[index] = self._change(index, runs.new) if solved else math.nan
        self._notice([run.machine for run in self._bench.made[task]])

    def _check_late(self, index: int) -> Steps[None]:
        earlier = self._checks.unchecked.pop(index)
        task = Task(index, new=not math.isnan(earlier), old=True, take=1)
        runs = yield from self._bench.get(task)
        # The candidate's two runs tell how the machine has moved since the comparison ran.
        moved = earlier - self._change(index, runs.new) if runs.new else 0.0
        self._check(index, runs.old, earlier, moved)

    def _check(self, index: int, old: Sequence[Run], change: float, moved: float = 0.0) -> None:
        self.failure = self.failure or self._failure(index, old)
        if not self.failure and old[0].instance not in self._matchup.refuted:
            self._checks.add(self._change(index, old) + moved, change)
            self._found = self.drift.is_found(self._settings)

    def _look(self, sampler: Sampler) -> None:
        if self._found and not self.failure and not self.drift.is_dwarfed(sampler.reading.ratio):
            self.restart = self.restart or Restart.FOUND

    def _notice(self, machines: Sequence[str]) -> None:
        """A cluster's CPU models are known only from its runs."""
        stored = set(self._matchup.machines)
        if not stored or len(stored | set(machines)) == 1:
            return
        if not self.failure:
            self.restart = Restart.MACHINE
            return
        try:
            check_machines(stored, machines, self._settings)
        except SolverbenchError as error:
            raise SolverbenchError(
                f"{error} The old build cannot be had: {self.failure}."
            ) from None

    def _change(self, index: int, runs: Sequence[Run]) -> float:
        if not self._stored[index] > 0:
            return math.nan
        meter = self._matchup.meter.learn(runs)
        now, stored, limit = meter.sample(runs), self._stored[index], self._matchup.problem.limit
        if self._settings.rates_solutions:  # a better objective has changed the stored integral
            stored = meter.sample(self._matchup.stored(index)).value.mean()
        value = fmean(np.where(now.solved, now.value, limit).tolist())
        return math.log((max(value, stored / 1000) + self._damping) / (stored + self._damping))

    def _failure(self, index: int, old: Sequence[Run]) -> str:
        had_solved = self._stored[index] > 0 and old[0].instance not in self._matchup.refuted
        for run in old:
            if had_solved and run.status in _FAILED and not has_result(run, self._settings):
                return f"{self.old.label} now fails on {run.instance}, which it had solved"
        return ""

    def _refuse(self, failure: str) -> None:
        if failure:
            raise SolverbenchError(
                "The stored runs do not hold on this machine, and cannot be made again: "
                f"{failure}. {CURE}"
            )
