"""A session that runs until the solver's place among the stored ones is clear."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from pytest_solverbench.analysis.rank.loop import RankLoop
from pytest_solverbench.analysis.rank.options import RankOptions
from pytest_solverbench.comparison.meter import Meter
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.engine import words
from pytest_solverbench.engine.bench import Bench
from pytest_solverbench.engine.decide import decide
from pytest_solverbench.engine.session import Solo
from pytest_solverbench.engine.tasks import Steps, Task
from pytest_solverbench.result import Rank, Result
from pytest_solverbench.runs import Run, solver_seconds
from pytest_solverbench.verdict import Verdict


class Ranking(Solo):
    def __init__(
        self,
        bench: Bench,
        known: RunTable,
        seed: int,
        features: pd.DataFrame | None,
        families: Mapping[str, str],
        meter: Meter,
    ) -> None:
        super().__init__(bench)
        settings = bench.settings
        given = {"budget_seconds": settings.budget, "confidence": settings.confidence}
        options = RankOptions.of({**given, **settings.rank_options})
        self._known, self._seed, self._meter = known, seed, meter
        self._loop = RankLoop(known, options, seed=seed, features=features, families=families)
        self._drawn: deque[Task] = deque()  # not yet told

    def runs_to_store(self) -> Sequence[Run]:
        return [run for runs in self.bench.made.values() for run in runs]

    def result(self, resume: str) -> Result:
        estimate, settings, found = self._loop.estimate(), self.bench.settings, self.findings
        message = words.fault(found, self.bench, resume) or (
            f"By PAR-2, {settings.name} ranks about {estimate.rank} of {len(estimate.known) + 1} "
            f"(from {estimate.rank_low} to {estimate.rank_high})."
        )
        outcome = decide(found).outcome
        return Result(
            verdict=Verdict(outcome=outcome, message=message, instances=estimate.instances),
            mode="rank",
            candidate=settings.name,
            metric=settings.metric,
            limit=self._known.limit,
            draw_seed=self._seed,
            suite_size=len(self._known.instances),
            rank=Rank(
                rank=estimate.rank,
                low=estimate.rank_low,
                high=estimate.rank_high,
                known=estimate.known,
                beats=estimate.beats,
                families={each.name: (each.drawn, each.size) for each in estimate.families},
            ),
        )

    def _work(self) -> Steps[None]:
        meter = self._meter
        while not self._loop.done and (task := next(tasks := self._upcoming(), None)):
            runs = (yield from self.bench.get(task, tasks)).new
            # The stored solvers' values are fixed, so a new best objective only ties with the old.
            values = meter.learn(r for r in runs if not meter.best.is_known(r.instance)).sample(
                runs
            )
            self._loop.tell(
                self._drawn.popleft().index, values.value, values.solved, solver_seconds(runs)
            )

    def _upcoming(self) -> Iterator[Task]:
        yield from list(self._drawn)
        while (index := self._loop.ask()) is not None:
            self._drawn.append(Task(index))
            yield self._drawn[-1]
