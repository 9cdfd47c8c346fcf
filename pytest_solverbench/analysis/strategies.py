"""How well a selector and a rule tell which of two solvers is better (CP 2021, section 6)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pytest_solverbench.arrays import Floats
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.comparison.whole_suite import common_rows, whole_suite
from pytest_solverbench.engine.decide import decide
from pytest_solverbench.engine.gate import Gate
from pytest_solverbench.engine.replay import replay_table
from pytest_solverbench.settings import Settings
from pytest_solverbench.verdict import Outcome

TIMING_NOISE = 0.05
COST_GRID = np.linspace(0, 1, 51)
STRATEGY_COLUMNS = ("Selector", "Rule", "Accuracy", "Median cost", "Mean cost", "False alarms")
_COPY = "\0copy"


@dataclass(frozen=True, kw_only=True)
class Decision:
    right: bool
    cost: float  # share of the candidate's time on the whole suite


@dataclass(frozen=True, kw_only=True)
class Curve:
    """A decision that never stops, sampled at COST_GRID."""

    right: Floats
    confidence: Floats


@dataclass(frozen=True, kw_only=True)
class Strategy:
    selector: str
    rule: str
    pairs: int
    accuracy: float
    median_cost: float
    mean_cost: float
    self_comparisons: int
    false_alarm_rate: float  # a regression or an improvement where there is neither
    accuracy_by_cost: tuple[float, ...] = ()  # at COST_GRID
    confidence_by_cost: tuple[float, ...] = ()

    @property
    def figures(self) -> tuple[float, ...]:
        """For the last of STRATEGY_COLUMNS."""
        return self.accuracy, self.median_cost, self.mean_cost, self.false_alarm_rate


@dataclass(frozen=True)
class Replayer:
    table: RunTable
    features: pd.DataFrame | None = None

    def decision(self, settings: Settings, old: str, new: str, seed: int) -> Decision:
        gate = replay_table(self.table, old, new, settings, seed=seed, features=self.features)
        right = (gate.reading.ratio > 1) == self._is_worse(settings, old, new)
        return Decision(right=right, cost=gate.bench.seconds / self._full_cost(old, new))

    def curve(self, settings: Settings, old: str, new: str, seed: int) -> Curve:
        steps = []

        def watch(gate: Gate) -> None:
            steps.append((gate.bench.seconds, gate.reading.ratio, gate.reading.confidence))

        replay_table(
            self.table,
            old,
            new,
            settings,
            seed=seed,
            features=self.features,
            full=True,
            watch=watch,
        )
        seconds, ratio, confidence = np.array(steps).T
        at = (np.searchsorted(seconds, COST_GRID * seconds[-1], side="right") - 1).clip(0)
        right = (ratio[at] > 1) == self._is_worse(settings, old, new)
        return Curve(right=right.astype(float), confidence=confidence[at])

    def false_alarm(self, settings: Settings, solver: str, seed: int) -> bool:
        """The solver against itself, both sides with timing noise."""
        table, rng = self.table, np.random.default_rng(seed)
        own = np.flatnonzero(table.solver == table.column(solver))
        rows = np.concatenate([np.arange(table.solver.size), own])
        value = table.value[rows]
        noisy = np.concatenate([own, np.arange(own.size) + table.solver.size])
        value[noisy] *= rng.lognormal(0, TIMING_NOISE, noisy.size)
        solved = table.solved[rows] & (value <= table.limit)
        doubled = replace(
            table,
            solvers=(*table.solvers, _COPY),
            solver=np.concatenate([table.solver, np.full(own.size, len(table.solvers))]),
            instance=table.instance[rows],
            seed=table.seed[rows],
            value=np.where(solved, value, table.limit),
            solved=solved,
            wrong=np.zeros(rows.size, dtype=bool),
            crashed=None,
        )
        gate = replay_table(doubled, solver, _COPY, settings, seed=seed, features=self.features)
        verdict = decide(gate.findings)
        return verdict.outcome == Outcome.REGRESSION or verdict.improved

    def _is_worse(self, settings: Settings, old: str, new: str) -> bool:
        return whole_suite(self.table, old, new, settings).ratio > 1

    def _full_cost(self, old: str, new: str) -> float:
        table = self.table
        common = np.isin(table.instance, common_rows(table, old, new))
        return float(table.value[common & (table.solver == table.column(new))].sum()) or 1.0


def tally(
    settings: Settings,
    decisions: Sequence[Decision],
    alarms: Sequence[bool],
    curves: Sequence[Curve],
) -> Strategy:
    costs = [decision.cost for decision in decisions]
    return Strategy(
        selector=settings.selector,
        rule=settings.rule,
        pairs=len(decisions),
        accuracy=float(np.mean([decision.right for decision in decisions])),
        median_cost=float(np.median(costs)),
        mean_cost=float(np.mean(costs)),
        self_comparisons=len(alarms),
        false_alarm_rate=float(np.mean(alarms)) if alarms else math.nan,
        accuracy_by_cost=_mean_curve([curve.right for curve in curves]),
        confidence_by_cost=_mean_curve([curve.confidence for curve in curves]),
    )


def _mean_curve(curves: list[Floats]) -> tuple[float, ...]:
    return tuple(np.mean(curves, axis=0).tolist()) if curves else ()


def best_solvers(table: RunTable, count: int) -> list[str]:
    """By mean time, best first."""
    order = np.nanmean(table.mean(table.value), axis=0).argsort(kind="stable")
    return [table.solvers[column] for column in order[:count]]
