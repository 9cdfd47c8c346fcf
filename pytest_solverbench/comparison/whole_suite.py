"""The ratio between two solvers of a table, from all of their runs at once."""

from dataclasses import replace

import numpy as np

from pytest_solverbench.arrays import Ints
from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.interval import interval
from pytest_solverbench.comparison.problem import Problem, measures_of
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.settings import Settings
from pytest_solverbench.verdict import Ratio, Reading


def common_rows(table: RunTable, baseline: str, candidate: str) -> Ints:
    ran = [table.instance[table.solver == table.column(name)] for name in (baseline, candidate)]
    rows: Ints = np.intersect1d(ran[0], ran[1])
    if not rows.size:
        raise SolverbenchError(
            f"{baseline} and {candidate} have no instance in common. Run both on the same ones."
        )
    return rows


def whole_suite(table: RunTable, baseline: str, candidate: str, settings: Settings) -> Reading:
    """The ratio over all common instances, with a two-sided interval and no outcome."""
    rows = common_rows(table, baseline, candidate)
    problem = Problem.of(
        table, rows, baseline=baseline, hidden=candidate, settings=settings, full=True
    )
    readings = []
    for evidence in Evidence(problem).by_score:
        new = measures_of(table, candidate, evidence.problem.score)[rows]
        evidence.add(np.arange(problem.size), evidence.problem.baseline, new)
        readings.append((interval(evidence, settings.alpha / 2), evidence.estimate.informative))
    hard = [
        Ratio(ratio=own.ratio, low=own.low, high=own.high, instances=count)
        for own, count in readings[1:]
    ]
    return replace(readings[0][0], hard=next(iter(hard), None))
