"""What a suite can detect, from repeated runs of one solver."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pytest_solverbench.analysis.sensitivity import Sensitivity, sensitivity
from pytest_solverbench.comparison.scores import Score
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.engine.decide import decide
from pytest_solverbench.engine.replay import replay_table
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.settings import Settings
from pytest_solverbench.verdict import Outcome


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
    smallest_detectable_slowdown: float  # NaN if too few instances count
    sensitivity: Sensitivity


def measure_noise(
    table: RunTable, settings: Settings, trials: int, seed: int = 0, seeds: int = 1
) -> Noise:
    """Each of the table's solvers is one repeat, and runs with equal `seed` had the same input.

    `seeds` is the number of runs that a gate makes of an instance.
    """
    cells = pd.DataFrame({"instance": table.instance, "seed": table.seed, "repeat": table.solver})
    if not cells.duplicated("instance").any():
        raise SolverbenchError(
            "Noise needs repeated runs, but each instance was run once. Record with "
            "seeds = 4, or record twice."
        )
    score = Score.of(settings, table.limit, table.value[table.solved])
    logs = cells.assign(log=np.log(table.value + score.shift))[table.solved]
    residual = logs["log"] - logs.groupby("instance")["log"].transform("mean")

    rng = np.random.default_rng(seed)
    unchanged, timings = [], replace(table, crashed=None)
    for trial in range(trials):
        old, new = (table.solvers[k] for k in rng.choice(len(table.solvers), 2, replace=False))
        unchanged.append(
            decide(replay_table(timings, old, new, settings, seed=trial).findings).outcome
        )
    found = sensitivity(table.value, table.solved, table.instance, table.limit, settings, seeds)
    return Noise(
        instances=len(table.instances),
        repeats=len(table.solvers),
        timing_noise=_pooled_spread(logs, ["instance", "seed"]),
        seed_noise=_pooled_spread(logs.drop_duplicates(["instance", "seed"]), ["instance"]),
        drift=float(residual.groupby(logs["repeat"]).mean().std()),
        trials=trials,
        false_alarm_rate=unchanged.count(Outcome.REGRESSION) / trials,
        pass_rate=unchanged.count(Outcome.PASS) / trials,
        smallest_detectable_slowdown=found.typical,
        sensitivity=found,
    )


def _pooled_spread(logs: pd.DataFrame, within: list[str]) -> float:
    groups = logs.groupby(within)["log"]
    freedom = len(logs) - groups.ngroups
    squares = float(((logs["log"] - groups.transform("mean")) ** 2).sum())
    return math.sqrt(squares / freedom) if freedom else math.nan
