"""The session that compares two sides: watch, sample, confirm, then look at what was lost."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pytest_solverbench.comparison.drift import Drift
from pytest_solverbench.comparison.gate.ratio_test import ROUNDS
from pytest_solverbench.comparison.loop import Draw
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.engine import luck
from pytest_solverbench.engine.bench import Bench, OutOfBudgetError, Runs
from pytest_solverbench.engine.drift import DriftCheck
from pytest_solverbench.engine.findings import Doubt, Findings, Luck, Restart
from pytest_solverbench.engine.matchup import Matchup
from pytest_solverbench.engine.retries import FIRST_ROUND, Retries
from pytest_solverbench.engine.sampler import Sampler
from pytest_solverbench.engine.session import Session
from pytest_solverbench.engine.tasks import Executor, Steps, Task
from pytest_solverbench.engine.unseen_cost import unseen_cost
from pytest_solverbench.runs import Run
from pytest_solverbench.verdict import Outcome, Reading

_MOST_VOID = 0.25  # of the instances run
_MOST_SPEED_UP = 4  # that drift is taken to have brought the old build


class Gate(Session):
    def __init__(self, matchup: Matchup, executor: Executor) -> None:
        problem = matchup.problem
        budget = None if problem.full else problem.settings.budget
        super().__init__(Bench(executor, problem.settings, budget, matchup.stored))
        self.matchup = matchup
        self.drift = DriftCheck(self.bench, matchup) if matchup.drifts else None
        self.retries = Retries(self.bench, matchup, self._can_run_old)
        self.first = self._sampler(problem)  # on the files as given, with the suite's seeds
        self.fresh: Sampler | None = None  # with fresh luck on both sides
        self._rounds = FIRST_ROUND - 1 if budget else ROUNDS
        self._luck: Luck | None = None
        self._checked: set[Doubt] = set()
        self._first_is_clear = False
        self._needs_order: bool | None = False  # None if that could not be told

    def _work(self) -> Steps[None]:
        yield from self.retries.watch()
        if self.retries.fallen and not self.first.problem.full:
            return
        yield from self._sample()
        if self.matchup.runnable and not self.bench.crashes:
            yield from self._confirm()
        if self.drift and self.drift.restart and self.reading.outcome != Outcome.REGRESSION:
            self.drift.audit()
        yield from self._try_losses()
        self._checked.add(Doubt.LOSS)
        if self.matchup.runnable and not self.bench.crashes:
            with suppress(OutOfBudgetError):
                yield from self.retries.label(self.shown, self.other)

    def _sample(self) -> Steps[None]:
        drift = self.drift
        if drift is None:
            yield from self.first.finish()
        else:
            yield from drift.accompany(self.first)
            if drift.restart:
                guide = self.first.problem.baseline
                floor = guide.value * (not self.matchup.settings.rates_solutions) / _MOST_SPEED_UP
                self.first = self._sampler(self.first.problem.as_paired(np.nan_to_num(floor)))
                yield from drift.repeat(self.first)
        self._checked.add(Doubt.DRIFT)
        first = self.first
        if first.misguided and not first.evidence.exhausted and not self._is_red:
            # The proof of a pass took the guide's word for how fast the old build can be.
            self.first = self._sampler(first.problem.as_paired())
            yield from drift.repeat(self.first) if drift else self.first.finish()

    def _confirm(self) -> Steps[None]:
        first, reading, matchup = self.first, self.first.reading, self.matchup
        self._first_is_clear = luck.is_clear_pass(first)
        striking = reading.outcome == Outcome.REGRESSION or reading.improved
        open_ = not first.problem.full and not self._first_is_clear
        if reading.outcome != Outcome.ERROR and matchup.is_own_method and (striking or open_):
            failed = bool(self.drift and self.drift.failure)
            self._luck = yield from luck.find_luck(self.bench, matchup, first, failed)
            self.retries.luck = self._luck
            # A steady loss would keep the ratios undecided through many rounds.
            yield from self._try_losses()
            if self.retries.steady:
                return
            if self._luck in (Luck.SEED, Luck.REORDER):
                yield from self._with_fresh_luck(self._luck)
        self._checked.add(Doubt.LUCK)
        if self.fresh is None and first.problem.paired and not first.problem.full:
            first.comparison.allow(1 if matchup.is_exact else self._rounds)
            yield from first.finish()

    def _with_fresh_luck(self, source: Luck) -> Steps[None]:
        first = self.first
        self.fresh = fresh = luck.confirmation(self.bench, self.matchup, first, source)
        fresh.comparison.allow(1 if self._first_is_clear else self._rounds)
        # Reordering would hide that a build no longer profits from the order of its input.
        by_order = source == Luck.REORDER and first.reading.outcome == Outcome.REGRESSION
        while not fresh.done and not self.bench.crashes:
            yield from fresh.step()
            if by_order and fresh.comparison.is_weighed and luck.needs_order(first, fresh):
                break
        if by_order and fresh.reading.outcome != Outcome.REGRESSION:
            first.comparison.persists = True
            while (found := luck.needs_order(first, fresh)) is None and not first.done:
                yield from first.step()
            self._needs_order = found

    def _try_losses(self) -> Steps[None]:
        if suspects := self._suspects():
            calm = luck.is_calm(self.first, self.matchup)
            yield from self.retries.find_steady(suspects, self.first, calm)

    def _suspects(self) -> dict[int, Runs]:
        if self._is_red or not (self.matchup.is_own_method and self.matchup.settings.judges_hard):
            return {}
        return self.retries.suspects([self.first, *filter(None, [self.fresh])])

    @property
    def deciding(self) -> Sampler:
        fresh = self.fresh
        if fresh is None or self._needs_order:
            return self.first
        undecided = fresh.reading.outcome == Outcome.INCONCLUSIVE
        if undecided and (self._first_is_clear or not fresh.evidence.exhausted):
            return self.first
        return fresh

    @property
    def shown(self) -> Sampler:
        """Whose instances a report lists. A full run is there to show them as given."""
        return self.first if self.first.problem.full else self.deciding

    @property
    def reading(self) -> Reading:
        return (self.fresh or self.first).reading if self.due else self.deciding.reading

    def runs_to_store(self) -> Sequence[Run]:
        first, name = self.first, self.matchup.settings.name
        made = (self.bench.made[first.task(Draw(index))] for index in first.runs)
        return [run for runs in made for run in runs if first.problem.paired or run.solver == name]

    @property
    def other(self) -> Sampler | None:
        """Whose runs are repeats of those shown."""
        return self.fresh if self.shown is self.first else self.first

    @property
    def _is_red(self) -> bool:
        ratios = self.deciding.reading.outcome == Outcome.REGRESSION
        facts = self.bench.crashes or self.retries.fallen or self.retries.steady
        return ratios or bool(self._needs_order or facts)

    def _found(self) -> Findings:
        if self.due is None:
            for sampler in filter(None, (self.first, self.fresh)):
                sampler.comparison.flush()
        first, deciding, drift = self.first, self.deciding, self.drift
        reading, names = deciding.reading, first.problem.instances
        return Findings(
            reading=reading,
            void=tuple(names[index] for index in first.runs if index in first.void),
            mostly_void=len(first.void) > max(_MOST_VOID * len(first.runs), 1),
            fallen=tuple(names[index] for index in self.retries.fallen),
            steady=tuple(names[index] for index in self.retries.steady),
            needs_order=bool(self._needs_order),
            doubt=self._doubt(),
            gain_doubt=self._gain_doubt() if reading.improved else None,
            search=luck.search_in(first, self.matchup),
            luck=self._luck,
            fresh=self.fresh.reading if self.fresh else None,
            drift=drift.drift if drift else Drift(),
            restart=drift.restart if drift else None,
        )

    def _doubt(self) -> Doubt | None:
        """Most of them remain only if the budget ends early."""
        first, drift, outcome = self.first, self.drift, self.deciding.reading.outcome
        if drift and not (drift.failure or first.problem.paired or Doubt.DRIFT in self._checked):
            return Doubt.DRIFT if self._out_of_budget else None
        by_order = self._luck == Luck.REORDER and first.reading.outcome == Outcome.REGRESSION
        unconfirmed = self.deciding is first or (by_order and outcome == Outcome.PASS)
        if self._luck_is_open and unconfirmed and not luck.is_clear_pass(first):
            return Doubt.LUCK
        if outcome != Outcome.PASS:
            return None
        if self._needs_order is None:
            return Doubt.ORDER
        if Doubt.LOSS not in self._checked and self._suspects():
            return Doubt.LOSS
        return Doubt.REBUILD if drift and drift.restart and drift.may_hide_slowdown else None

    @property
    def _luck_is_open(self) -> bool:
        matchup = self.matchup
        cut_off = self._out_of_budget and Doubt.LUCK not in self._checked
        return cut_off and luck.has_source(matchup) and luck.seems_changed(self.first, matchup)

    def _gain_doubt(self) -> Doubt | None:
        first, drift = self.first, self.drift
        if unseen_cost(self.shown, self.matchup):
            return Doubt.TIME
        if self.deciding is not first:
            return None if first.reading.outcome == Outcome.PASS else Doubt.LUCK
        if self._luck not in (None, Luck.NONE) or self._luck_is_open:
            return Doubt.LUCK
        if drift and not drift.failure and not drift.restart:
            upheld = drift.drift.upholds_gain(first.verdict(first.reading), self.matchup.settings)
            return None if upheld else Doubt.DRIFT
        return None

    def _can_run_old(self) -> bool:
        if self.drift:
            return not self.drift.failure
        return self.matchup.runnable and not self.bench.executor.old_side().missing

    def _sampler(self, problem: Problem) -> Sampler:
        drift = self.drift
        if drift and not problem.paired:
            return Sampler(self.bench, self.matchup, problem, drift.task_of)
        # Checks that had a part in a doubted verdict are not used again.
        take = 2 if drift and drift.restart == Restart.NOT_RULED_OUT else 0

        def task_of(draw: Draw) -> Task:
            return Task(draw.index, old=problem.paired, round=draw.round, take=take)

        return Sampler(self.bench, self.matchup, problem, task_of)
