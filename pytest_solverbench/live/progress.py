"""The bar that a terminal shows during a benchmark."""

from contextlib import ExitStack

from rich.console import Console, Group
from rich.live import Live
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from pytest_solverbench import humanize
from pytest_solverbench.files.progress import drawn_by_caller
from pytest_solverbench.live.benchmark import Benchmark


class Bar:
    def __init__(self, console: Console) -> None:
        self.console = console
        self.is_shown = False
        text = TextColumn("{task.description}", markup=False)
        self._progress = Progress(BarColumn(20), MofNCompleteColumn(), TimeElapsedColumn(), text)
        self._stack = ExitStack()

    def show(self, benchmark: Benchmark) -> None:
        if not self.is_shown:
            self.is_shown = True
            self._progress.add_task("")
            live = Live(
                Group(self._progress, self._stack.enter_context(drawn_by_caller())),
                console=self.console,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._stack.enter_context(live)
        size, reading = len(benchmark.plan.instances), benchmark.session.reading
        text = f"{humanize.duration(benchmark.spent_seconds)} CPU"
        if reading.ratio > 0:
            text += f", ratio {humanize.interval(reading.ratio, reading.low, reading.high)}"
        if benchmark.due and benchmark.due.round:
            text += ", with fresh luck"
        done, task = len(benchmark.session.bench.made), self._progress.task_ids[0]
        self._progress.update(
            task, completed=done, total=size * (done // size + 1), description=text
        )

    def close(self) -> None:
        self._stack.close()
        self.is_shown = False
