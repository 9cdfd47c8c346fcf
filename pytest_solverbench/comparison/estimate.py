"""The effect on the whole suite, estimated from the instances drawn."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from pytest_solverbench.comparison.evidence import Evidence


@dataclass(frozen=True)
class Estimate:
    effect: float  # NaN while nothing counts, as when neither side has solved anything
    error: float  # standard error, from sampling and from the noise of the runs


def estimate(evidence: Evidence) -> Estimate:
    """Weight each instance by the inverse of its probability of having been drawn by now."""
    seen = evidence.seen
    inverse = 1.0 if evidence.exhausted else -1 / np.expm1(-evidence.exposure[seen])
    change, weight = evidence.change[seen] * inverse, evidence.weight[seen] * inverse
    if (total := float(weight.sum())) <= 0:
        return Estimate(math.inf if change.sum() > 0 else math.nan, math.inf)
    effect = float(change.sum()) / total
    residual = change - effect * weight
    return Estimate(effect, math.sqrt(residual @ residual) / total if seen.size > 1 else math.inf)
