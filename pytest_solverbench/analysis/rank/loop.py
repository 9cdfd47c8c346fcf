"""The ask/tell loop behind a rank estimate, live or replayed (Fuchs et al., Algorithm 1)."""

from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pytest_solverbench.analysis.rank.fuchs import FuchsMethod
from pytest_solverbench.analysis.rank.options import RankOptions
from pytest_solverbench.analysis.rank.predictive import PredictiveMethod
from pytest_solverbench.analysis.rank.progress import Known, Method, Progress, Standing
from pytest_solverbench.analysis.rank.random import RandomMethod
from pytest_solverbench.arrays import Bools, Floats
from pytest_solverbench.comparison.scores import Measures
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.runs import family


@dataclass(frozen=True, kw_only=True)
class FamilyDraws:
    name: str
    drawn: int
    size: int


@dataclass(frozen=True, kw_only=True)
class RankEstimate:
    """Rank 1 is the best PAR-2. Solvers that tie share the better rank."""

    beats: tuple[str, ...]  # the known solvers estimated to have a worse PAR-2, best first
    rank: int
    rank_low: int
    rank_high: int
    known: tuple[str, ...]  # all known solvers, best first
    instances: tuple[str, ...]  # those that counted, in the order asked
    families: tuple[FamilyDraws, ...]  # the most drawn first
    seconds: float


class RankLoop:
    """Ask for instances of `known`, tell their results in any order, and stop when `done`.

    Results count in the order asked; otherwise fast runs would bias the estimate.
    """

    def __init__(
        self,
        known: RunTable,
        options: RankOptions | None = None,
        *,
        seed: int = 0,
        features: pd.DataFrame | None = None,
        families: Mapping[str, str] | None = None,
    ) -> None:
        self.options = options or RankOptions()
        self.seconds = 0.0
        self._table = known
        self._families = [(families or {}).get(name, family(name)) for name in known.instances]
        self._progress = Progress(Known.of(known))
        rng = np.random.default_rng(seed)
        self._order = rng.permutation(self._progress.size)
        self._method = self._chosen_method(features, rng)
        self._settled = False
        self._unasked = np.ones(self._progress.size, dtype=bool)
        self._queue: deque[int] = deque()
        self._waiting: dict[int, tuple[Measures, float]] = {}

    @property
    def done(self) -> bool:
        out_of_budget = self.seconds >= (self.options.budget_seconds or np.inf)
        return self._settled or out_of_budget or self._progress.covers(1)

    def ask(self) -> int | None:
        """The index of the next instance to run, or None if there is nothing to do but wait."""
        # The shuffled order breaks ties.
        among = self._order[self._unasked[self._order]]
        if self.done or not among.size:
            return None
        index = int(among[self._method.priorities()[among].argmax()])
        self._unasked[index] = False
        self._queue.append(index)
        return index

    def tell(self, index: int, value: Floats, solved: Bools, seconds: float | None = None) -> None:
        """One entry per seed. `seconds` is what the budget loses: by default, the values' sum."""
        if index not in self._queue or index in self._waiting:
            raise SolverbenchError(f"Instance {index} awaits no result. Tell each ask once.")
        value, solved = np.asarray(value, dtype=float), np.asarray(solved, dtype=bool)
        if not value.size or value.shape != solved.shape or not (value[solved] >= 0).all():
            raise SolverbenchError(
                f"The result on {self._table.instances[index]} is {value}, solved {solved}. "
                "Give one entry per seed in both, and each solved run a number of 0 or more."
            )
        score = self._progress.known.score
        measures = score.measure(value, solved, np.zeros(value.size, np.intp), 1)
        spent = float(measures.value[0]) * value.size if seconds is None else seconds
        self._waiting[index] = measures, spent
        while self._queue and self._queue[0] in self._waiting and not self.done:
            due = self._queue.popleft()
            measures, spent = self._waiting.pop(due)
            self.seconds += spent
            self._progress.add(due, measures)
            self._settled = self._method.learn(due)

    def estimate(self) -> RankEstimate:
        """The estimate from the results counted so far; exact once all instances have run."""
        standing, names, seen = self._standing(), self._table.solvers, self._progress.seen
        best_first = np.argsort(self._progress.known.par2.sum(axis=0), kind="stable")
        drawn = Counter(self._families[index] for index in seen)
        families = [
            FamilyDraws(name=name, drawn=drawn[name], size=size)
            for name, size in Counter(self._families).items()
        ]
        return RankEstimate(
            beats=tuple(names[k] for k in best_first if standing.lead[k] > 0),
            rank=1 + int((standing.lead < 0).sum()),
            rank_low=1 + int((standing.high < 0).sum()),
            rank_high=1 + int((standing.low < 0).sum()),
            known=tuple(names[k] for k in best_first),
            instances=tuple(self._table.instances[index] for index in seen),
            families=tuple(sorted(families, key=lambda each: (-each.drawn, each.name))),
            seconds=self.seconds,
        )

    def _standing(self) -> Standing:
        lead = self._progress.lead
        if not self._progress.seen:
            return Standing(lead - 1, lead - np.inf, lead + np.inf)
        return Standing(lead, lead, lead) if self._progress.covers(1) else self._method.standing()

    def _chosen_method(self, features: pd.DataFrame | None, rng: np.random.Generator) -> Method:
        if self.options.method == "fuchs":
            matrix = _feature_matrix(features, self._table.instances)
            return FuchsMethod(self._progress, self.options, matrix, rng)
        if self.options.method == "random":
            return RandomMethod(self._progress, self.options)
        return PredictiveMethod(self._progress, self.options, rng)


def _feature_matrix(features: pd.DataFrame | None, instances: tuple[str, ...]) -> Floats:
    """A row per instance. A missing value becomes its column's mean."""
    if features is None:
        return np.empty((len(instances), 0))
    try:
        table = features.rename(index=str).reindex(instances).astype(float)
    except (AttributeError, TypeError, ValueError) as error:
        raise SolverbenchError(
            f"The features cannot be used: {error}. "
            "Give a DataFrame of numbers with one row per instance, indexed by its name."
        ) from None
    table = table.where(np.isfinite(table)).dropna(axis=1, how="all")
    if table.empty:
        raise SolverbenchError("The features cover no instance. Index them by instance name.")
    matrix: Floats = table.fillna(table.mean()).to_numpy()
    return matrix
