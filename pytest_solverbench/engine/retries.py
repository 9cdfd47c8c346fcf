"""Runs single instances again, to tell what repeats from bad luck.

No retry counts in a ratio: runs that are picked for their bad results would bias it.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pytest_solverbench.comparison import losses
from pytest_solverbench.comparison.meter import Sample
from pytest_solverbench.comparison.scores import Measures
from pytest_solverbench.comparison.search import is_among, runs_differ, search_differs
from pytest_solverbench.engine.bench import Bench, Runs
from pytest_solverbench.engine.findings import Luck
from pytest_solverbench.engine.matchup import Matchup
from pytest_solverbench.engine.sampler import Sampler, observe
from pytest_solverbench.engine.tasks import Steps, Task
from pytest_solverbench.result import Cliff
from pytest_solverbench.runs import solver_seconds

FIRST_ROUND = 1000  # no comparison gets to these seeds
_WATCH_TRIES = 4
_LOSS_TRIES, _WIN_TRIES = 8, 3
_MOST_SUSPECTS = 10
_LOSS_SHARE = 1 / 5  # of the false alarms
_MOST_OLD_FAILURES = 2
# This many cliffs are repeated for the report, and more while they add this share to the cost.
_ALWAYS_LABELLED, _LABEL_SHARE = 3, 0.25
_NO_LUCK = 3  # a repeat that is still this many times worse


class Retries:
    def __init__(self, bench: Bench, matchup: Matchup, can_run_old: Callable[[], bool]) -> None:
        self._bench, self._matchup, self._can_run_old = bench, matchup, can_run_old
        self._problem = matchup.problem
        self._made: dict[int, list[Runs]] = {}
        self._unmoved: set[int] = set()  # by another seed
        self._tried: set[int] = set()  # as suspects
        self.luck: Luck | None = None  # once the whole sample has told
        self.watched: dict[int, Runs] = {}
        self.fallen: list[int] = []
        self.steady: list[int] = []
        self.searched: list[int] = []  # run only to look for wins

    def sides(self, runs: Runs) -> tuple[Measures, Measures]:
        """The old and the new."""
        seen = observe(runs, self._matchup)
        return self._measure(seen.old), self._measure(seen.old if seen.void else seen.new)

    def watch(self) -> Steps[None]:
        tasks = [Task(index, old=self._problem.paired) for index in self._matchup.watched]
        for position, task in enumerate(tasks):
            runs = yield from self._bench.get(task, tasks[position + 1 :], free=True)
            self.watched[task.index] = runs
            if (yield from self._has_fallen(task.index, runs)):
                self.fallen.append(task.index)
                if not self._problem.full:
                    return

    def is_guarded(self, index: int) -> bool:
        tries = [self.watched[index], *self._made.get(index, ())]
        return any(side.solved[0] for runs in tries for side in self.sides(runs))

    def suspects(self, samplers: Sequence[Sampler]) -> dict[int, Runs]:
        """Instances that the old build solved with ease, and the new one never."""
        found: dict[int, Runs] = {}
        for sampler in samplers:
            old, new = sampler.evidence.old, sampler.evidence.new
            gone = losses.clearly_lost(old, new, self._problem.limit)
            for index in np.flatnonzero(gone)[old.value[gone].argsort()].tolist():
                solved = any(each.evidence.new.solved[index] > 0 for each in samplers)
                if not solved and index not in self._tried:
                    found.setdefault(index, sampler.runs[index][0])
        return dict(list(found.items())[:_MOST_SUSPECTS])

    def find_steady(self, suspects: dict[int, Runs], first: Sampler, calm: bool) -> Steps[None]:
        level, steady = _LOSS_SHARE * self._problem.settings.alpha / len(suspects), []
        for index, runs in suspects.items():
            if (yield from self._is_steady(index, runs, calm, level)):
                steady.append(index)
                if index in self._made:  # one is enough, and each costs the limit several times
                    break
        if steady and not (yield from self._finds_win(first)):
            self.steady = steady
        self._tried |= suspects.keys()

    def label(self, sampler: Sampler, other: Sampler | None) -> Steps[None]:
        """Repeat the cliffs that nothing has yet, as far as that is cheap."""
        left, count = _LABEL_SHARE * self._bench.seconds, 0
        for index in losses.cliffs(sampler.evidence).tolist():
            first = sampler.runs[index][0]
            known = self._later(index, sampler, other) or first.is_cut
            cost = solver_seconds(first.new)
            if not known and (count < _ALWAYS_LABELLED or cost <= left) and self._can_repeat():
                left, count = left - cost, count + 1
                yield from self._again(index, first)

    def cliffs(self, sampler: Sampler, other: Sampler | None) -> tuple[Cliff, ...]:
        """Watched ones first, then the steepest."""
        watched = [index for index, runs in self.watched.items() if self._fell(runs)]
        found = []
        for index in dict.fromkeys([*self.fallen, *watched, *losses.cliffs(sampler.evidence)]):
            later = self._later(index, sampler, other)
            falls = [self._fell(runs, _NO_LUCK) for runs in later]
            repeats = sum(falls) > len(falls) / 2 if later else None
            fresh_seeds = any(runs.paired for runs in later) and self._has_luck()
            found.append(
                Cliff(
                    instance=self._problem.instances[index],
                    repeats=index in self.fallen or repeats,
                    fresh_seeds=fresh_seeds,
                )
            )
        return tuple(found)

    def _later(self, index: int, sampler: Sampler, other: Sampler | None) -> list[Runs]:
        others = other.runs.get(index, []) if other else []
        return [*sampler.runs.get(index, [])[1:], *others, *self._made.get(index, ())]

    def _has_fallen(self, index: int, first: Runs) -> Steps[bool]:
        old, new = self.sides(first)
        falls, solved_before = int(self._fell(first)), old.solved[0] > 0
        if not falls and new.solved[0] > 0:
            return False
        if not self._matchup.runnable:
            return solved_before and not new.solved[0]
        if not (self._can_repeat() if falls else self._has_luck()):
            return bool(falls)
        ever_solved = new.solved[0] > 0
        for count in range(1, _WATCH_TRIES + 1):
            runs = yield from self._again(index, first, free=True)
            old, new = self.sides(runs)
            solved_before = solved_before or old.solved[0]
            ever_solved = ever_solved or new.solved[0]
            if self._fell(runs):
                falls += 1
            elif new.solved[0] or (not solved_before and count >= _MOST_OLD_FAILURES):
                return False
            # Where luck moves the old build too, it can explain one more fall.
            if falls > 1 + bool(
                runs_differ(runs.old[0], first.old[0], self._problem.settings.metric)
            ):
                return True
        return bool(solved_before and not ever_solved)

    def _is_steady(self, index: int, first: Runs, calm: bool, level: float) -> Steps[bool]:
        if not self._matchup.runnable:
            tries, solved = len(first.new), round(self.sides(first)[0].solved[0] * len(first.old))
            exact = self._matchup.repeatable is True and not self._matchup.seeded
            always = solved == len(first.old) and (tries > 1 or exact)
            return (calm and always) or _chance(solved, len(first.old), tries) <= level
        if not self._has_luck():
            if not calm or not self._can_repeat():
                return calm
            return bool(losses.lost(*self.sides((yield from self._again(index, first))))[0])
        tries = solved = 0
        telling, metric, known = calm, self._problem.settings.metric, [first.old[0]]
        for count in range(1, _LOSS_TRIES + 1):
            runs = yield from self._again(index, first)
            old, new = self.sides(runs)
            # A file with few orders gives the same few searches, and each is evidence only once.
            if calm or not is_among(runs.old[0], known, metric):
                tries += len(runs.old)
                solved += round(old.solved[0] * len(runs.old))
                known.append(runs.old[0])
            telling = telling or bool(runs_differ(runs.old[0], first.old[0], metric))
            failures = (tries - solved) / len(runs.old)
            if new.solved[0] or failures > _MOST_OLD_FAILURES or (count > 1 and not telling):
                return False
            if telling and _chance(solved, tries, tries) <= level:
                return True
        return False

    def _finds_win(self, first: Sampler) -> Steps[bool]:
        """A sample leaves out what the old build did not solve, so that needs a look."""
        evidence = first.evidence
        won = {
            index: first.runs[index][0]
            for index in np.flatnonzero(losses.lost(evidence.new, evidence.old)).tolist()
        }
        unseen = np.flatnonzero(evidence.remaining & (first.problem.baseline.solved == 0))
        for index in [*won, *[*first.tries.hopeless, *unseen.tolist()][:_MOST_SUSPECTS]]:
            if (runs := won.get(index)) is None:
                take = int(index in first.tries)
                runs = yield from self._bench.get(Task(index, old=first.problem.paired, take=take))
                self.searched.append(index)
            for _ in range(_WIN_TRIES if self._has_luck() else 0):
                if not self._is_won(runs):
                    break
                runs = yield from self._again(index, runs)
            if self._is_won(runs):
                return True
        return False

    def _again(self, index: int, first: Runs, free: bool = False) -> Steps[Runs]:
        made, matchup = self._made.get(index, []), self._matchup
        task = Task(index, take=1 + len(made))  # the stored runs have only the suite's seeds
        if self._can_run_old():
            by_seed = matchup.seeded and self.luck != Luck.REORDER and index not in self._unmoved
            reorder = matchup.reorderable and not by_seed
            task = Task(index, old=True, round=FIRST_ROUND + len(made), reorder=reorder)
        runs = yield from self._bench.get(task, free=free)
        if search_differs(runs.old[0], first.old[0], matchup.settings.metric) is False:
            self._unmoved.add(index)
        self._made[index] = [*made, runs]
        return runs

    def _has_luck(self) -> bool:
        matchup = self._matchup
        sources = (matchup.seeded or matchup.reorderable) and self.luck != Luck.NONE
        return matchup.runnable and sources and self._can_run_old()

    def _can_repeat(self) -> bool:
        return self._matchup.runnable and (not self._matchup.is_exact or self._has_luck())

    def _fell(self, runs: Runs, factor: float = losses.CLIFF_FACTOR) -> bool:
        return bool(losses.off_a_cliff(*self.sides(runs), self._problem.score, factor)[0])

    def _is_won(self, runs: Runs) -> bool:
        return bool(losses.lost(*self.sides(runs)[::-1])[0])

    def _measure(self, sample: Sample) -> Measures:
        rows = np.zeros(sample.value.size, np.intp)
        return self._problem.score.measure(sample.value, sample.solved, rows, 1)


def _chance(solved: int, old_runs: int, new_runs: int) -> float:
    """That all solved runs are the old side's, if the sides are alike (Fisher's exact test)."""
    return math.comb(old_runs, solved) / math.comb(old_runs + new_runs, solved)
