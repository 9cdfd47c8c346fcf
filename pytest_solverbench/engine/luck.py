"""Whether a change has reshuffled the search, and where fresh luck can be had."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pytest_solverbench.arrays import Floats, Ints
from pytest_solverbench.comparison.estimate import FEWEST_INSTANCES, Estimate
from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.gate.ratio_test import ROUNDS
from pytest_solverbench.comparison.loop import Draw
from pytest_solverbench.comparison.search import runs_differ, search_of
from pytest_solverbench.comparison.student import student_quantile
from pytest_solverbench.engine.bench import Bench, Runs
from pytest_solverbench.engine.findings import Luck
from pytest_solverbench.engine.matchup import Matchup
from pytest_solverbench.engine.retries import FIRST_ROUND
from pytest_solverbench.engine.sampler import Sampler, observe
from pytest_solverbench.engine.tasks import Steps, Task
from pytest_solverbench.result import Search
from pytest_solverbench.verdict import Outcome

_PROBES = 3
_MOST_PROBES = 10  # where some files cannot be reordered
_QUIET = 0.1  # a spread of the logarithms of times that noise may explain
_CALM_SHARE = 0.2  # of the instances
_CLEAR_SHARE = 1 / 3  # of the false passes; the rest is left for a confirmation
_ORDER_SHARE = 1 / 5
_MOST_BIAS = math.log(2)


def search_in(sampler: Sampler, matchup: Matchup) -> Search | None:
    """Counts that differ between identical runs say nothing of a change."""
    if matchup.repeatable is False:
        return None
    pairs = (
        (new, old)
        for index in sampler.whole
        for new, old in sampler.runs[index][0].pairs
        if new.seed == old.seed or not matchup.seeded
    )
    return search_of(pairs, matchup.settings.metric)


def is_clear_pass(sampler: Sampler) -> bool:
    """Whether it would be a pass whatever the luck."""
    reading, problem, estimate = sampler.reading, sampler.problem, sampler.evidence.estimate
    if reading.outcome != Outcome.PASS:
        return False
    noise = min(estimate.full_error, sampler.evidence.repeat_error)
    width = _quantile(estimate, _CLEAR_SHARE * problem.settings.alpha) * noise
    hard, most = reading.hard, 1 + problem.settings.tolerance + 1e-9
    hard_is_clear = hard is None or hard.instances < FEWEST_INSTANCES or hard.high <= most
    return estimate.effect + width <= problem.margin and hard_is_clear


def is_calm(sampler: Sampler, matchup: Matchup) -> bool:
    """Whether the change leaves most instances alone, so that a loss is not one swing of many."""
    if search := search_in(sampler, matchup):
        return (
            search.compared >= FEWEST_INSTANCES and search.changed <= _CALM_SHARE * search.compared
        )
    _, strays = _strays(sampler)
    return strays.size >= FEWEST_INSTANCES and bool(
        np.quantile(abs(strays), 1 - _CALM_SHARE) < 2 * _QUIET
    )


def has_source(matchup: Matchup) -> bool:
    """A solver whose counts vary by themselves has fresh luck on every run."""
    sources = matchup.seeded or matchup.reorderable or matchup.repeatable is False
    return sources and matchup.runnable and matchup.is_own_method


def seems_changed(first: Sampler, matchup: Matchup) -> bool:
    search = search_in(first, matchup)
    return bool(search.changed) if search else is_spread(first)


def find_luck(
    bench: Bench, matchup: Matchup, first: Sampler, old_failed: bool
) -> Steps[Luck | None]:
    """None if the search is the same as before."""
    search = search_in(first, matchup)
    if not seems_changed(first, matchup):
        return None
    if not has_source(matchup):
        return Luck.NONE if search else None
    if old_failed or bench.executor.old_side().missing:
        return Luck.UNCHECKED
    if not search:
        if not (yield from _spread_repeats(bench, matchup, first)):
            return None
        # Times alone cannot show whether the seed has any effect.
        return Luck.REORDER if matchup.reorderable else Luck.SEED
    by_seed = (yield from _probe(bench, matchup, first, False)) if matchup.seeded else []
    if by_seed and all(by_seed):
        return Luck.SEED
    if matchup.reorderable and any((yield from _probe(bench, matchup, first, True))):
        return Luck.REORDER
    return Luck.SEED if any(by_seed) else Luck.NONE


def confirmation(bench: Bench, matchup: Matchup, first: Sampler, luck: Luck) -> Sampler:
    """A comparison of its own: the first one's runs were picked for looking bad, or good."""
    evidence, guide = first.evidence, first.problem.baseline
    seen = ~evidence.remaining
    solved = np.where(seen, evidence.old.solved + evidence.new.solved, guide.solved)
    problem = first.problem.as_sample().as_paired(np.where(solved == 0, np.inf, 0.0), confirms=True)
    history = problem.history.copy()
    history[seen, 0] = evidence.old.value[seen]
    problem = replace(
        problem, history=history, hard=problem.hard and replace(problem.hard, history=history)
    )

    def task_of(draw: Draw) -> Task:
        once = _fresh(Draw(draw.index), luck == Luck.REORDER)
        exact = draw.round and matchup.is_exact and not matchup.seeded
        if exact and not any(run.reordered for run in bench.made[once]):
            return once  # a file that cannot be reordered would give the same numbers
        return _fresh(draw, once.reorder)

    return Sampler(bench, matchup, problem, task_of, set(np.flatnonzero(solved == 0).tolist()))


def needs_order(first: Sampler, fresh: Sampler) -> bool | None:
    """Whether the files as given are slower than reordered ones, by more than any luck.

    A suite that was chosen with the old build flatters it, by up to the spread of its own runs.
    None if they look so, but that is not shown.
    """
    scores = zip(first.evidence.by_score, fresh.evidence.by_score, strict=True)
    answers = [_exceeds_luck(given, reordered) for given, reordered in scores]
    return True if any(answers) else None if None in answers else False


def _fresh(draw: Draw, reorder: bool) -> Task:
    """Instances get different seeds, since one seed may be good or bad for all of them."""
    round = 1 + (draw.round + ROUNDS * draw.index) % (FIRST_ROUND - 1)
    return Task(draw.index, old=True, round=round, reorder=reorder)


def _exceeds_luck(given: Evidence, reordered: Evidence) -> bool | None:
    ours, theirs, problem = given.estimate, reordered.estimate, given.problem
    if min(ours.informative, theirs.informative) < FEWEST_INSTANCES:
        return False
    rounds = max(reordered.results // problem.size, 1)
    spread = theirs.full_error * math.sqrt(theirs.total * rounds / 2)
    excess = ours.effect - max(theirs.effect, 0) - max(min(spread, _MOST_BIAS), problem.margin)
    fewer = min(ours, theirs, key=lambda each: each.informative)
    quantile = _quantile(fewer, _ORDER_SHARE * problem.settings.alpha)
    if excess > quantile * math.hypot(ours.error, theirs.error):
        return True
    return None if excess > 0 else False


def _quantile(estimate: Estimate, level: float) -> float:
    return student_quantile(max(estimate.informative - 1, 1), level)


def _strays(sampler: Sampler) -> tuple[Ints, Floats]:
    """The instances that both sides solved, and how far their changes are from the typical one."""
    old, new, shift = sampler.evidence.old, sampler.evidence.new, sampler.problem.score.shift
    rows = np.array(sampler.whole, dtype=np.intp)
    rows = rows[(old.solved[rows] > 0) & (new.solved[rows] > 0)]
    changes = np.log((new.value[rows] + shift) / (old.value[rows] + shift))
    return rows, changes - (np.median(changes) if rows.size else 0)


def is_spread(sampler: Sampler) -> bool:
    """Whether the instances moved apart by more than noise usually does."""
    _, strays = _strays(sampler)
    evidence = sampler.evidence
    swung = (evidence.old.solved != evidence.new.solved)[evidence.seen].any()
    return bool(swung or (strays.size and np.mean(strays**2) > _QUIET**2))


def _spread_repeats(bench: Bench, matchup: Matchup, first: Sampler) -> Steps[bool]:
    """Whether the instances that stray most do so again with the same seed. Noise does not."""
    rows, strays = _strays(first)
    if not rows.size or np.mean(strays**2) <= _QUIET**2 or matchup.repeatable is False:
        return True
    shift, kept = first.problem.score.shift, []

    def change(runs: Runs) -> float:
        seen = observe(runs, matchup)
        new, old = (
            each.value.clip(max=first.problem.limit).mean() for each in (seen.new, seen.old)
        )
        return math.log((new + shift) / (old + shift))

    for position in np.argsort(-abs(strays))[:_PROBES]:
        index = int(rows[position])
        again = yield from bench.get(Task(index, old=first.problem.paired, take=1))
        kept.append(abs(change(again) - change(first.runs[index][0])) < abs(strays[position]) / 2)
        if sum(kept) > _PROBES / 2:
            return True
    return sum(kept) > len(kept) / 2


def _probe(bench: Bench, matchup: Matchup, first: Sampler, reorder: bool) -> Steps[list[bool]]:
    """Whether each side's search moves, on instances that the change moved.

    A confirmation that draws them uses these same runs.
    """
    metric, moves = matchup.settings.metric, list[bool]()
    changed = [
        index for index in first.whole if runs_differ(*first.runs[index][0].pairs[0], metric)
    ]
    for index in _cheap_and_telling(first, changed):
        before = first.runs[index][0]
        runs = yield from bench.get(_fresh(Draw(index), reorder))
        if reorder and not runs.new[0].reordered:
            continue
        sides = (runs.new[0], before.new[0]), (runs.old[0], before.old[0])
        moves += [each for pair in sides if (each := runs_differ(*pair, metric)) is not None]
        if (reorder and any(moves)) or len(moves) >= 2 * _PROBES:
            break
    return moves


def _cheap_and_telling(first: Sampler, indices: Iterable[int]) -> list[int]:
    """Those that moved most, but what a side did not solve comes last: it costs the limit."""
    evidence = first.evidence
    solved = evidence.old.solved * evidence.new.solved > 0
    ranked = sorted(indices, key=lambda index: (not solved[index], -abs(evidence.change[index])))
    return ranked[:_MOST_PROBES]
