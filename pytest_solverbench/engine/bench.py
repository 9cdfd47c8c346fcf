"""Every run of a session goes through here: one budget, and nothing is run twice by mistake."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from pytest_solverbench.comparison.meter import has_result
from pytest_solverbench.engine.tasks import Executor, Steps, Task, WrongAnswerError
from pytest_solverbench.runs import Run, Status, has_queries, solver_seconds
from pytest_solverbench.settings import Settings
from pytest_solverbench.solvers.answers import query_by_query


class OutOfBudgetError(Exception):
    pass


@dataclass(frozen=True)
class Runs:
    """Both sides on one instance, as they count against each other."""

    new: Sequence[Run]
    old: Sequence[Run]
    paired: bool  # else `old` are stored runs

    @classmethod
    def of(cls, new: Sequence[Run], old: Sequence[Run], paired: bool) -> "Runs":
        if not any(run.rejected is not None or has_queries(run.answer) for run in (*new, *old)):
            return cls(new, old, paired)
        pairs = [query_by_query(*pair) for pair in zip(new, old, strict=False)]
        count = len(pairs)
        return cls(
            [*(pair[0] for pair in pairs), *new[count:]],
            [*(pair[1] for pair in pairs), *old[count:]],
            paired,
        )

    @property
    def pairs(self) -> list[tuple[Run, Run]]:
        return list(zip(self.new, self.old, strict=False))

    @property
    def is_cut(self) -> bool:
        return any(run.status == Status.CUT_SHORT for run in self.new)


class Bench:
    def __init__(
        self,
        executor: Executor,
        settings: Settings,
        budget: float | None = None,
        stored: Callable[[int], Sequence[Run]] = lambda _: (),
    ) -> None:
        self.executor, self.settings, self.stored = executor, settings, stored
        self.seconds = 0.0
        self.made: dict[Task, Sequence[Run]] = {}  # as they were run, in the order that they count
        self.crashes: dict[Task, Run] = {}  # of the candidate, where the old side solved
        self._budget = budget or math.inf

    @property
    def is_spent(self) -> bool:
        return self.seconds >= self._budget

    def get(self, task: Task, ahead: Iterable[Task] = (), free: bool = False) -> Steps[Runs]:
        """A task that is `free` runs even if the budget is spent."""
        if task in self.made:
            return self.runs(task)
        if self.is_spent and not free:
            raise OutOfBudgetError
        yield task
        self.made[task] = made = self.executor.run(task, iter(ahead))
        self.seconds += solver_seconds(made)
        runs = self.runs(task)
        for run in runs.new:
            if run.status == Status.WRONG:
                raise WrongAnswerError(task, run)
            if run.status == Status.CRASH and self._was_solved(task, runs, run):
                self.crashes.setdefault(task, run)
        return runs

    def runs(self, task: Task, stored: bool = False) -> Runs:
        """Against the `stored` runs also where the task ran the old build."""
        name, made, paired = self.settings.name, self.made[task], task.old and not stored
        old = [run for run in made if run.solver != name] if paired else self.stored(task.index)
        return Runs.of([run for run in made if run.solver == name], old, paired)

    def _was_solved(self, task: Task, runs: Runs, crash: Run) -> bool:
        """The old build may crash on the same reordered input."""
        stored = () if crash.reordered else self.stored(task.index)
        return any(has_result(run, self.settings) for run in (*runs.old, *stored))
