"""The schedule that feeds real runs to the comparison loop."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from pytest_solverbench.comparison.lookahead import Lookahead
from pytest_solverbench.comparison.loop import Comparison, Draw, Observation
from pytest_solverbench.comparison.memory import peaks, with_memory
from pytest_solverbench.comparison.meter import Meter
from pytest_solverbench.comparison.quality.advice import about_those_left_out
from pytest_solverbench.comparison.quality.integral import Course
from pytest_solverbench.comparison.quality.summary import with_quality
from pytest_solverbench.comparison.summary import summarise
from pytest_solverbench.execution.job import Step
from pytest_solverbench.live.cliffs import Cliffs
from pytest_solverbench.live.schedule import steps_for
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Run, reference_name, solver_seconds
from pytest_solverbench.sides.history import History
from pytest_solverbench.storage.conditions import with_first_seeds
from pytest_solverbench.verdict import Outcome, Reading


class ComparingSchedule:
    """Watched instances come first, then the comparison's draws, then the repeats of cliffs."""

    def __init__(
        self,
        comparison: Comparison,
        history: History,
        watched: Sequence[int],
        long_runs: bool,
        meter: Meter | None = None,
    ) -> None:
        """Only for `long_runs` is it worth the time to plan what idle workers do."""
        self._comparison, self._history = comparison, history
        self._settings = settings = comparison.problem.settings
        self._meter = meter or Meter(settings)
        self._cliffs = Cliffs(comparison, watched)
        self._first = deque(map(Draw, watched))  # before the comparison's next draw
        self._unasked = self._first.copy()
        self._runs: list[Run] = []
        default = (settings.rule, settings.selector) == ("sequential", "auto")
        plans = long_runs and default and not comparison.problem.full
        self._lookahead = Lookahead(comparison) if plans else None
        for draw in self._first:
            comparison.reserve(draw)

    @property
    def due(self) -> Draw | None:
        if self._cliffs.end_the_gate:
            return None
        return self._first[0] if self._first else self._comparison.due

    @property
    def reading(self) -> Reading:
        return self._cliffs.overruled(self._comparison.reading)

    def ask(self) -> Draw | None:
        if self._unasked:
            return self._unasked.popleft()
        return (self._lookahead or self._comparison).ask()

    def steps(self, draw: Draw) -> tuple[Step, ...]:
        if draw.repeats_a_cliff and not self._settings.reference:
            draw = Draw(draw.index)  # the old side is known only for the stored seeds
        return steps_for(draw, self._settings, self._comparison.seed)

    def tell(self, draw: Draw, runs: Sequence[Run]) -> None:
        comparison, observation = self._comparison, self._observation(draw, runs)
        if self._first:
            self._first.popleft()
            # Spent now, whether or not the comparison ever draws this instance.
            comparison.seconds += observation.seconds
            observation = replace(observation, seconds=0.0)
        if not draw.repeats_a_cliff:
            self._runs += runs
            comparison.tell(draw, observation)
            if self._lookahead:
                self._lookahead.tell(draw, observation)
        if repeat := self._cliffs.tell(draw, observation, solver_seconds(runs)):
            self._first.appendleft(repeat)
            self._unasked.appendleft(repeat)
        if not self._first and comparison.done:
            self._first += self._cliffs.repeats()
            self._unasked = self._first.copy()

    def result(self) -> Result:
        settings, history = self._settings, self._history
        baseline = reference_name(settings.name) if settings.reference else history.label
        result = summarise(self._comparison, baseline, settings.name, history.families())
        runs = pd.DataFrame(
            [(run.solver, run.instance, run.status, run.memory_bytes) for run in self._runs],
            columns=["solver", "instance", "status", "memory_bytes"],
        )
        own = runs["solver"] == settings.name
        old = runs[~own] if settings.reference else history.own
        result = with_memory(result, peaks(old), peaks(runs[own]))
        if any(run.solution_seconds is not None for run in self._runs):
            result = self._with_quality(result)
        return replace(self._cliffs.added_to(result), draw_seed=self._comparison.seed)

    def _with_quality(self, result: Result) -> Result:
        settings = self._settings
        new = [Course.of(run) for run in self._runs if run.solver == settings.name]
        old = [Course.of(run) for run in self._runs if run.solver != settings.name]
        if not settings.reference:
            stored = with_first_seeds(self._history.own, settings.seeds)
            old = list(Course.all_of(stored[stored["instance"].isin(result.verdict.instances)]))
        result = with_quality(result, old, new, self._meter.best.copy().learn(old + new), settings)
        if settings.rates_solutions or result.verdict.outcome != Outcome.PASS:
            return result
        stored = self._history.own
        stored = stored[stored["instance"].isin(self._comparison.problem.instances)]
        notes = about_those_left_out(stored, result.verdict.instances)
        return replace(result, notes=(*result.notes, *notes))

    def _observation(self, draw: Draw, runs: Sequence[Run]) -> Observation:
        name, meter = self._settings.name, self._meter.learn(runs)
        # If the candidate has improved the best known objective, the stored integral is outdated.
        stored = None if draw.repeats_a_cliff else meter.stored(runs[0].instance)
        old = [run for run in runs if run.solver != name]
        return Observation(
            new=meter.sample([run for run in runs if run.solver == name]),
            old=meter.sample(old) if old else stored,
            seconds=solver_seconds(runs),
        )
