"""A session that runs every instance once, and compares nothing."""

from collections.abc import Sequence

from pytest_solverbench.engine import words
from pytest_solverbench.engine.bench import Bench
from pytest_solverbench.engine.decide import decide
from pytest_solverbench.engine.session import Solo
from pytest_solverbench.engine.tasks import Steps, Task
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.storage.conditions import metric_limit
from pytest_solverbench.verdict import Verdict


class Recording(Solo):
    def __init__(
        self, bench: Bench, names: Sequence[str], costs: Sequence[float], paired: bool = False
    ) -> None:
        super().__init__(bench)
        self._names = names
        # The costliest first, so that parallel jobs end together.
        order = sorted(range(len(names)), key=lambda index: -costs[index])
        self._tasks = [Task(index, old=paired) for index in order]

    def runs_to_store(self) -> Sequence[Run]:
        return [run for task in self._tasks for run in self.bench.made.get(task, ())]

    def result(self, resume: str) -> Result:
        found, settings = self.findings, self.bench.settings
        decision = decide(found)
        verdict = Verdict(
            outcome=decision.outcome,
            causes=decision.causes,
            message=words.fault(found, self.bench, resume) or words.failures(found, {}),
            instances=tuple(self._names[task.index] for task in self.bench.made),
        )
        return Result(
            verdict=verdict,
            mode="record",
            candidate=settings.name,
            metric=settings.metric,
            limit=metric_limit(settings),
            suite_size=len(self._names),
            failures=dict.fromkeys(found.crashed, str(Status.CRASH)),
        )

    def _work(self) -> Steps[None]:
        tasks = self._tasks
        for position, task in enumerate(tasks):
            yield from self.bench.get(task, map(tasks.__getitem__, range(position + 1, len(tasks))))
