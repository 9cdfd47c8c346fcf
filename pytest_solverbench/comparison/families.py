"""The families of instances that got significantly worse."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from pytest_solverbench.comparison.estimate import FEWEST_INSTANCES
from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.student import student_quantile
from pytest_solverbench.result import Family
from pytest_solverbench.runs import family


def worse_families(evidence: Evidence, stated: Mapping[str, str]) -> tuple[Family, ...]:
    """`stated` has the family of instances that have one. For the others it is their folder."""
    problem = evidence.problem
    members: dict[str, list[int]] = defaultdict(list)
    for index in evidence.seen:
        name = problem.instances[index]
        members[stated.get(name) or family(name) or "."].append(index)
    if len(members) < 2:
        return ()
    estimates = {
        name: estimate
        for name, rows in members.items()
        if len(rows) >= FEWEST_INSTANCES
        and (estimate := evidence.estimate_over(np.array(rows))).informative >= FEWEST_INSTANCES
    }
    found, ratio = [], problem.score.ratio
    for name, estimate in estimates.items():
        level = problem.settings.alpha / len(estimates)  # Bonferroni's correction
        width = student_quantile(estimate.informative - 1, level) * estimate.error
        # A family is recorded in one stretch, so less than the tolerance may be drift.
        if (effect := estimate.effect) > width and effect >= problem.margin:
            found.append(
                Family(
                    name=name,
                    ratio=ratio(effect),
                    low=ratio(effect - width),
                    high=ratio(effect + width),
                    instances=estimate.informative,
                )
            )
    return tuple(sorted(found, key=lambda each: -each.ratio))
