"""The probability of each ranking if the experiment were repeated."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pytest_solverbench.analysis.samples import Samples
from pytest_solverbench.settings import Settings

RERUNS = 2000
_WHOLE_ORDER_UP_TO = 5  # solvers; with more, hardly any whole order comes up twice
_LEADING = 3
_DIGITS = 10  # sums that differ only by rounding are ties


@dataclass(frozen=True, kw_only=True)
class Order:
    solvers: tuple[str, ...]  # best first; of more than five solvers, the first three
    probability: float


@dataclass(frozen=True, kw_only=True)
class Reruns:
    resampled: str  # "runs", or "instances" if no run was repeated
    score: str
    reruns: int
    orders: tuple[Order, ...]  # likeliest first
    places: Mapping[str, tuple[float, ...]]  # each solver's probability of each place


def rerun(samples: Samples, settings: Settings, seed: int, reruns: int = RERUNS) -> Reruns | None:
    """Rank by the score after drawing one stored run per solver and instance.

    Single runs say nothing about a rerun. Then the instances are drawn with replacement instead,
    which stands for another suite of the same kind. None if there is nothing to rank.
    """
    common = samples.common()
    instances, size = common.count.shape
    if size < 2 or not instances:
        return None
    rng = np.random.default_rng(seed)
    terms = common.score(settings).terms(common.value, common.solved)
    # As in competitions, time breaks a tie in the solved count.
    keys = [common.value, terms] if settings.score == "solved" else [terms]
    totals = np.empty((len(keys), reruns, size))
    repeated = common.repeated
    for index in range(reruns):
        if repeated:
            runs = common.draw(rng)
            totals[:, index] = [key[runs].sum(axis=0) for key in keys]
        else:
            drawn = np.bincount(rng.integers(instances, size=instances), minlength=instances)
            totals[:, index] = [drawn @ key.reshape(instances, size) for key in keys]
    scale = np.abs(totals).max(axis=(1, 2), keepdims=True).clip(np.finfo(float).tiny)
    orders = np.lexsort([rng.random((reruns, size)), *(totals / scale).round(_DIGITS)])

    shown = orders if size <= _WHOLE_ORDER_UP_TO else orders[:, :_LEADING]
    counts = Counter(tuple(common.solvers[column] for column in order) for order in shown)
    place = orders.argsort(axis=1)
    return Reruns(
        resampled="runs" if repeated else "instances",
        score=settings.score,
        reruns=reruns,
        orders=tuple(Order(solvers=key, probability=n / reruns) for key, n in counts.most_common()),
        places={
            common.solvers[column]: tuple(
                (np.bincount(place[:, column], minlength=size) / reruns).tolist()
            )
            for column in place.mean(axis=0).argsort(kind="stable")
        },
    )
