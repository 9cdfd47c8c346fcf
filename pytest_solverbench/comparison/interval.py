"""The interval of a test that looks at the data once."""

import math

from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.student import student_quantile
from pytest_solverbench.verdict import Reading


def interval(evidence: Evidence, level: float) -> Reading:
    """The estimated ratio with Student's interval, each end wrong with probability `level`."""
    estimate, ratio = evidence.estimate, evidence.problem.score.ratio
    if not math.isfinite(estimate.effect + estimate.error):
        return Reading(ratio=ratio(estimate.effect))
    width = student_quantile(estimate.informative - 1, level) * estimate.error
    effect = estimate.effect
    return Reading(ratio=ratio(effect), low=ratio(effect - width), high=ratio(effect + width))
