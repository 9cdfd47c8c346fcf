"""One invocation, from its first run to its reports. Every front end drives this."""

import hashlib
import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

from pytest_solverbench.engine.gate import Gate
from pytest_solverbench.engine.summary import summarise
from pytest_solverbench.engine.tasks import Task
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import preflight
from pytest_solverbench.humanize import counted
from pytest_solverbench.live import warnings
from pytest_solverbench.live.details import with_details
from pytest_solverbench.live.dispatcher import Dispatcher
from pytest_solverbench.live.fingerprint import fingerprint
from pytest_solverbench.live.follow_up import with_follow_up
from pytest_solverbench.live.invocation import Invocation
from pytest_solverbench.live.plan import plan
from pytest_solverbench.live.storing import Storing
from pytest_solverbench.reports.files import ReportFiles
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Run
from pytest_solverbench.storage.journal import Journal
from pytest_solverbench.verdict import Outcome

_VOID = (Outcome.ERROR, Outcome.WRONG_ANSWER)


class Benchmark:
    """Call `advance` while a task is `due`, then `finish`, and `conclude` however it went."""

    def __init__(self, invocation: Invocation) -> None:
        suite, mode, format = invocation.suite, invocation.mode, invocation.format
        if mode.target:
            preflight.check_target(mode.target)
        self.invocation, self.plan = invocation, plan(invocation)
        self.config = preflight.run_config(suite, self.plan.settings, format)
        self.spent_seconds = 0.0
        self._storing = mode.target and Storing(invocation, self.plan, mode.target)
        self._finished = False
        purpose = f"{invocation.baseline.path.resolve()} {mode.purpose} {suite.settings.name}"
        recorded = self.plan.recorded() if self.plan.drifts else ""
        old = None if isinstance(recorded, str) else recorded.side.step(1)
        self._journal = Journal(
            suite.work_folder("journal"),
            f"{mode.name}-{hashlib.sha256(os.fsencode(purpose)).hexdigest()[:12]}",
            fingerprint(suite, invocation.sides.new.files, old),
            invocation.resume,
        )
        with ExitStack() as undo:
            undo.callback(self._journal.close, keep=bool(self._journal.earlier))
            self._dispatcher = Dispatcher(invocation, self.plan, self.config, self._journal)
            undo.callback(self._dispatcher.close)
            self.session = self.plan.start(self._dispatcher)
            undo.pop_all()
        self.session.advance()

    @property
    def due(self) -> Task | None:
        return self.session.due

    def runs_of(self, task: Task) -> Sequence[Run]:
        return self._dispatcher.runs.get(task, ())

    def advance(self) -> None:
        task = self.due
        assert task is not None
        self.session.advance()
        self.spent_seconds += sum(run.cpu_seconds for run in self.runs_of(task))

    def finish(self) -> None:
        session = self.session
        if self._storing and not (session.error or session.wrong):
            try:
                self._storing.examine(session.runs_to_store(), self._dispatcher)
            except SolverbenchError as error:
                session.error = error
        self._finished = True

    def conclude(self, reports: ReportFiles) -> Result:
        """End all runs, store those that are to be stored, and write the reports."""
        invocation, plan, session = self.invocation, self.plan, self.session
        self._dispatcher.close()
        if not self._finished:
            session.interrupt()
        resume = f"{invocation.option_prefix}resume"
        result = summarise(session, resume) if isinstance(session, Gate) else session.result(resume)
        result = replace(result, notes=(*invocation.notes, *plan.notes, *result.notes))
        if self._storing and result.verdict.outcome not in _VOID:
            try:
                result = self._storing.store(session.runs_to_store(), result)
            except SolverbenchError as error:
                result = _failed(result, str(error))
        if plan.guide:
            plan.guide.remember(session.runs_to_store())
        self._journal.close(keep=self._can_go_on(result))
        result = with_details(self._with_runs(result), invocation, plan, self.config.logs)
        result = with_follow_up(result, invocation, plan, wants_trend=bool(reports.html))
        try:
            reports.write(result)
        except SolverbenchError as error:
            return _failed(result, f"{error} {result.verdict.message}")
        return result

    def _can_go_on(self, result: Result) -> bool:
        """Also with finished runs of instances that were not selected this time."""
        selected = {each.name for each in self.invocation.selected}
        unused = any(run.instance not in selected for run in self._journal.earlier.values())
        return unused or result.verdict.outcome in (Outcome.ERROR, Outcome.INCONCLUSIVE)

    def _with_runs(self, result: Result) -> Result:
        """Those that counted, in that order, then those that ran ahead."""
        tasks = dict.fromkeys([*self.session.bench.made, *self._dispatcher.runs])
        runs, notes = [run for task in tasks for run in self.runs_of(task)], list(result.notes)
        if self.invocation.resume:
            notes.append(f"Resumed with {counted(self._dispatcher.reused, 'finished run')}.")
        notes += warnings.about_runs(runs, self.plan.settings, result)
        return replace(
            result,
            runs=tuple(runs),
            notes=tuple(notes),
            spent_seconds=sum(run.cpu_seconds for run in runs),
            saved_seconds=self._saved_seconds({task.index for task in tasks}),
        )

    def _saved_seconds(self, started: set[int]) -> float:
        """What the instances left out would have taken: by stored runs, else like those run."""
        expected = self.plan.history.expected_seconds(self.plan.instances)
        if not any(expected):
            counted = max(len(self.session.bench.made), 1)
            return (len(expected) - len(started)) * self.spent_seconds / counted
        left_out = sum(seconds for index, seconds in enumerate(expected) if index not in started)
        settings = self.plan.settings
        return left_out * settings.seeds * (2 if settings.reference else 1)


def _failed(result: Result, message: str) -> Result:
    verdict = replace(
        result.verdict, outcome=Outcome.ERROR, improved=False, message=message, summary=""
    )
    return replace(result, verdict=verdict)
