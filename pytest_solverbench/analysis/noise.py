"""What a suite can detect, from repeated runs of one solver."""

import bisect
import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pytest_solverbench.comparison.replay import replay_table
from pytest_solverbench.comparison.scores import Score
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.settings import Settings
from pytest_solverbench.verdict import Outcome

DETECTION_RATE = 0.9
SLOWDOWNS = (0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 1.0, 2.0)


@dataclass(frozen=True, kw_only=True)
class Noise:
    """Noises are standard deviations of one solved run's logarithm; NaN if the runs cannot tell."""

    instances: int
    repeats: int
    timing_noise: float  # between runs with the same seed
    seed_noise: float  # between runs with different seeds, which includes the timing noise
    drift: float  # of a whole repeat against the others
    trials: int
    false_alarm_rate: float
    pass_rate: float
    smallest_detectable_slowdown: float  # NaN if even the largest that is tried goes unnoticed


def measure_noise(table: RunTable, settings: Settings, trials: int, seed: int = 0) -> Noise:
    """Each of the table's solvers is one repeat, and runs with equal `seed` had the same input."""
    cells = pd.DataFrame({"instance": table.instance, "seed": table.seed, "repeat": table.solver})
    if not cells.duplicated("instance").any():
        raise SolverbenchError(
            "Noise needs repeated runs, but each instance was run once. Record with "
            "--solverbench-seeds=4, or record twice."
        )
    score = Score.of(settings, table.limit, table.value[table.solved])
    logs = cells.assign(log=np.log(table.value + score.shift))[table.solved]
    residual = logs["log"] - logs.groupby("instance")["log"].transform("mean")

    rng = np.random.default_rng(seed)
    pairs = [rng.choice(len(table.solvers), 2, replace=False) for _ in range(trials)]

    def outcomes(slowdown: float) -> list[Outcome]:
        return [_gate(table, old, new, slowdown, settings, k) for k, (old, new) in enumerate(pairs)]

    unchanged = outcomes(0.0)
    detected = bisect.bisect_left(
        SLOWDOWNS,
        True,
        key=lambda each: outcomes(each).count(Outcome.REGRESSION) >= DETECTION_RATE * trials,
    )
    return Noise(
        instances=len(table.instances),
        repeats=len(table.solvers),
        timing_noise=_pooled_spread(logs, ["instance", "seed"]),
        seed_noise=_pooled_spread(logs.drop_duplicates(["instance", "seed"]), ["instance"]),
        drift=float(residual.groupby(logs["repeat"]).mean().std()),
        trials=trials,
        false_alarm_rate=unchanged.count(Outcome.REGRESSION) / trials,
        pass_rate=unchanged.count(Outcome.PASS) / trials,
        smallest_detectable_slowdown=(*SLOWDOWNS, math.nan)[detected],
    )


def _pooled_spread(logs: pd.DataFrame, within: list[str]) -> float:
    groups = logs.groupby(within)["log"]
    freedom = len(logs) - groups.ngroups
    squares = float(((logs["log"] - groups.transform("mean")) ** 2).sum())
    return math.sqrt(squares / freedom) if freedom else math.nan


def _gate(
    table: RunTable, old: int, new: int, slowdown: float, settings: Settings, seed: int
) -> Outcome:
    """One repeat against another that is made slower by `slowdown`."""
    value = np.where(table.solver == new, table.value * (1 + slowdown), table.value)
    solved = table.solved & (value <= table.limit)
    slowed = replace(table, value=np.where(solved, value, table.limit), solved=solved)
    return replay_table(slowed, table.solvers[old], table.solvers[new], settings, seed=seed)[
        1
    ].outcome
