"""Gates through the whole engine on two rows of times, for what `replay` cannot set up."""

from typing import Any

import numpy as np

from pytest_solverbench.arrays import Floats
from pytest_solverbench.engine.gate import Gate
from pytest_solverbench.engine.simulation import RECORDING, simulate
from pytest_solverbench.engine.tasks import Task
from pytest_solverbench.patience import Turn
from pytest_solverbench.settings import Settings


def gate_on(
    pair: Floats, cutoff: float, seed: int, noise: float, guide_noise: float = 0.0, **setup: Any
) -> Gate:
    """`pair` has the first runs of the old and the new build. Any other run gets fresh `noise`."""
    rng, settings = np.random.default_rng(seed), Settings(cpu_limit=cutoff)

    def world(task: Task, turn: Turn) -> tuple[float, None]:
        seconds = pair[int(turn.solver == settings.name), task.index]
        spread = guide_noise if task.take == RECORDING else noise * bool(task.round or task.take)
        return seconds * rng.lognormal(0, spread) if seconds < cutoff else cutoff, None

    return simulate(world, pair.shape[1], settings, seed, **setup)
