"""The least slowdown that a gate tells from noise. A recording and `noise` both ask here."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from pytest_solverbench.arrays import Bools, Floats, Ints
from pytest_solverbench.comparison.estimate import FEWEST_INSTANCES
from pytest_solverbench.comparison.scores import HardScore, Score
from pytest_solverbench.comparison.student import student_quantile
from pytest_solverbench.humanize import counted, percent
from pytest_solverbench.settings import Settings

DETECTION_RATE = 0.9
# About what the rule has left of its false alarms for one ratio, once every instance has run.
_ALARM_SHARE = 0.15
# A larger tolerance would let through what a gate is there to catch.
_LARGEST_USEFUL_TOLERANCE = 0.5


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """Slowdowns are ratios less 1, and NaN if too few instances with repeated runs count."""

    seeds: int  # runs per instance and side
    tolerance: float
    typical: float
    hard: float  # of the hard instances alone; also NaN if they are not judged
    factor: float  # how many times the runs it takes to bring both down to the tolerance

    @property
    def is_too_noisy(self) -> bool:
        return self.factor > 1

    @property
    def finding(self) -> str:
        if math.isnan(self.typical):
            return "unknown: too few solved instances were run more than once"
        hard = "" if math.isnan(self.hard) else f" ({percent(self.hard)} on hard instances alone)"
        return f"about {percent(self.typical)}{hard}, with {counted(self.seeds, 'seed')}"

    @property
    def advice(self) -> str:
        if math.isnan(self.typical):
            return "Add instances that the solver solves."
        if not self.is_too_noisy:
            return f"The noise is low enough for a tolerance of {percent(self.tolerance)}."
        needed = float(np.fmax(self.typical, self.hard))
        tolerance = f"`tolerance = {math.ceil(100 * needed) / 100:g}`"
        if math.isinf(self.factor):
            return f"Set {tolerance}."
        which = "hard instances" if self.typical <= self.tolerance else "instances"
        more = (
            f"Set `seeds = {math.ceil(self.seeds * self.factor)}`, or use "
            f"{math.ceil(self.factor)} times as many {which}"
        )
        return f"{more}." if needed > _LARGEST_USEFUL_TOLERANCE else f"{more}, or set {tolerance}."


def sensitivity(
    value: Floats, solved: Bools, instance: Ints, limit: float, settings: Settings, seeds: int
) -> Sensitivity:
    """From repeated runs of one solver, for a gate that may run every instance `seeds` times.

    The figures are the slowdowns that the default rule reports in `DETECTION_RATE` of such gates.
    """
    score = Score.of(settings, limit, value[solved])
    scores = [score, HardScore.under(limit)] if settings.judges_hard else [score]
    runs, luck = np.bincount(instance), float(ndtri(DETECTION_RATE))
    level = settings.alpha * _ALARM_SHARE
    slowdowns, factor = [math.nan, math.nan], 0.0
    for index, own in enumerate(scores):
        measures = own.measure(value, solved, instance, runs.size)
        weight = own.weight(measures, measures)
        counts = (runs > 0) & ((weight > 0) | (measures.variance > 0))
        count, total = int(counts.sum()), float(weight[counts].sum())
        variances = (measures.variance * runs)[counts & (runs > 1)]  # of a single run
        if variances.size < FEWEST_INSTANCES or not total:
            continue
        error = math.sqrt(2 * count * variances.mean() / seeds) / total  # both sides are noisy
        quantile = student_quantile(count - 1, level)
        margin = own.effect(1 + settings.tolerance)
        # A regression is significant, and at least half the tolerance.
        slowdowns[index] = own.ratio(max(margin / 2, quantile * error) + luck * error) - 1
        if error:
            bearable = margin / max(quantile + luck, 2 * luck)
            factor = max(factor, (error / bearable) ** 2 if bearable else math.inf)
    typical, hard = slowdowns
    return Sensitivity(
        seeds=seeds, tolerance=settings.tolerance, typical=typical, hard=hard, factor=factor
    )
