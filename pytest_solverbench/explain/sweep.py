"""Runs both builds on the file as it is, and then with fresh luck."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from pytest_solverbench.comparison.search import search_differs
from pytest_solverbench.explain.bench import Bench, Luck
from pytest_solverbench.explain.gauge import Gauge
from pytest_solverbench.runs import FAULTS, Run, Status, solver_seconds
from pytest_solverbench.sides.side import Side
from pytest_solverbench.verdict import Ratio

# With the file as it is, the profiles and the checks of a build, that makes at most 20 runs.
_ROUNDS = 14
# A sweep may end after so many rounds. Each such look takes a share of the error rate.
_LOOKS = (4, 8)
_SHARE_OF_A_LOOK = 0.1
# The file may be the unluckiest of a thousand, and a few rounds may agree by chance.
_RAREST_LUCK = 1e-4
_LEAST_BEYOND_LUCK = math.log(2)
_HICCUP_SECONDS = 0.25  # a first run may lose this much to cold caches


class Evidence(Enum):
    """What further rounds vary."""

    SAME_SEARCH = auto()  # nothing needs to: only the speed differs
    FRESH_LUCK = auto()
    REPEATS = auto()  # nothing, so they cannot tell a worse search from an unlucky one


@dataclass(frozen=True)
class Round:
    luck: Luck
    old: Run
    new: Run
    old_output: str
    new_output: str
    tried: Mapping[str, Run]  # by option


class Sweep:
    def __init__(self, bench: Bench, seed: int, options: Mapping[str, Side]) -> None:
        """Makes the first round. `options` are variants of the new build that run along."""
        self.rounds: list[Round] = []
        self.settings = bench.settings
        self._bench, self._options, self._coin = bench, options, random.Random(0)
        self._most = self.settings.seeds if "seeds" in bench.subject.suite.given else _ROUNDS
        self._play(Luck(seed))

    def go_on(self) -> Iterator[bool]:
        """Makes a round at each step, and tells whether it is one at which the sweep may end."""
        first, settings = self.rounds[0], self.settings
        # A gate's own seeds may be why this file was picked.
        start = max(first.luck.seed, 0 if self._most != _ROUNDS else settings.seeds)
        while (done := len(self.rounds) - 1) < self._most and not self.faulty:
            if settings.budget and self.spent_seconds >= settings.budget:
                return
            # Another order could hide a slowdown of the very same search.
            self._play(Luck(start + done + 1, reorder=not self._same_search))
            yield done + 1 in _LOOKS

    @property
    def faulty(self) -> bool:
        """The last round has a crash or a wrong answer."""
        return any(run.status in FAULTS for run in (self.rounds[-1].old, self.rounds[-1].new))

    @property
    def counted(self) -> list[Round]:
        """Not the first, if there are others: the file was picked because of that one."""
        later = [each for each in self.rounds[1:] if each.old.status not in FAULTS]
        return later or self.rounds[:1]

    @property
    def telling(self) -> list[Round]:
        """Those that show the difference."""
        return self.rounds[:1] if self.needs_order else self.counted

    @property
    def needs_order(self) -> bool:
        """The file as it is shows a slowdown that its reordered copies lack, beyond any luck."""
        first, gauge = self.rounds[0], self.gauge
        pairs = [(new, old) for new, old in self.pairs if new.reordered]
        if len(pairs) < _LOOKS[0] or self.ratio.low > 1 + self.settings.tolerance:
            return False
        if not self.settings.counts_work and first.new.wall_seconds < _HICCUP_SECONDS:
            return False
        mean, reach = gauge.reach(pairs, _RAREST_LUCK)
        return gauge.change(first.new, first.old) - max(mean, 0) > max(reach, _LEAST_BEYOND_LUCK)

    @property
    def pairs(self) -> list[tuple[Run, Run]]:
        return [(each.new, each.old) for each in self.counted]

    @property
    def gauge(self) -> Gauge:
        return Gauge(self.settings, self._runs)

    @property
    def level(self) -> float:
        last = len(self.rounds) > self._most
        share = 1 - len(_LOOKS) * _SHARE_OF_A_LOOK if last else _SHARE_OF_A_LOOK
        return share * self.settings.alpha

    @property
    def ratio(self) -> Ratio:
        return self.gauge.ratio(self.pairs, self.level)

    @property
    def ratio_as_given(self) -> float:
        """On the file as it is."""
        return math.exp(self.gauge.change(self.rounds[0].new, self.rounds[0].old))

    @property
    def spent_seconds(self) -> float:
        return solver_seconds(self._runs)

    @property
    def evidence(self) -> Evidence:
        if self._same_search:
            return Evidence.SAME_SEARCH
        sides = [each.old for each in self.rounds], [each.new for each in self.rounds]
        moved = [moves for runs in sides if (moves := self._moves(runs)) is not None]
        # Only counters can show that a seed does nothing, or that a solver needs none to vary.
        seeded = any(moved) if moved else self.settings.uses_seeds
        reordered = any(each.new.reordered for each in self.rounds)
        return Evidence.FRESH_LUCK if seeded or reordered else Evidence.REPEATS

    @property
    def _same_search(self) -> bool:
        """A limit may stop a run before it prints its counts, but one round has to show it."""
        metric = self.settings.metric
        return {search_differs(each.new, each.old, metric) for each in self.rounds} - {None} == {
            False
        }

    def _moves(self, runs: Sequence[Run]) -> bool | None:
        """Whether one build's search differs between these runs. None if counters cannot tell."""
        solved = [run for run in runs if run.status == Status.SOLVED]
        found = {search_differs(run, solved[0], self.settings.metric) for run in solved[1:]}
        return any(found) if found - {None} else None

    @property
    def _runs(self) -> list[Run]:
        return [run for each in self.rounds for run in (each.old, each.new, *each.tried.values())]

    def _play(self, luck: Luck) -> None:
        subject, earlier = self._bench.subject, [each.tried for each in self.rounds]
        options = {
            option: side
            for option, side in self._options.items()
            if not any(option in each and each[option].status in FAULTS for each in earlier)
        }
        order = [subject.old, subject.new, *options.values()]
        # At first the old build speaks first, so that a contradiction is laid at the new one's
        # door. Later runs find warm caches, so then a coin decides.
        if self.rounds:
            self._coin.shuffle(order)
        made = {side.name: self._bench.run(side, luck) for side in order}
        (old, old_output), (new, new_output) = made[subject.old.name], made[subject.new.name]
        tried = {option: made[side.name][0] for option, side in options.items()}
        self.rounds.append(Round(luck, old, new, old_output, new_output, tried))
