"""Draws instances and reads their results, until a rule is sure (CP 2021, Algorithm 1)."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pluggy

from pytest_solverbench import registry
from pytest_solverbench.arrays import Bools, Floats, Ints
from pytest_solverbench.comparison.draws import Urn
from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.meter import Sample
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.protocols import Rule, Selector
from pytest_solverbench.verdict import Outcome, Reading

# A decision takes time in proportion to the suite, so large suites are drawn in batches.
_BATCHES_FROM = 1000  # instances
_MOST_BATCHES = 1000
_BATCH_GROWTH = 0.05
_MOST_TRACED = 6000  # instances of a full run


@dataclass(frozen=True)
class Draw:
    index: int  # of the instance
    round: int = 0  # from 1 on, every instance is run once more


@dataclass(frozen=True, kw_only=True)
class Observation:
    new: Sample
    old: Sample
    bounded: bool = False  # a new run was cut short, and counts as if it had just finished
    void: bool = False  # the old runs failed, so they are no measure of the new ones
    stuck: bool = False  # see `Evidence`


class Comparison:
    """Tell it the result of the draw that is `due`, until none is."""

    def __init__(
        self,
        problem: Problem,
        seed: int,
        plugins: pluggy.PluginManager | None = None,
        rough: bool = False,
    ) -> None:
        """A `rough` comparison uses batches even on a small suite."""
        settings = problem.settings
        self.problem, self.seed = problem, seed
        self.evidence = Evidence(problem)
        self.persists = problem.full  # go on, whatever the rule says
        self.counted: list[Draw] = []
        self.trace: list[tuple[float, float, float]] = []
        self.reading = Reading()
        self._rounds = 1
        self._rule: Rule = registry.find("rule", settings.rule, plugins)(problem)
        selector: Selector = registry.find("selector", settings.selector, plugins)(problem)
        selectors = [selector]
        if not selector.randomised and getattr(self._rule, "needs_random_draws", False):
            selectors.append(registry.find("selector", "auto")(problem))
        self.is_random_sample = any(each.randomised for each in selectors)
        self._batched = (rough or problem.full or problem.size > _BATCHES_FROM) and all(
            getattr(each, "takes_batches", False) for each in (self._rule, *selectors)
        )
        self._rng = np.random.default_rng(seed)
        self._urns = [Urn(each, problem.size, self._rng) for each in selectors]
        self._repeat_order = self._rng.permutation(problem.size).tolist()
        self._observed: dict[int, list[Observation]] = defaultdict(list)
        self._batch: deque[Draw] = deque()  # the rest of it, whose first is due
        for urn in self._urns:
            urn.refresh(self.evidence)
        self._next_batch()

    @property
    def due(self) -> Draw | None:
        reading = self.reading
        stop = reading.outcome != Outcome.INCONCLUSIVE if reading.stop is None else reading.stop
        return self._batch[0] if self._batch and (self.persists or not stop) else None

    @property
    def is_weighed(self) -> bool:
        """Whether the reading takes in every result."""
        return len(self.counted) == self.evidence.results

    def allow(self, rounds: int) -> None:
        """Let every instance be run up to this many times."""
        self._rounds = rounds
        if not self._batch:
            self._next_batch()

    def likely(self) -> Iterator[Draw]:
        """The draws after the one that is due, if the selector's weights stay as they are."""
        batch, unasked = list(self._batch), self.evidence.remaining.copy()
        yield from islice(batch, 1, None)
        unasked[[draw.index for draw in batch]] = False
        count = 4
        while unasked.any():
            indices = self._urns[0].upcoming(unasked, count)
            unasked[indices], count = False, 2 * count
            yield from map(Draw, indices.tolist())

    def tell(self, observation: Observation) -> None:
        draw = self._batch.popleft()
        self.counted.append(draw)
        self._observed[draw.index].append(observation)
        if not self._batch:
            self.flush()
            self._next_batch()

    def flush(self) -> None:
        """Weigh the results of a batch that may not be complete. No more can be told to it."""
        turn = self.evidence.results
        if draws := self.counted[turn:]:
            if draws[-1].round == 0:
                self._urns[turn % len(self._urns)].take(draws[-1].index, self.evidence)
            self._weigh([draw.index for draw in draws], anew=True)
            reading = self.reading
            self.trace += [(reading.ratio, reading.low, reading.high)] * len(draws)

    def revise(self, index: int, observation: Observation) -> None:
        """Replace an instance's first result by a better known one, once `is_weighed`."""
        self._observed[index][0] = observation
        self._weigh([index], anew=False)

    def _next_batch(self) -> None:
        problem, turn = self.problem, len(self.counted)
        round = turn // problem.size
        if round:
            order = self._repeat_order if round < self._rounds else []
            self._batch = deque(Draw(index, round) for index in order)
            return
        urn = self._urns[turn % len(self._urns)]
        if turn:
            urn.refresh(self.evidence)
        size = max(problem.size // _MOST_BATCHES, int(_BATCH_GROWTH * turn), 1)
        if problem.full and problem.size > _MOST_TRACED:
            size = problem.size
        indices = urn.upcoming(self.evidence.remaining, size if self._batched else 1)
        self._batch = deque(map(Draw, indices.tolist()))

    def _weigh(self, indices: Sequence[int], anew: bool) -> None:
        rows = np.array(indices)
        observed = [_telling(self._observed[index]) for index in indices]
        old = _flattened([[each.old for each in own] for own in observed])
        new = _flattened(
            [[each.old if each.void else each.new for each in own] for own in observed]
        )
        void = rows[[own[0].void and self.problem.paired for own in observed]]
        bounded = np.array([any(each.bounded for each in own) for own in observed])
        for evidence in self.evidence.by_score:
            score = evidence.problem.score
            before, now = score.measure(*old, rows.size), score.measure(*new, rows.size)
            (evidence.add if anew else evidence.revise)(rows, before, now)
            evidence.weight[void] = 0
            evidence.slack[rows] = bounded * (score.worst_term - now.term) if bounded.any() else 0
            evidence.stuck[rows] = [own[-1].stuck for own in observed]
        self.reading = self._read()

    def _read(self) -> Reading:
        evidence = self.evidence
        reading = self._rule.read(evidence)
        # Runs that all fail on both sides tie by some scores, but they compare nothing.
        if evidence.exhausted and not evidence.anything_solved:
            return Reading(outcome=Outcome.ERROR, stop=True)
        if not (evidence.anything_solved or self.problem.settings.published):
            return Reading(ratio=reading.ratio)
        if self.problem.full and not evidence.exhausted:
            return replace(reading, outcome=Outcome.INCONCLUSIVE, improved=False)
        return replace(reading, outcome=Outcome(reading.outcome))  # a user's may be plain text


def _telling(observations: list[Observation]) -> list[Observation]:
    return [each for each in observations if not each.void] or observations


def _flattened(by_instance: list[list[Sample]]) -> tuple[Floats, Bools, Ints]:
    """All runs' values, whether they solved, and the position of their instance."""
    samples = [sample for own in by_instance for sample in own]
    runs = [sum(sample.value.size for sample in own) for own in by_instance]
    return (
        np.concatenate([sample.value for sample in samples]),
        np.concatenate([sample.solved for sample in samples]),
        np.arange(len(runs)).repeat(runs),
    )
