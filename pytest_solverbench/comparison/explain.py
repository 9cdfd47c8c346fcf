"""A verdict in words."""

from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.verdict import Reading


def explain(reading: Reading, evidence: Evidence, seconds: float, out_of_budget: bool) -> str:
    return f"{reading.outcome} after {evidence.count} of {evidence.problem.size} instances."
