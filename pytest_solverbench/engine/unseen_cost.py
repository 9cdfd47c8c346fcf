"""Time that the runs took and the metric does not see."""

import math

import numpy as np

from pytest_solverbench.comparison.estimate import FEWEST_INSTANCES
from pytest_solverbench.comparison.student import student_quantile
from pytest_solverbench.engine.matchup import Matchup
from pytest_solverbench.engine.sampler import Sampler
from pytest_solverbench.runs import CLOCK_NOISE_SECONDS, Status, metric_column

_STORED_DRIFT = 1.5  # stored times are not checked for it here, so less may be the machine


def unseen_cost(sampler: Sampler, matchup: Matchup) -> tuple[str, float] | None:
    """The time that grew by more than the tolerance beyond the metric, and its ratio."""
    settings = matchup.settings
    if not matchup.runnable or settings.rates_solutions:
        return None
    pairs = [
        (new, old)
        for index in sampler.whole
        for new, old in sampler.runs[index][0].pairs
        if new.status == old.status == Status.SOLVED and new.machine == old.machine
    ]
    if len(pairs) < FEWEST_INSTANCES:
        return None
    least = max(1 + settings.tolerance, 1 if sampler.problem.paired else _STORED_DRIFT)
    least *= max(sampler.reading.ratio, 1)
    quantile = student_quantile(len(pairs) - 1, settings.alpha / 10)
    found = None
    for metric in ("cpu", "wall") if settings.metric != "wall" else ():
        column = metric_column(metric)
        times = np.array([[getattr(run, column) for run in pair] for pair in pairs])
        changes = -np.diff(np.log(times + CLOCK_NOISE_SECONDS))[:, 0]
        low = changes.mean() - quantile * changes.std(ddof=1) / math.sqrt(changes.size)
        if metric != settings.metric and low > math.log(least):
            found = metric, float(times[:, 0].sum() / (times[:, 1].sum() or CLOCK_NOISE_SECONDS))
            # Wall time grows with CPU time, and tells more only if it grew further still.
            least = math.exp(changes.mean()) * (1 + settings.tolerance)
    return found
