"""Planted changes: a solver's recorded times before and after a change of a known kind."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pytest_solverbench.arrays import Bools, Floats

TIMING_NOISE = 0.05
SEED_NOISE = 0.5


@dataclass(frozen=True)
class Suite:
    """What a change may depend on."""

    solved: Bools
    hard: Bools  # unsolved, or among the slowest 30% of the solved
    luck: Floats  # uniform from 0 to 1
    position: Floats  # from 0 to 1 in the order of names, which keeps families together
    overshoot: Floats  # the time over the cutoff


@dataclass(frozen=True)
class Change:
    harmful: bool
    factor: Callable[[Suite], Floats | float]
    noise: float = TIMING_NOISE


# The kinds over which the mean cost is taken.
STANDARD = {
    "same": Change(False, lambda _: 1.0),
    "reseeded": Change(False, lambda _: 1.0, SEED_NOISE),
    "faster": Change(False, lambda _: 0.8),
    "trade-off": Change(False, lambda suite: np.where(suite.hard, 0.4, 1.1)),
    "slower": Change(True, lambda _: 1.25),
    "slower-reseeded": Change(True, lambda _: 1.25, SEED_NOISE),
    "hard-only": Change(True, lambda suite: np.where(suite.hard, 2.5, 0.9)),
    "lost": Change(True, lambda suite: np.where(suite.luck < 0.08, np.inf, 1.0)),
}
FURTHER = {
    "drift": Change(False, lambda _: 1.03),
    "rare-gains": Change(False, lambda suite: np.where(suite.luck < 0.08, 0.05, 1.12)),
    "solves-more": Change(
        False,
        lambda suite: np.where(
            suite.solved, 1.12, np.where(suite.luck < 0.4, 0.3 / suite.overshoot, 1.0)
        ),
    ),
    "at-tolerance": Change(True, lambda _: 1.1),
    "at-tolerance-reseeded": Change(True, lambda _: 1.1, SEED_NOISE),
    "one-family": Change(True, lambda suite: np.where(suite.position < 0.2, 4.0, 1.0)),
}


def plant(change: Change, times: Floats, cutoff: float, rng: np.random.Generator) -> Floats:
    """Two rows of times, before and after. An unsolved run gets a made-up time past the cutoff."""
    solved = times < cutoff
    true = np.where(solved, times.clip(0.01), cutoff * np.exp(rng.exponential(2, times.size)))
    suite = Suite(
        solved=solved,
        hard=times > np.quantile(times[solved], 0.7),
        luck=rng.random(times.size),
        position=(np.cumsum(solved) / solved.sum() + rng.random()) % 1,
        overshoot=true / cutoff,
    )
    both = np.stack([true, true * change.factor(suite)])
    return np.minimum(both * rng.lognormal(0, change.noise, both.shape), cutoff)
