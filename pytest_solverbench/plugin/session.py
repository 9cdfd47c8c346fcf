"""Drives a benchmark from pytest's own loop, an instance per item."""

import os
from collections.abc import Generator

import pytest

from pytest_solverbench.engine.decide import decide
from pytest_solverbench.engine.session import Session
from pytest_solverbench.engine.tasks import Task
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.log import log_path
from pytest_solverbench.live.benchmark import Benchmark
from pytest_solverbench.live.follow_up import run_options
from pytest_solverbench.live.interrupts import Interrupts
from pytest_solverbench.live.invocation import Invocation, Mode
from pytest_solverbench.plugin import quick_loop
from pytest_solverbench.plugin.display import Display
from pytest_solverbench.plugin.items import DRIVER, InstanceItem, VerdictItem
from pytest_solverbench.plugin.refusal import refuse
from pytest_solverbench.reports.files import ReportFiles
from pytest_solverbench.result import Result
from pytest_solverbench.sanitize import printable
from pytest_solverbench.settings import given_options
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
        self._sides = sides
        self._config, self._baseline, self._mode, self._reports = config, baseline, mode, reports
        self._display = Display(config)
        self._interrupts = interrupts
        self._benchmark: Benchmark | None = None
        self._why_stopped = ""
        self._items: list[InstanceItem] = []  # by the plan's index
        self._position: dict[pytest.Item, int] = {}
        self._planned: set[InstanceItem] = set()
        self._own_tasks: dict[int, Task] = {}  # the first of each instance, which its item reports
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
            option = self._config.option
            invocation = Invocation(
                mode=self._mode,
                sides=self._sides,
                baseline=self._baseline,
                selected=[item.solver_instance for item in selected.values()],
                resume=option.solverbench_resume,
                plugins=self._config.pluginmanager,
                announce=self._display.announce,
                option_prefix="--solverbench-",
                run_options=run_options(
                    option.solverbench_config, given_options(option, "solverbench_")
                ),
            )
            self._benchmark = Benchmark(invocation)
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
        task, session = benchmark.due, benchmark.session
        if task and self._items[task.index] is item:
            self._own_tasks[task.index] = task
            self._advance_to_next_item(benchmark)
        if session.wrong and self._items[session.wrong.task.index] is item:
            task = session.wrong.task
        elif not task or self._items[task.index] is not item or task not in session.bench.made:
            pytest.skip(self._why_skipped(benchmark, item))
        for run in benchmark.runs_of(task):
            prefix = f"{printable(run.solver)} seed {run.seed}"
            item.user_properties += [
                (f"{prefix} status", str(run.status)),
                (f"{prefix} cpu_seconds", run.cpu_seconds),
            ]
        # A timeout is a measurement. A wrong answer fails, and so does a new crash.
        wrong = session.wrong.run if session.wrong and session.wrong.task == task else None
        if fault := wrong or session.bench.crashes.get(task):
            path = log_path(benchmark.config.logs, fault.instance, fault.solver, fault.seed)
            log = os.path.relpath(path, self._config.invocation_params.dir)
            message = f"{fault.status} (seed {fault.seed}): {fault.detail}\nLog: {log}"
            pytest.fail(message, pytrace=False)

    def give_verdict(self, item: VerdictItem) -> None:
        benchmark = self._benchmark
        assert benchmark is not None
        while benchmark.due:  # rounds with fresh luck have no items of their own
            self._advance(benchmark)
        benchmark.finish()
        verdict = self._conclude(benchmark).verdict
        item.user_properties += [
            (name, str(getattr(verdict, name))) for name in ("outcome", "ratio", "low", "high")
        ]
        message = "\n".join(map(printable, f"{verdict.outcome}: {verdict.message}".split("\n")))
        if verdict.outcome.exit_status(benchmark.plan.settings.fail_inconclusive):
            self._display.repeats_result = item.nodeid
            pytest.fail(message, pytrace=False)
        if verdict.outcome == Outcome.INCONCLUSIVE:
            pytest.xfail(message)

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if (benchmark := self._benchmark) is None:
            return
        outcome = self._conclude(benchmark).verdict.outcome
        if outcome.exit_status(benchmark.plan.settings.fail_inconclusive):
            session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED

    def _advance_to_next_item(self, benchmark: Benchmark) -> None:
        """Further runs of an instance have no item. After the last item they are the verdict's."""
        self._advance(benchmark)
        while len(self._own_tasks) < len(self._items):
            if (due := benchmark.due) is None or due.index not in self._own_tasks:
                return
            self._advance(benchmark)

    def _advance(self, benchmark: Benchmark) -> None:
        if self._display.bar:
            self._display.bar.show(benchmark)
        benchmark.advance()

    def _conclude(self, benchmark: Benchmark) -> Result:
        if self._display.result is None:
            self._interrupts.hold()
            if self._display.bar:
                self._display.bar.close()
            self._display.result = benchmark.conclude(self._reports)
        return self._display.result

    def _after_item(self, item: pytest.Item) -> None:
        if isinstance(item, InstanceItem):
            self._bring_forward(item.session, self._position[item] + 1)

    def _bring_forward(self, session: pytest.Session, position: int) -> None:
        """Make the instance that counts next pytest's next item."""
        assert self._benchmark is not None
        wrong = self._benchmark.session.wrong
        task = wrong.task if wrong else self._benchmark.due
        if task is None or (source := self._position[self._items[task.index]]) <= position:
            return
        items = session.items
        items[position], items[source] = items[source], items[position]
        self._position |= {items[position]: position, items[source]: source}

    def _why_skipped(self, benchmark: Benchmark, item: InstanceItem) -> str:
        session = benchmark.session
        if item not in self._planned:
            return "in another shard" if self._mode.shard else "no stored run has this content"
        if session.wrong or session.error:
            return f"stopped after {'a wrong answer' if session.wrong else 'an error'}"
        self._why_stopped = self._why_stopped or _stopped_early(session, len(self._own_tasks))
        return self._why_stopped


def _stopped_early(session: Session, count: int) -> str:
    outcome = decide(session.findings).outcome
    decided = outcome in (Outcome.PASS, Outcome.REGRESSION)
    reason = f"{outcome} is significant" if decided else "no more are called for"
    return f"stopped early after {count} instances: {reason}"
