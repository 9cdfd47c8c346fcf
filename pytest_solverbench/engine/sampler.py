"""Feeds one comparison with runs."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from pytest_solverbench.arrays import Bools, Floats
from pytest_solverbench.comparison.lookahead import Lookahead
from pytest_solverbench.comparison.loop import Comparison, Draw, Observation
from pytest_solverbench.comparison.losses import lost
from pytest_solverbench.comparison.meter import Sample
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.search import lacks_luck, runs_differ
from pytest_solverbench.engine.bench import Bench, Runs
from pytest_solverbench.engine.matchup import Matchup
from pytest_solverbench.engine.short_tries import ShortTries
from pytest_solverbench.engine.tasks import Steps, Task
from pytest_solverbench.runs import FAULTS, Status
from pytest_solverbench.verdict import Outcome, Reading, Verdict

_LONGER_TAKES = 100


def observe(runs: Runs, matchup: Matchup) -> Observation:
    meter = matchup.meter.learn([*runs.new, *runs.old])
    new, old = meter.sample(runs.new), meter.sample(runs.old)
    failed = runs.paired and any(run.status in FAULTS for run in runs.old)
    void = failed or runs.old[0].instance in matchup.refuted
    bounded = runs.is_cut and bool(old.solved.any())
    if bounded:
        new = Sample(new.value, new.solved | [run.status == Status.CUT_SHORT for run in runs.new])
    return Observation(new=new, old=old, bounded=bounded and not void, void=void)


class Sampler:
    def __init__(
        self,
        bench: Bench,
        matchup: Matchup,
        problem: Problem,
        task_of: Callable[[Draw], Task],
        unsolvable: Collection[int] = (),
    ) -> None:
        """Instances that are `unsolvable` count as unsolved on both sides, without a run."""
        self.comparison = Comparison(problem, matchup.seed + problem.confirms, matchup.plugins)
        self.problem, self.evidence = problem, self.comparison.evidence
        self.tries = ShortTries(self.comparison, matchup)
        self.runs: dict[int, list[Runs]] = {}  # by instance in the order drawn, then by round
        self.void: set[int] = set()
        self.misguided = False  # an old run was faster than the problem's floor
        self._bench, self._matchup = bench, matchup
        self._task_of, self._unsolvable = task_of, unsolvable
        self._tasks: dict[Draw, Task] = {}
        default = matchup.is_own_method and problem.settings.selector == "auto"
        plans = matchup.long_runs and default and not problem.full
        self._lookahead = Lookahead(self.comparison) if plans else None

    @property
    def reading(self) -> Reading:
        reading = self.comparison.reading
        unproved = (
            reading.outcome == Outcome.PASS and self.misguided and not self.evidence.exhausted
        )
        if unproved or self.tries.could_overturn(reading.outcome):
            return replace(reading, outcome=Outcome.INCONCLUSIVE, improved=False)
        return reading

    @property
    def done(self) -> bool:
        return self.comparison.due is None and self.tries.next_to_lengthen() is None

    @property
    def whole(self) -> list[int]:
        """The instances that have a result on both sides, in the order drawn."""
        return [each for each in self.runs if each not in self.tries and each not in self.void]

    def task(self, draw: Draw) -> Task:
        if draw not in self._tasks:
            task = self._task_of(draw)
            usual = not draw.round and task.old == self.problem.paired
            if usual and (patience := self.tries.patience(draw.index)):
                task = replace(task, patience=patience)
            self._tasks[draw] = task
        return self._tasks[draw]

    def finish(self) -> Steps[None]:
        while not self.done:
            yield from self.step()

    def step(self) -> Steps[Task | None]:
        """One more result. Returns the task of a new draw."""
        if (index := self.tries.next_to_lengthen()) is not None:
            yield from self.lengthen(index)
            return None
        draw = self.comparison.due
        assert draw is not None
        if draw.index in self._unsolvable:
            unsolved = Sample(np.full(1, np.inf), np.zeros(1, dtype=bool))
            self.comparison.tell(Observation(new=unsolved, old=unsolved))
            return None
        task, likely = self.task(draw), (self._lookahead or self.comparison).likely()
        ahead = (self.task(each) for each in likely if each.index not in self._unsolvable)
        runs = yield from self._bench.get(task, ahead)
        if task.old != self.problem.paired:
            runs = self._bench.runs(task, stored=True)
        if runs.is_cut and not observe(runs, self._matchup).bounded and self.tries.waits():
            whole = yield from self._bench.get(Task(draw.index, take=_LONGER_TAKES))
            runs = Runs.of(whole.new, runs.old, runs.paired)
        self.runs.setdefault(draw.index, []).append(runs)
        observation = self._observe(draw.index, tries=1)
        self.comparison.tell(observation)
        if self._lookahead:
            self._lookahead.tell(draw, observation)
        return task

    def lengthen(self, index: int) -> Steps[None]:
        """Give a run that was cut short more time."""
        tries, [before] = self.tries.hopeless.get(index, 0), self.runs[index]
        task = Task(index, take=_LONGER_TAKES + tries, patience=self.tries.longer(index))
        runs = yield from self._bench.get(task)
        self.runs[index] = [Runs.of(runs.new, before.old, before.paired)]
        self.comparison.revise(index, self._observe(index, tries + 1))

    def verdict(self, reading: Reading) -> Verdict:
        """Without a message."""
        names, old, new = self.problem.instances, self.evidence.old, self.evidence.new

        def named(chosen: Bools, value: Floats) -> tuple[str, ...]:
            rows = np.flatnonzero(chosen)
            return tuple(names[row] for row in rows[value[rows].argsort(kind="stable")])

        return Verdict(
            outcome=reading.outcome,
            improved=reading.improved,
            ratio=reading.ratio,
            low=reading.low,
            high=reading.high,
            hard=reading.hard,
            causes=reading.causes,
            instances=tuple(names[index] for index in self.runs if index not in self.tries),
            trace=tuple(self.comparison.trace),
            lost=named(lost(old, new), old.value),
            won=named(lost(new, old), new.value),
        )

    def _observe(self, index: int, tries: int) -> Observation:
        """Of the instance's last runs."""
        rounds, floor = self.runs[index], self.problem.floor
        seen = observe(rounds[-1], self._matchup)
        self.tries.hopeless.pop(index, None)
        self.tries.far.discard(index)
        if seen.bounded:
            self.tries.far.add(index)
        elif rounds[-1].is_cut and not seen.void:
            self.tries.hopeless[index] = tries
        if not seen.void:
            self.void.discard(index)
        elif len(rounds) == 1:
            self.void.add(index)
        if floor is not None and not seen.void:
            self.misguided |= bool((seen.old.value[seen.old.solved] < floor[index]).any())
        repeated = len(rounds) > 1 or len(rounds[0].new) > 1
        return replace(seen, stuck=True) if repeated and self._is_stuck(rounds) else seen

    def _is_stuck(self, rounds: list[Runs]) -> bool:
        if not self._matchup.runnable:
            return False
        metric = self.problem.settings.metric
        new = [run for runs in rounds for run in runs.new]
        old = [run for runs in rounds for run in runs.old]
        differ = any(runs_differ(*pair, metric) for pair in zip(new, old, strict=False))
        return differ and lacks_luck((new, old), metric)
