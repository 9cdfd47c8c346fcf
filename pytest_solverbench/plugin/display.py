"""The plugin's part of pytest's terminal output."""

import os
import sys
from collections.abc import Generator
from contextlib import suppress
from copy import copy
from functools import cached_property

import pytest
from rich.console import Console

from pytest_solverbench.live.progress import Bar
from pytest_solverbench.plugin.items import BenchmarkItem
from pytest_solverbench.reports import terminal
from pytest_solverbench.result import Result
from pytest_solverbench.sanitize import printable

_LETTERS = {"passed": ".", "failed": "F", "xfailed": "x", "skipped": ""}


class Display:
    def __init__(self, config: pytest.Config) -> None:
        self.result: Result | None = None
        self.repeats_result = ""  # the id of an item that failed only to give the verdict
        self._config = config
        self._ours: set[str] = set()
        self._running = False
        self._hidden: pytest.TestReport | None = None
        self.bar: Bar | None = None
        # What is printed during an item is held back until its end, and a wait may last hours.
        self._stderr = os.dup(2)
        config.add_cleanup(lambda: os.close(self._stderr))

    def announce(self, line: str) -> None:
        if self.bar and self.bar.is_shown:
            self.bar.console.out(printable(line), highlight=False)
            return
        with suppress(OSError):
            os.write(self._stderr, f"\n{printable(line)}\n".encode())

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self._ours = {item.nodeid for item in session.items if isinstance(item, BenchmarkItem)}
        # Output is not captured now, so this is the moment to get hold of the real terminal.
        option = self._config.option
        if sys.stdout.isatty() and self._terse:
            screen = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding=sys.stdout.encoding)
            self._config.add_cleanup(screen.close)
            plain = getattr(option, "color", "") == "no" or None
            self.bar = Bar(Console(file=screen, no_color=plain))

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logstart(self, nodeid: str) -> None:
        """Our items come last, so the rest of the run is the bar's."""
        if self._running or nodeid not in self._ours:
            return
        self._running = True
        reporter = self._config.pluginmanager.get_plugin("terminalreporter")
        if self.bar and reporter:
            reporter.showfspath = False
            reporter._show_progress_info = False  # or a percentage follows the bar
            if (writer := self._config.get_terminal_writer()).width_of_current_line:
                writer.line()

    @pytest.hookimpl(tryfirst=True)
    def pytest_report_teststatus(self, report: pytest.TestReport) -> tuple[str, str, str] | None:
        """The bar stands in for pytest's letters. Skips never get one."""
        if not self._running or report.when != "call" or not self._terse:
            return None
        category = "xfailed" if hasattr(report, "wasxfail") else report.outcome
        letter = "" if self.bar else _LETTERS[category]
        return category, letter, category.upper()

    @pytest.hookimpl(wrapper=True, tryfirst=True, specname="pytest_terminal_summary")
    def pytest_hide_repeated_verdict(
        self, terminalreporter: pytest.TerminalReporter
    ) -> Generator[None]:
        """Keeps the verdict out of pytest's section of failures, since ours follows."""
        self._running = False
        failed = terminalreporter.stats.get("failed", [])
        if failed and getattr(failed[-1], "nodeid", None) == self.repeats_result:
            self._hidden = copy(failed.pop())
            self._hidden.longrepr = None
        return (yield)

    @pytest.hookimpl(tryfirst=True)
    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if self._hidden:  # it still counts, and is named in the short summary
            terminalreporter.stats["failed"].append(self._hidden)
        if self.result is None:
            return
        writer = self._config.get_terminal_writer()
        console = terminal.console(colour=writer.hasmarkup, width=writer.fullwidth)
        with console.capture() as captured:
            terminal.show(self.result, console)
        terminalreporter.section("solverbench")
        terminalreporter.write(captured.get())

    @cached_property
    def _terse(self) -> bool:
        """pytest prints no line for each item."""
        shown = self._config.pluginmanager.hasplugin("terminal")
        return shown and self._config.get_verbosity(pytest.Config.VERBOSITY_TEST_CASES) <= 0
