"""How far the effect may lie below its estimate.

A sample leans towards cheap instances, so it meets a change's losses sooner than its gains. Each
allowance here is a sum of changes that the instances not yet run could hold.
"""

import math

import numpy as np

from pytest_solverbench.arrays import Floats, Ints
from pytest_solverbench.comparison.estimate import FEWEST_INSTANCES
from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.gate.stakes import Stakes
from pytest_solverbench.comparison.losses import off_a_cliff
from pytest_solverbench.comparison.scores import HardScore

# Unsolved instances are taken to gain this much of what the slow solved ones do, as a variance.
_CHAOS_BEYOND_THE_LIMIT = 0.25
# Of this many expected wins, none is met once in twenty times.
_MISSED_WINS = 3
_MOST_WINS_PER_LOSS = 2
_SMALLEST_SHARE = 1e6  # of the limit; keeps a logarithm finite
_SLOW = 0.1  # of the limit
# Search is chaotic if an instance's time typically moves by more than this, as a logarithm.
CHAOTIC = 0.4
# Beyond this spread, a few rare draws make the estimate, and its standard error runs low.
_WILD, _WILD_MARGIN = 1.0, 1.2
_TRUSTED_SHARE = 0.5  # of the mean change then; the rest may be luck


def width_below(evidence: Evidence, stakes: Stakes, quantile: float) -> float:
    """`quantile` is in standard errors."""
    estimate = evidence.estimate
    error, speed_up = quantile * estimate.error, _speed_up(evidence, stakes, quantile)
    tilt = _lucky_baseline(evidence) / estimate.total
    if not evidence.problem.settings.judges_hard:
        return tilt + math.hypot(error, speed_up / estimate.total)
    chaos = quantile * _chaos(evidence)
    width = max(
        math.hypot(error, speed_up / estimate.total, chaos / estimate.total),
        _mirrored_cliffs(evidence) / estimate.total,
    )
    mean, spread = _chaos_of_solved(evidence)
    luck = _mirrored_luck(evidence, mean) if spread >= CHAOTIC else 0.0
    width = math.hypot(width, quantile * luck / estimate.total)
    return tilt + width * (_WILD_MARGIN if spread > _WILD else 1)


def _speed_up(evidence: Evidence, stakes: Stakes, quantile: float) -> float:
    """A modest one, on instances that were unlikely to be drawn."""
    gain, chance, reachable = stakes.gain, evidence.draws.inclusion, evidence.draws.exposure > 0
    # The spread that one more such speed-up would add, but no more than all of them together.
    one_more = quantile * math.sqrt((gain / chance) ** 2 @ (1 - chance) / chance.size)
    missed = min(one_more, float(gain @ (evidence.remaining & reachable)))
    return missed + float(gain @ ~reachable)


def _lucky_baseline(evidence: Evidence) -> float:
    """What the estimate owes to stored runs that were drawn because they were quick by luck.

    Any rerun of those looks slower. The stored values of the whole suite are known, so the changes
    are regressed on them, and the sample is moved to their true mean.
    """
    problem, stored = evidence.problem, evidence.problem.baseline
    solved = stored.solved > 0
    rows = evidence.seen[solved[evidence.seen]]
    if problem.paired or rows.size < FEWEST_INSTANCES:
        return 0.0
    logs = np.log(stored.value + problem.limit / _SMALLEST_SHARE)
    inverse = 1 / evidence.draws.inclusion[rows]
    mean = logs[rows] @ inverse / inverse.sum()
    apart = logs[rows] - mean
    residuals = evidence.change[rows] - evidence.estimate.effect * evidence.weight[rows]
    slope = (apart * residuals) @ inverse / (apart**2 @ inverse or 1)
    return float(max(-slope, 0) * max((logs[solved] - mean).sum(), 0))


def _chaos(evidence: Evidence) -> float:
    """The standard error from wins, if unsolved instances move as the slow solved ones do."""
    problem, seen, chance = evidence.problem, evidence.seen, evidence.draws.inclusion
    old, floor = evidence.old, HardScore.under(problem.limit).floor
    slow = seen[(old.solved[seen] > 0) & (old.value[seen] >= floor)]
    if not slow.size:
        return 0.0
    inverse = 1 / chance[slow]
    gains = np.minimum(evidence.change[slow], 0) ** 2 @ inverse / inverse.sum()
    unsolved = chance[problem.history[:, 0] >= problem.limit]
    return math.sqrt(_CHAOS_BEYOND_THE_LIMIT * gains * (1 / unsolved - 1).sum())


def _both_solved(evidence: Evidence) -> tuple[Ints, Floats]:
    """The instances seen that both sides solved, and the inverse of their chances."""
    seen = evidence.seen
    both = seen[(evidence.old.solved[seen] > 0) & (evidence.new.solved[seen] > 0)]
    return both, 1 / evidence.draws.inclusion[both]


def _chaos_of_solved(evidence: Evidence) -> tuple[float, float]:
    """The mean and the standard deviation of their changes."""
    both, inverse = _both_solved(evidence)
    change, weight = evidence.change[both], evidence.weight[both]
    if not (total := weight @ inverse):
        return 0.0, 0.0
    mean = float(change @ inverse / total)
    return mean, math.sqrt((change - mean * weight) ** 2 @ inverse / total)


def _mirrored_luck(evidence: Evidence, mean: float) -> float:
    """The standard error that a sample lacks if it has met the bad luck but not the good.

    For each run that luck made slower, another instance got as much faster. That one was slow in
    the baseline, and so less likely to be drawn.
    """
    problem, chance = evidence.problem, evidence.draws.inclusion
    both, inverse = _both_solved(evidence)
    change, weight, guide = evidence.change[both], evidence.weight[both], problem.history[:, 0]
    if not (solved := np.flatnonzero(guide < problem.limit)).size:
        return 0.0
    trusted = _TRUSTED_SHARE * max(mean, 0)
    luck, by_time = change - trusted * weight, solved[guide[solved].argsort()]
    places = guide[by_time].searchsorted(evidence.new.value[both] * math.exp(-trusted))
    mirrors = by_time[places.clip(max=solved.size - 1)]
    expected = np.maximum(luck, 0) ** 2 @ (inverse / chance[mirrors])
    met = np.minimum(luck, 0) ** 2 @ inverse**2
    return math.sqrt(max(expected - met, 0))


def _mirrored_cliffs(evidence: Evidence) -> float:
    """A change that only stirs the search wins as much as it loses, among the slowest instances."""
    problem, seen = evidence.problem, evidence.seen
    cliffs = seen[off_a_cliff(evidence.old[seen], evidence.new[seen], problem.score)]
    slow = evidence.remaining & (problem.history[:, 0] >= _SLOW * problem.limit)
    if not cliffs.size or not slow.any():
        return 0.0
    inverse = 1 / evidence.draws.inclusion[cliffs]
    wins = min(_MOST_WINS_PER_LOSS * inverse.sum(), slow.sum())
    if exposure := float(evidence.draws.exposure[slow].min()):
        wins = min(wins, _MISSED_WINS * math.exp(-exposure) / exposure)
    return float(wins * max(evidence.change[cliffs] @ inverse / inverse.sum(), 0))
