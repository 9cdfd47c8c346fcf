"""The effect on the whole suite, estimated from the instances drawn."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from pytest_solverbench.comparison.evidence import Evidence


FEWEST_INSTANCES = 5  # that count in the score, before a test is trusted


@dataclass(frozen=True)
class Estimate:
    effect: float  # NaN while nothing counts, as when neither side has solved anything
    error: float = math.inf  # standard error, from sampling and from the noise of the runs
    full_error: float = math.inf  # what would be left of it after running every instance
    even_error: float = math.inf  # what it would be if the draws had been equally likely
    total: float = 0.0  # the suite's sum of weights
    informative: int = 0  # instances seen that count in the score


def estimate(evidence: Evidence) -> Estimate:
    """Weight each instance by the inverse of its probability of having been drawn by now.

    Single runs cannot tell noise from real differences between instances, so the errors count
    all spread as noise.
    """
    seen, fixed = evidence.seen, evidence.fixed_weight
    change, weight = evidence.change[seen], evidence.weight[seen]
    informative = int(np.count_nonzero((weight != 0) | (change != 0)))
    weight = weight - fixed[seen]
    inverse = np.ones(seen.size) if evidence.exhausted else -1 / np.expm1(-evidence.exposure[seen])
    if (total := float(weight @ inverse + fixed.sum())) <= 0:
        return Estimate(math.inf if change.sum() > 0 else math.nan, informative=informative)
    effect = float(change @ inverse) / total
    if informative < 2:
        return Estimate(effect, total=total, informative=informative)
    squares = (change - effect * weight) ** 2 * inverse * informative / (informative - 1)
    full_error = math.sqrt(squares.sum()) / total
    return Estimate(
        effect,
        error=math.sqrt(squares @ inverse) / total,
        full_error=full_error,
        even_error=full_error * math.sqrt(inverse.mean()),
        total=total,
        informative=informative,
    )


def repeat_error(evidence: Evidence) -> float:
    """The standard error from noise alone, once every instance has repeated runs on both sides."""
    variance = float(np.sum(evidence.old.variance + evidence.new.variance))
    total = evidence.estimate.total
    return math.sqrt(variance) / total if total > 0 and not math.isnan(variance) else math.inf
