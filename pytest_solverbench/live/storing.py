"""Stores a session's runs, with what a later gate will need to know of them."""

import time
from collections.abc import Sequence
from dataclasses import replace

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.humanize import counted
from pytest_solverbench.live import warnings
from pytest_solverbench.live.dispatcher import Dispatcher
from pytest_solverbench.live.invocation import Invocation
from pytest_solverbench.live.plan import Plan
from pytest_solverbench.live.recording import as_version
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.sides.program import before_runs, keep_copy
from pytest_solverbench.solvers.answers import alone
from pytest_solverbench.storage.baseline import BaselineFile
from pytest_solverbench.verdict import Outcome

_REPEATED_RUNS = 3


class Storing:
    def __init__(self, invocation: Invocation, plan: Plan, target: BaselineFile) -> None:
        self._invocation, self._plan, self._target = invocation, plan, target
        self._program = before_runs(invocation.sides.new, invocation.suite.settings)
        self._started_ns = time.time_ns()
        self._repeatable: bool | None = None
        self._notes: list[str] = []

    def examine(self, runs: Sequence[Run], dispatcher: Dispatcher) -> None:
        """The last runs: does the counter repeat, and which files make up the solver?"""
        invocation, settings = self._invocation, self._plan.settings
        if settings.counts_work:
            self._repeatable = self._counter_repeats(runs, dispatcher)
        if self._repeatable is False:
            self._notes.append(
                f"The work counter differed between two identical runs, so {settings.metric!r} is "
                "not deterministic. It is treated as noisy and tied to this machine, like a time."
            )
        if self._repeatable and settings.scheduler:
            return  # the solver may be on the workers alone
        try:
            new, instances = invocation.sides.new, invocation.selected
            name = keep_copy(invocation.suite, new, instances, runs, self._started_ns)
            self._program = replace(self._program, files=name)
        except SolverbenchError as error:
            reason = str(error).split("\n")[0].rstrip(".")
            self._notes.append(
                f"No copy of the solver was kept: {reason}. A gate needs `build` to check these "
                "runs for drift and luck."
            )

    def store(self, runs: Sequence[Run], result: Result) -> Result:
        plan, new, verdict = self._plan, self._invocation.sides.new, result.verdict
        version = as_version(plan, runs, new, self._repeatable, str(self._program))
        self._target.add(version)
        label, notes = version.resolve(plan.settings.name), [*result.notes, *self._notes]
        stored = f"Stored {counted(len(runs), 'run')} as {label} in {self._target.path.name}."
        if new.uncommitted:
            stored += " They were made with uncommitted edits."
        if verdict.outcome != Outcome.RECORDED:
            return replace(result, notes=(*notes, stored))
        if plan.shard_tag:
            stored += " A shard gives no verdict: `solverbench merge` them."
        else:
            notes += warnings.about_suite(runs, plan.settings)
        return replace(result, verdict=replace(verdict, message=stored), notes=tuple(notes))

    def _counter_repeats(self, runs: Sequence[Run], dispatcher: Dispatcher) -> bool | None:
        """Repeat a few runs of middling length: the shortest may do no search at all."""
        name = self._plan.settings.name
        position = {each.name: index for index, each in enumerate(self._plan.instances)}
        solved = [run for run in runs if alone(run).status == Status.SOLVED and run.solver == name]
        solved.sort(key=lambda run: run.cpu_seconds)
        start = max(len(solved) - _REPEATED_RUNS, 0) // 2
        for run in solved[start : start + _REPEATED_RUNS]:
            again = dispatcher.repeat(position[run.instance], run)
            if alone(again).status == Status.SOLVED and again.work != run.work:
                return False
        return True if solved else None
