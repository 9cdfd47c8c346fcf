"""The ask/tell loop that serves the plugin, replay and every executor (CP 2021, Algorithm 1)."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pluggy

from pytest_solverbench import registry
from pytest_solverbench.arrays import Bools, Floats, Ints
from pytest_solverbench.comparison.draws import Urn
from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.explain import explain, losses_and_wins
from pytest_solverbench.comparison.losses import lost
from pytest_solverbench.comparison.meter import Sample as Sample
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.protocols import Rule, Selector
from pytest_solverbench.comparison.scores import Measures
from pytest_solverbench.verdict import Outcome, Reading, Verdict

CLIFF = "cliff"  # the purpose of a draw that repeats one
ROUNDS_WITHOUT_BUDGET = 5
MOST_ROUNDS = 1000
# A decision takes time in proportion to the suite, so large suites are drawn in batches.
_BATCHES_FROM = 1000  # instances
_MOST_BATCHES = 1000
_BATCH_GROWTH = 0.05


@dataclass(frozen=True)
class Draw:
    index: int  # of the instance
    round: int = 0  # from 1 on, a repeat with fresh seeds
    purpose: str = ""  # set for runs beside the comparison, which do not count in it
    probability: float = field(default=1.0, compare=False)

    @property
    def repeats_a_cliff(self) -> bool:
        return self.purpose.endswith(CLIFF)


@dataclass(frozen=True, kw_only=True)
class Observation:
    new: Sample
    old: Sample | None = None  # when paired, or to replace the stored values
    seconds: float  # what it took from the budget


class Comparison:
    """Ask for draws, tell their results in any order, and stop when `done`.

    Results count in the order that a single worker would have drawn them. A draw asked for
    ahead of time is a forecast of that order, and its result waits for its turn. So neither the
    number of workers nor which run ends first can change the verdict.
    """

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
        self.reading = Reading()
        self.seconds = 0.0
        self.counted: list[Draw] = []
        self._trace: list[tuple[float, float, float]] = []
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
        self._repeat_order = self._rng.permutation(problem.size)
        self._unasked = np.ones(problem.size, dtype=bool)
        self.asked: set[Draw] = set()
        self._waiting: dict[Draw, Observation] = {}
        self._observed: dict[int, list[Observation]] = defaultdict(list)
        self._batch: deque[Draw] = deque()  # the rest of it, whose first is due
        self._likely: deque[Draw] = deque()  # to be asked for after that
        for urn in self._urns:
            urn.refresh(self.evidence)
        self._next_batch()

    @property
    def out_of_budget(self) -> bool:
        return not self.problem.full and self.seconds >= (self.problem.settings.budget or np.inf)

    @property
    def done(self) -> bool:
        reading = self.reading
        stop = reading.outcome != Outcome.INCONCLUSIVE if reading.stop is None else reading.stop
        return not self._batch or self.out_of_budget or (stop and not self.problem.full)

    @property
    def due(self) -> Draw | None:
        """The draw whose result counts next."""
        return None if self.done else self._batch[0]

    def ask(self) -> Draw | None:
        """The next draw to run, or None if there is nothing to do but wait."""
        draw = self.due
        while draw in self.asked:
            if not self._likely:
                self._likely += self._draws(len(self.asked), self._unasked)
            draw = self._likely.popleft() if self._likely else None
        if draw is not None:
            self.reserve(draw)
        return draw

    def likely(self, count: int) -> list[Draw]:
        """The draws after those asked for, if the selector's weights stay as they are."""
        if not self._unasked.any():
            return []
        return [Draw(index) for index in self._urns[0].upcoming(self._unasked, count).tolist()]

    def reserve(self, draw: Draw) -> None:
        """This draw is being run, so it is not asked for. It still counts only in its turn."""
        self.asked.add(draw)
        self._unasked[draw.index] = False

    def tell(self, draw: Draw, observation: Observation) -> None:
        self._waiting[draw] = observation
        while (due := self.due) is not None and due in self._waiting:
            observation = self._waiting.pop(due)
            self.counted.append(self._batch.popleft())
            self.seconds += observation.seconds
            self._observed[due.index].append(observation)
            if not self._batch or self.out_of_budget:
                self._weigh_batch()
                self._next_batch()

    def tell_everything(self, new: Sequence[Measures]) -> None:
        """Count every instance at once, when all runs are stored and their order says nothing.

        `new` has the candidate's measures by each score.
        """
        for evidence, measures in zip(self.evidence.by_score, new, strict=True):
            evidence.add(np.arange(self.problem.size), evidence.problem.baseline, measures)
        self.reading = self._read()
        self._batch.clear()

    def verdict(self) -> Verdict:
        if len(self.counted) > self.evidence.results:  # ended from outside, within a batch
            self._weigh_batch()
        reading, evidence = self.reading, self.evidence
        if self.problem.full and not evidence.exhausted:
            reading = replace(reading, outcome=Outcome.INCONCLUSIVE, improved=False)
        if evidence.exhausted and not evidence.anything_solved:
            reading = Reading(outcome=Outcome.ERROR)
        verdict = Verdict(
            outcome=Outcome(reading.outcome),  # a user's rule may give plain text
            improved=reading.improved,
            ratio=reading.ratio,
            low=reading.low,
            high=reading.high,
            instances=tuple(self.problem.instances[index] for index in evidence.seen),
            trace=tuple(self._trace),
            hard=reading.hard,
            causes=reading.causes,
            lost=self._names(lost(evidence.old, evidence.new), evidence.old.value),
            won=self._names(lost(evidence.new, evidence.old), evidence.new.value),
        )
        message = explain(reading, evidence, self.seconds, self.out_of_budget)
        if verdict.outcome != Outcome.ERROR:
            message += f" {losses_and_wins(verdict)}"
        return replace(verdict, message=message)

    def _names(self, chosen: Bools, value: Floats) -> tuple[str, ...]:
        rows = np.flatnonzero(chosen)
        return tuple(
            self.problem.instances[row] for row in rows[value[rows].argsort(kind="stable")]
        )

    def _read(self) -> Reading:
        """Runs that all fail on both sides tie by some scores, but they compare nothing."""
        reading = self._rule.read(self.evidence)
        if self.evidence.anything_solved or self.problem.settings.published:
            return reading
        return Reading(ratio=reading.ratio)

    def _next_batch(self) -> None:
        turn = len(self.counted)
        if turn and not self.evidence.exhausted:
            self._urns[turn % len(self._urns)].refresh(self.evidence)
        self._batch = deque(self._draws(turn, self.evidence.remaining))
        self._likely.clear()

    def _draws(self, turn: int, among: Bools) -> list[Draw]:
        problem = self.problem
        round, position = divmod(turn, problem.size)
        if round == 0:
            urn = self._urns[turn % len(self._urns)]
            size = max(problem.size // _MOST_BATCHES, int(_BATCH_GROWTH * turn), 1)
            indices = urn.upcoming(among, size if self._batched else 1).tolist()
            return [Draw(index, probability=urn.probability(index)) for index in indices]
        rounds = MOST_ROUNDS if problem.settings.budget else ROUNDS_WITHOUT_BUDGET
        if not problem.paired or problem.full or round >= rounds:
            return []
        return [Draw(int(self._repeat_order[position]), round)]

    def _weigh_batch(self) -> None:
        """Add the draws that were counted since the last reading to the evidence, and read it."""
        turn = self.evidence.results
        draws = self.counted[turn:]
        if draws[-1].round == 0:
            self._urns[turn % len(self._urns)].take(draws[-1].index, self.evidence)
        rows = np.array([draw.index for draw in draws])
        observed = [self._observed[draw.index] for draw in draws]
        new = _flattened([[each.new for each in own] for own in observed])
        old = None
        if observed[0][0].old:
            old = _flattened([[each.old for each in own if each.old] for own in observed])
        for evidence in self.evidence.by_score:
            problem = evidence.problem
            before = problem.score.measure(*old, rows.size) if old else problem.baseline[rows]
            evidence.add(rows, before, problem.score.measure(*new, rows.size))
        self.reading = reading = self._read()
        self._trace += [(reading.ratio, reading.low, reading.high)] * rows.size


def _flattened(by_instance: list[list[Sample]]) -> tuple[Floats, Bools, Ints]:
    """All runs' values, whether they solved, and the position of their instance."""
    samples = [sample for own in by_instance for sample in own]
    runs = [sum(sample.value.size for sample in own) for own in by_instance]
    return (
        np.concatenate([sample.value for sample in samples]),
        np.concatenate([sample.solved for sample in samples]),
        np.arange(len(runs)).repeat(runs),
    )
