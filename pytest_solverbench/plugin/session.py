"""Drives a benchmark from pytest's own loop, one draw per item."""

import os
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace

import pytest

from pytest_solverbench.analysis.culprit import needs_bisect, stored_commit, with_bisect
from pytest_solverbench.analysis.trend import with_trend
from pytest_solverbench.comparison.loop import Draw
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.log import log_path
from pytest_solverbench.live.benchmark import Benchmark
from pytest_solverbench.live.plan import Invocation, Mode
from pytest_solverbench.plugin import quick_loop
from pytest_solverbench.plugin.display import Display
from pytest_solverbench.plugin.interrupts import Interrupts
from pytest_solverbench.plugin.items import DRIVER, InstanceItem, VerdictItem
from pytest_solverbench.plugin.refusal import refuse
from pytest_solverbench.plugin.rerun import rerun_command, suite_options
from pytest_solverbench.reports.files import ReportFiles
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.sanitize import printable
from pytest_solverbench.sides.prepare import Sides
from pytest_solverbench.storage.baseline import BaselineFile
from pytest_solverbench.verdict import Outcome


class BenchmarkSession:
    def __init__(
        self,
        config: pytest.Config,
        sides: Sides,
        baseline: BaselineFile,
        mode: Mode,
        reports: ReportFiles,
        interrupts: Interrupts,
    ) -> None:
        self.suite, self.instances, self._new = sides.suite, sides.instances, sides.new
        self._base = sides.old and sides.old.build
        if old := sides.old:
            settings = replace(
                self.suite.settings, reference=old.command, reference_dir=str(old.folder)
            )
            self.suite = replace(self.suite, settings=settings)
        self._config, self._baseline, self._mode, self._reports = config, baseline, mode, reports
        self._display = Display(config)
        self._interrupts = interrupts
        self._benchmark: Benchmark | None = None
        self._result: Result | None = None
        self._items: list[InstanceItem] = []  # by the plan's index
        self._position: dict[pytest.Item, int] = {}
        self._planned: set[InstanceItem] = set()
        self._own_draws: dict[int, Draw] = {}  # the first of each instance, which its item reports
        config.stash[DRIVER] = self
        config.pluginmanager.register(self._display)

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection_finish(self, session: pytest.Session) -> None:
        selected = {
            item.solver_instance.name: item
            for item in session.items
            if isinstance(item, InstanceItem)
        }
        try:
            if not selected:
                raise SolverbenchError(
                    "No instance is selected, so nothing can be compared. Widen -k."
                )
            invocation = Invocation(
                suite=self.suite,
                baseline=self._baseline,
                instances=self.instances,
                selected=[item.solver_instance for item in selected.values()],
                resume=self._config.option.solverbench_resume,
                new=self._new,
                plugins=self._config.pluginmanager,
                announce=self._display.announce,
            )
            self._benchmark = Benchmark(invocation, self._mode)
        except SolverbenchError as error:
            refuse(self._reports, error)
        self._items = [selected[each.name] for each in self._benchmark.plan.instances]
        self._position = {item: position for position, item in enumerate(session.items)}
        self._planned = set(self._items)
        self._bring_forward(session, self._position[next(iter(selected.values()))])

    def pytest_runtestloop(self, session: pytest.Session) -> bool | None:
        if not quick_loop.applies(session):
            return None
        quick_loop.run(session, self._after_item)
        return True

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, object, object]:
        outcome = yield
        self._after_item(item)
        return outcome

    def run_instance(self, item: InstanceItem) -> None:
        benchmark = self._benchmark
        assert benchmark is not None
        draw, counted_before = benchmark.due, len(benchmark.counted)
        if draw is not None and self._items[draw.index] is item:
            self._own_draws[draw.index] = draw
            self._advance_to_next_item(benchmark)
        else:
            draw = None
        if benchmark.wrong and self._items[benchmark.wrong.index] is item:
            draw = benchmark.wrong
        elif len(benchmark.counted) == counted_before:
            draw = None
        if draw is None:
            pytest.skip(self._why_skipped(benchmark, item))
        for run in benchmark.runs_of(draw):
            prefix = f"{printable(run.solver)} seed {run.seed}"
            item.user_properties += [
                (f"{prefix} status", str(run.status)),
                (f"{prefix} cpu_seconds", run.cpu_seconds),
            ]
        if failure := self._failure(benchmark, draw):
            pytest.fail(failure, pytrace=False)

    def give_verdict(self, item: VerdictItem) -> None:
        benchmark = self._benchmark
        assert benchmark is not None
        while benchmark.due is not None:  # rounds with fresh seeds have no items of their own
            self._advance(benchmark)
        benchmark.finish()
        verdict = self._conclude(benchmark).verdict
        item.user_properties += [
            (name, str(getattr(verdict, name))) for name in ("outcome", "ratio", "low", "high")
        ]
        message = "\n".join(map(printable, f"{verdict.outcome}: {verdict.message}".split("\n")))
        if verdict.outcome.exit_status(self.suite.settings.fail_inconclusive):
            self._display.repeats_result = item.nodeid
            pytest.fail(message, pytrace=False)
        for draw in benchmark.counted:
            reported = draw == self._own_draws.get(draw.index)
            if not reported and (failure := self._failure(benchmark, draw)):
                pytest.fail(failure, pytrace=False)
        if verdict.outcome == Outcome.INCONCLUSIVE:
            pytest.xfail(message)

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self._benchmark is None:
            return
        outcome = self._conclude(self._benchmark).verdict.outcome
        if outcome.exit_status(self.suite.settings.fail_inconclusive):
            session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED

    def _advance_to_next_item(self, benchmark: Benchmark) -> None:
        """Further runs of an instance have no item. After the last item they are the verdict's."""
        self._advance(benchmark)
        while len(self._own_draws) < len(self._items):
            if (due := benchmark.due) is None or due.index not in self._own_draws:
                return
            self._advance(benchmark)

    def _advance(self, benchmark: Benchmark) -> None:
        self._display.progress(benchmark)
        benchmark.advance()

    def _conclude(self, benchmark: Benchmark) -> Result:
        if self._result is None:
            self._interrupts.hold()
            self._display.stop()
            result = self._with_trend(self._with_commits(benchmark.conclude(), benchmark))
            rerun = rerun_command(result, self._config, self.suite.settings.name)
            self._result = result = replace(result, rerun=rerun)
            try:
                self._reports.write(result)
            except SolverbenchError as error:
                failed = replace(
                    result.verdict,
                    outcome=Outcome.ERROR,
                    message=f"{error} {result.verdict.message}",
                )
                self._result = replace(result, verdict=failed)
            self._display.result = self._result
        return self._result

    def _with_commits(self, result: Result, benchmark: Benchmark) -> Result:
        """Says which revision the base is, and how to find the commit at fault."""
        good = self._base.commit if self._base else None
        if self._base:
            result = replace(result, baseline=f"the base, {self._base.name}")
        if not needs_bisect(result):
            return result
        if not self.suite.settings.reference and self._baseline.path.exists():
            with suppress(SolverbenchError):
                good = stored_commit(self._baseline.read(), result.baseline)
        return with_bisect(result, good, benchmark.invocation.commit, suite_options(self._config))

    def _with_trend(self, result: Result) -> Result:
        """A gate has use for it only in its HTML report."""
        history = self._mode.target or self._baseline
        if not (self._reports.html or self._mode.shows_trend) or not history.path.exists():
            return result
        try:
            return with_trend(result, history.read(), self.suite.settings)
        except SolverbenchError as error:
            return replace(result, notes=(*result.notes, f"There is no trend. {error}"))

    def _after_item(self, item: pytest.Item) -> None:
        if isinstance(item, InstanceItem):
            self._bring_forward(item.session, self._position[item] + 1)

    def _bring_forward(self, session: pytest.Session, position: int) -> None:
        """Make the instance that counts next pytest's next item."""
        assert self._benchmark is not None
        draw = self._benchmark.wrong or self._benchmark.due
        if draw is None or (source := self._position[self._items[draw.index]]) <= position:
            return
        items = session.items
        items[position], items[source] = items[source], items[position]
        self._position |= {items[position]: position, items[source]: source}

    def _failure(self, benchmark: Benchmark, draw: Draw) -> str:
        """A timeout is a measurement. A wrong answer fails, and so does a new crash."""
        name = self.suite.settings.name
        for run in benchmark.runs_of(draw):
            if run.solver == name and (
                run.status == Status.WRONG or benchmark.is_new_crash(run, draw)
            ):
                log = self._log(benchmark, run)
                return f"{run.status} (seed {run.seed}): {run.detail}\nLog: {log}"
        return ""

    def _log(self, benchmark: Benchmark, run: Run) -> str:
        path = log_path(benchmark.config.logs, run.instance, run.solver, run.seed)
        return os.path.relpath(path, self._config.invocation_params.dir)

    def _why_skipped(self, benchmark: Benchmark, item: InstanceItem) -> str:
        if item not in self._planned:
            return benchmark.plan.left_out
        if benchmark.wrong or benchmark.error:
            return f"stopped after {'a wrong answer' if benchmark.wrong else 'an error'}"
        outcome = benchmark.plan.schedule.reading.outcome
        reason = (
            "no more are called for"
            if outcome == Outcome.INCONCLUSIVE
            else f"{outcome} is significant"
        )
        return f"stopped early after {len(benchmark.counted)} instances: {reason}"
