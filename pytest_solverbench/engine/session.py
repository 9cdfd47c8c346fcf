"""What the plugin, the command and a simulation drive: a task is due, they advance, and so on."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pytest_solverbench.comparison.meter import has_result
from pytest_solverbench.engine.bench import Bench, OutOfBudgetError
from pytest_solverbench.engine.findings import Findings
from pytest_solverbench.engine.tasks import Steps, Task, WrongAnswerError
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Run, Status, has_queries
from pytest_solverbench.verdict import Reading


class Session(ABC):
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.due: Task | None = None  # what `advance` runs; None before the start and at the end
        self.wrong: WrongAnswerError | None = None
        self.error: SolverbenchError | None = None
        self._out_of_budget = self._finished = False
        self._steps = self._work()

    def advance(self) -> None:
        """Run the task that is due, and find the next. The first call only does the latter."""
        self.due = None
        try:
            self.due = next(self._steps, None)
        except WrongAnswerError as wrong:
            self.wrong = wrong
        except SolverbenchError as error:
            self.error = error
        except OutOfBudgetError:
            self._out_of_budget = True
        self._finished = self.due is None

    def finish(self) -> None:
        while not self._finished:
            self.advance()

    def interrupt(self) -> None:
        """Whatever was found so far is no verdict."""
        self.due, self._finished = None, False

    @property
    def reading(self) -> Reading:
        """So far, for a progress display."""
        return Reading()

    @property
    def findings(self) -> Findings:
        """They can be had at any time, such as after an interruption."""
        return replace(
            self._found(),
            wrong=self.wrong.run if self.wrong else None,
            error=str(self.error or ""),
            unfinished=not self._finished,
            out_of_budget=self._out_of_budget,
            broken=self._broken(self.runs_to_store()),
            crashed=tuple(dict.fromkeys(run.instance for run in self.bench.crashes.values())),
        )

    @abstractmethod
    def runs_to_store(self) -> Sequence[Run]:
        """The runs made on the files as given, with the suite's seeds, without any repeat."""

    @abstractmethod
    def _work(self) -> Steps[None]: ...

    def _found(self) -> Findings:
        return Findings()

    def _broken(self, runs: Iterable[Run]) -> Run | None:
        sides: dict[str, list[Run]] = {}
        for run in runs:
            sides.setdefault(run.solver, []).append(run)
        return next((own[0] for own in sides.values() if all(map(self._has_failed, own))), None)

    def _has_failed(self, run: Run) -> bool:
        no_answer = run.status == Status.UNKNOWN and not has_queries(run.answer)
        failed = run.status == Status.CRASH or no_answer
        return failed and not has_result(run, self.bench.settings)


class Solo(Session):
    """A session that compares no two sides."""

    @abstractmethod
    def result(self, resume: str) -> Result:
        """`resume` is the front end's option for going on."""
