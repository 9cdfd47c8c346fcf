"""Needs stored solvers, runs until the solver's place among them is clear, and stores nothing."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from pytest_solverbench.analysis.rank.loop import RankLoop
from pytest_solverbench.analysis.rank.options import RankOptions
from pytest_solverbench.comparison.loop import Draw
from pytest_solverbench.comparison.meter import Meter
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.execution.job import Step
from pytest_solverbench.live.plan import Invocation, Mode, Plan
from pytest_solverbench.live.schedule import steps_for
from pytest_solverbench.live.stored_baseline import common_ground
from pytest_solverbench.result import Rank, Result
from pytest_solverbench.runs import Run, solver_seconds
from pytest_solverbench.settings import Settings
from pytest_solverbench.sides.history import History
from pytest_solverbench.verdict import Outcome, Reading, Verdict


class EstimateRank(Mode):
    name = "rank"

    def plan(self, invocation: Invocation) -> Plan:
        suite = invocation.suite
        history = History.of_rivals(invocation.baseline.read(), suite, invocation.instances)
        referee = invocation.referee(history)
        ground = common_ground(invocation, history, replace(invocation.settings, reference=()))
        ground.check_this_machine()
        settings, instances = ground.settings, ground.instances
        meter = history.meter(settings, referee.objectives)
        known = history.table(settings, meter).of_instances([each.name for each in instances])
        features = history.features_for(suite, instances)
        return Plan(
            settings=settings,
            schedule=RankingSchedule(
                settings, known, invocation.draw_seed, features, history.families(), meter
            ),
            instances=instances,
            expected_seconds=history.expected_seconds(instances),
            referee=referee,
            notes=ground.notes,
            stored_machines=ground.machines,
        )


class RankingSchedule:
    reading = Reading()

    def __init__(
        self,
        settings: Settings,
        known: RunTable,
        seed: int,
        features: pd.DataFrame | None,
        families: Mapping[str, str],
        meter: Meter,
    ) -> None:
        self._meter = meter
        given = {"budget_seconds": settings.budget, "confidence": settings.confidence}
        options = RankOptions.of({**given, **settings.rank_options})
        self._settings, self._known, self._seed = settings, known, seed
        self._loop = RankLoop(known, options, seed=seed, features=features, families=families)
        self._drawn: deque[Draw] = deque()  # not yet told
        self._handed_out = 0  # of those

    @property
    def due(self) -> Draw | None:
        return None if self._loop.done else self._drawn[0] if self._drawn else self._draw()

    def ask(self) -> Draw | None:
        if self._handed_out == len(self._drawn) and self._draw() is None:
            return None
        self._handed_out += 1
        return self._drawn[self._handed_out - 1]

    def steps(self, draw: Draw) -> tuple[Step, ...]:
        return steps_for(draw, self._settings)

    def tell(self, draw: Draw, runs: Sequence[Run]) -> None:
        self._drawn.popleft()
        self._handed_out -= 1
        # The stored solvers' values are fixed, so a new best objective only ties with the old one.
        self._meter.learn(run for run in runs if not self._meter.best.is_known(run.instance))
        values = self._meter.sample(runs)
        self._loop.tell(draw.index, values.value, values.solved, solver_seconds(runs))

    def result(self) -> Result:
        estimate, name = self._loop.estimate(), self._settings.name
        message = (
            f"By PAR-2, {name} ranks about {estimate.rank} of {len(estimate.known) + 1} "
            f"(from {estimate.rank_low} to {estimate.rank_high})."
        )
        return Result(
            verdict=Verdict(
                outcome=Outcome.RECORDED, message=message, instances=estimate.instances
            ),
            mode="rank",
            candidate=name,
            metric=self._settings.metric,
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

    def _draw(self) -> Draw | None:
        if (index := self._loop.ask()) is None:
            return None
        self._drawn.append(Draw(index))
        return self._drawn[-1]
