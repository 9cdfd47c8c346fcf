"""How peak memory changed. It warns, but decides no verdict."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from pytest_solverbench.comparison.estimate import FEWEST_INSTANCES
from pytest_solverbench.comparison.student import student_quantile
from pytest_solverbench.humanize import percent
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.verdict import Ratio

# A short run's peak cannot be told from that of the process that started it.
LEAST_BYTES = 24 << 20


def with_memory(result: Result, sides: Iterable[tuple[Sequence[Run], Sequence[Run]]]) -> Result:
    """The geometric mean over the instances on which either side needs memory to speak of.

    `sides` has the old and the new runs of each instance.
    """
    both = np.array([[_peak(runs) for runs in own] for own in sides]).reshape(-1, 2)
    if not (both := both[both.all(axis=1)]).size:
        return result
    logs = np.log(both[both.max(axis=1) > LEAST_BYTES].clip(LEAST_BYTES))
    changes = logs[:, 1] - logs[:, 0]
    mean, width = float(changes.mean()) if changes.size else 0.0, math.inf
    if changes.size >= FEWEST_INSTANCES:
        quantile = student_quantile(changes.size - 1, 1 - result.confidence)
        width = quantile * float(changes.std(ddof=1)) / math.sqrt(changes.size)
    ratio, low, high = (math.exp(mean + each) for each in (0, -width, width))
    notes = result.notes
    if low > 1 and ratio > 1 + result.tolerance:
        notes += (f"Peak memory grew by about {percent(ratio - 1)}, more than the tolerance.",)
    memory = Ratio(ratio=ratio, low=low, high=high, instances=changes.size)
    return replace(result, memory=memory, notes=notes)


def _peak(runs: Sequence[Run]) -> float:
    """The mean over the solved runs; 0 if unknown."""
    peaks = [run.memory_bytes for run in runs if run.status == Status.SOLVED and run.memory_bytes]
    return sum(peaks) / len(peaks) if peaks else 0.0
