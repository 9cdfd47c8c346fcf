"""The output of the XCSP3 competition. Its costs, unlike MaxSAT's, may be maximised."""

import re
from pathlib import Path

from pytest_solverbench.files.compression import line_blocks
from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.solvers.formats.maxsat import MaxSatFormat
from pytest_solverbench.solvers.output import Format, once_per_file
from pytest_solverbench.solvers.scanner import Output

_GOAL = re.compile(rb"<!--.*?-->|<(min|max)imize\b", re.DOTALL)


class Xcsp3Format(MaxSatFormat):
    lines = {
        **MaxSatFormat.lines,
        "objective": MaxSatFormat.lines["objective"]
        + r"""|v[ \t]+<instantiation[^>\n]* cost=["']([-+]?\d+)["']""",
    }
    counters = {"wrong-decisions": r"d WRONG[ _]DECISIONS +(\d+)"}
    statistics_hint = "ACE prints it, as `d WRONG DECISIONS 12`. For others, give a pattern."

    def sense(self, instance: Path) -> str | None:
        return _goal(instance)

    def _model_cost(self, output: Output, instance: Path) -> None:
        return None  # it takes XCSP3's own checker, as `check`


@once_per_file
def _goal(instance: Path) -> str | None:
    goals = (goal for block in line_blocks(instance) for goal in _GOAL.findall(block))
    return next((goal.decode() for goal in goals if goal), None)


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"xcsp3": Xcsp3Format}
