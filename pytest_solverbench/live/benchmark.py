"""One invocation, from its first run to its result."""

import hashlib
import os
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pytest_solverbench.comparison.failures import with_failures
from pytest_solverbench.comparison.loop import Draw
from pytest_solverbench.comparison.meter import has_result
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import preflight
from pytest_solverbench.execution.job import Step
from pytest_solverbench.humanize import counted
from pytest_solverbench.live import warnings
from pytest_solverbench.live.details import with_details
from pytest_solverbench.live.dispatcher import Dispatcher
from pytest_solverbench.live.drift.schedule import DriftCheck
from pytest_solverbench.live.fingerprint import fingerprint
from pytest_solverbench.live.log_folder import shown_log_folder
from pytest_solverbench.live.plan import Invocation, Mode
from pytest_solverbench.live.recording import as_version
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.sides.program import Program, before_runs, keep_copy
from pytest_solverbench.storage.journal import Journal
from pytest_solverbench.verdict import Cause, Outcome, Verdict

_REPEATED_RUNS = 3


class Benchmark:
    def __init__(self, invocation: Invocation, mode: Mode) -> None:
        suite, format = invocation.suite, invocation.format
        if mode.target:
            preflight.check_target(mode.target)
        self.invocation, self.mode = invocation, mode
        self.plan = plan = mode.plan(invocation)
        self.config = preflight.run_config(suite, plan.settings, format)
        self.error = ""
        self._finished = False
        self._repeatable: bool | None = None
        self._drift = plan.schedule if isinstance(plan.schedule, DriftCheck) else None
        self._program = before_runs(invocation.new, suite.settings) if mode.target else Program()
        self._started_ns = time.time_ns()
        self._notes: list[str] = []
        self.counted: list[Draw] = []
        self.spent_seconds = 0.0
        purpose = f"{invocation.baseline.path.resolve()} {mode.purpose} {plan.settings.name}"
        self._journal = Journal(
            suite.work_folder("journal"),
            f"{mode.name}-{hashlib.sha256(os.fsencode(purpose)).hexdigest()[:12]}",
            fingerprint(suite, invocation.new.files, self._drift.old_step if self._drift else None),
            invocation.resume,
        )
        try:
            self._dispatcher = Dispatcher(plan, self.config, self._journal, invocation.announce)
        except SolverbenchError:
            self._journal.close(keep=bool(self._journal.earlier))
            raise

    @property
    def due(self) -> Draw | None:
        """The draw that `advance` completes; None once nothing more is to be run."""
        return None if self.error or self.wrong else self.plan.schedule.due

    @property
    def wrong(self) -> Draw | None:
        """The draw on which the candidate gave a wrong answer."""
        return self._dispatcher.wrong

    def runs_of(self, draw: Draw) -> list[Run]:
        return self._dispatcher.runs[draw]

    def is_new_crash(self, run: Run, draw: Draw) -> bool:
        """The candidate's crash on an instance that the old side solved."""
        solved_by_reference = any(
            has_result(each, self.plan.settings) and each.solver != run.solver
            for each in self.runs_of(draw)
        )
        solved_before = solved_by_reference or run.instance in self.plan.solved_before
        own = run.solver == self.plan.settings.name
        return own and run.status == Status.CRASH and solved_before

    def advance(self) -> None:
        due = self.due
        assert due is not None
        try:
            self._dispatcher.finish(due)
            if self.wrong is None:
                self._tell(due)
                self.counted.append(due)
                self.spent_seconds += sum(run.cpu_seconds for run in self.runs_of(due))
        except SolverbenchError as error:
            self.error = str(error)

    def finish(self) -> None:
        """The last runs, once nothing is due: what will a gate need to know of the stored ones?"""
        if self.mode.target and not (self.error or self.wrong):
            try:
                if self.plan.settings.counts_work:
                    self._repeatable = self._counter_repeats()
                if not self._repeatable:
                    self._keep_program()
            except SolverbenchError as error:
                self.error = str(error)
        self._finished = True

    def conclude(self) -> Result:
        """End all runs and store those that are to be stored. Call this once, however it went."""
        plan, settings = self.plan, self.plan.settings
        result, notes = plan.schedule.result(), [*self.invocation.notes, *plan.notes]
        result = with_details(result, self.invocation, plan, self._compared_runs(), self._runs())
        notes += self._notes
        try:
            outcome, message = self._overruled(result.verdict, self._runs()) or self._store(
                result, notes
            )
        except SolverbenchError as error:
            outcome, message = Outcome.ERROR, str(error)
        finally:
            self._dispatcher.close()
        self._journal.close(keep=outcome in (Outcome.ERROR, Outcome.INCONCLUSIVE))
        runs = self._runs()
        if self.invocation.resume:
            notes.append(f"Resumed with {counted(self._dispatcher.reused, 'finished run')}.")
        endings = [
            (run.instance, run.status)
            for draw in self.counted
            for run in self.runs_of(draw)
            if run.solver == settings.name
            and (run.status != Status.CRASH or self.is_new_crash(run, draw))
        ]
        if outcome == Outcome.WRONG_ANSWER:
            result = replace(result, notes=())  # they are about speed
        improved = result.verdict.improved and outcome == Outcome.PASS
        verdict = replace(result.verdict, outcome=outcome, message=message, improved=improved)
        result = with_failures(replace(result, verdict=verdict), endings)
        return replace(
            result,
            runs=tuple(runs),
            spent_seconds=sum(run.cpu_seconds for run in runs),
            saved_seconds=self._saved_seconds(),
            notes=(*notes, *result.notes, *warnings.about_runs(runs, settings, result.failures)),
            log_folder=shown_log_folder(self.invocation.suite, self.config.logs),
        )

    def _tell(self, draw: Draw) -> None:
        was_paired = self._drift and self._drift.paired
        self.plan.schedule.tell(draw, self.runs_of(draw))
        if self._drift and self._drift.paired and not was_paired:
            # A run from before the interruption is no partner for one that is made now.
            earlier = self._journal.earlier
            sides = Counter((run.instance, run.seed) for run in earlier.values())
            for key in [key for key, run in earlier.items() if sides[run.instance, run.seed] < 2]:
                del earlier[key]

    def _keep_program(self) -> None:
        try:
            name = keep_copy(
                self.invocation.suite,
                self.invocation.new,
                self.invocation.selected,
                self._compared_runs(),
                self._started_ns,
            )
            self._program = replace(self._program, files=name)
        except SolverbenchError as error:
            reason = str(error).split("\n")[0].rstrip(".")
            self._notes.append(
                f"No copy of the solver was kept: {reason}. A gate needs `build` to check these "
                "runs for drift."
            )

    def _saved_seconds(self) -> float:
        """What the instances left out would have taken: by stored runs, else like those run."""
        expected, started = (
            self.plan.expected_seconds,
            {draw.index for draw in self._dispatcher.runs},
        )
        if not any(expected):
            return (len(expected) - len(started)) * self.spent_seconds / max(len(self.counted), 1)
        left_out = sum(seconds for index, seconds in enumerate(expected) if index not in started)
        return left_out * len(self.plan.schedule.steps(Draw(0)))

    def _runs(self) -> list[Run]:
        """Those that counted, in that order, then those that ran ahead."""
        order = dict.fromkeys([*self.counted, *self._dispatcher.runs])
        return [run for draw in order for run in self.runs_of(draw)]

    def _compared_runs(self) -> list[Run]:
        """Without repeats of cliffs, checks for drift, and what a paired comparison replaced."""
        drift = self._drift
        return [
            run
            for draw in self.counted
            for run in self.runs_of(draw)
            if not draw.repeats_a_cliff and (drift is None or drift.counts(draw, run))
        ]

    def _overruled(self, verdict: Verdict, runs: Sequence[Run]) -> tuple[Outcome, str] | None:
        """Why the schedule's own result does not stand."""
        name = self.plan.settings.name
        if wrong := [run for run in runs if run.status == Status.WRONG and run.solver == name]:
            return Outcome.WRONG_ANSWER, f"Wrong answer on {wrong[0].instance}. {wrong[0].detail}"
        if self.error:
            return Outcome.ERROR, self.error
        if not self._finished:
            return Outcome.ERROR, (
                f"Interrupted after {counted(len(runs), 'run')}, so the benchmark is incomplete. "
                "The runs are kept: go on with --solverbench-resume."
            )
        if Cause.WATCH in verdict.causes:
            return None  # which may rest on a single instance, and on its crash
        runs = self._compared_runs()
        for solver in dict.fromkeys(run.solver for run in runs):
            own = [run for run in runs if run.solver == solver]
            failed = all(run.status in (Status.CRASH, Status.UNKNOWN) for run in own)
            if failed and not any(has_result(run, self.plan.settings) for run in own):
                return Outcome.ERROR, (
                    f"Every run of {solver} crashed or gave no answer. Check its command and "
                    f"`format`. On {own[0].instance}: {own[0].detail}"
                )
        return None

    def _store(self, result: Result, notes: list[str]) -> tuple[Outcome, str]:
        plan, verdict = self.plan, result.verdict
        if (target := self.mode.target) is None:
            return verdict.outcome, verdict.message
        settings, runs = plan.settings, self._compared_runs()
        if self._repeatable is False:
            notes.append(
                f"The work counter differed between two identical runs, so {settings.metric!r} is "
                "not deterministic. It is treated as noisy and tied to this machine, like a time."
            )
        version = as_version(
            plan, runs, self.invocation.commit, self._repeatable, str(self._program)
        )
        target.add(version)
        label = version.resolve(settings.name)
        stored = f"Stored {counted(len(runs), 'run')} as {label} in {target.path.name}."
        if verdict.outcome != Outcome.RECORDED:
            notes.append(stored)
            return verdict.outcome, verdict.message
        if plan.shard_tag:
            return verdict.outcome, f"{stored} A shard gives no verdict: `solverbench merge` them."
        notes += self.mode.advice(runs, settings)
        return verdict.outcome, stored

    def _counter_repeats(self) -> bool | None:
        """Repeat a few runs of middling length: the shortest may do no search at all."""
        settings = self.plan.settings
        solved = [
            (run, draw)
            for draw in self.counted
            for run in self.runs_of(draw)
            if run.status == Status.SOLVED and run.solver == settings.name
        ]
        solved.sort(key=lambda entry: entry[0].cpu_seconds)
        start = max(len(solved) - _REPEATED_RUNS, 0) // 2
        for run, draw in solved[start : start + _REPEATED_RUNS]:
            again = self._dispatcher.repeat(
                draw.index, Step(run.solver, settings.command, run.seed)
            )
            if again.status == Status.SOLVED and again.work != run.work:
                return False
        return True if solved else None
