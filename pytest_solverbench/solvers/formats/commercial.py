"""The logs of the commercial MIP solvers Gurobi and CPLEX."""

import re

from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.runs import Answer
from pytest_solverbench.solvers.mip import MipFormat
from pytest_solverbench.solvers.output import NUMBER, Format
from pytest_solverbench.solvers.scanner import Output

_CPLEX_RESULT = r"(?:CPLEX> )*(?:MIP|(?:Dual|Primal) simplex|Barrier|Network|Sifting|Presolve) - "


class GurobiFormat(MipFormat):
    lines = {
        "stage": r"Optimize a model|Root relaxation|Crossover log|Iteration +Objective",
        "status": r"(Optimal (?:solution found|objective)|Model is (?:infeasible|unbounded).*"
        r"|(?:Infeasible|Unbounded)[a-z ]* model|\w+ limit reached|Solve interrupted"
        r"|Sub-optimal termination|Model objective exceeds cutoff|Numerical trouble)",
        "start": r"Optimize a model",
        "integer": r"Variable types: \d+ continuous, [1-9]",
        "objective": r"(?:Best|Optimal) objective +([^\s,]+)",
        "dual bound": r"Best objective .*, best bound ([^\s,]+)",
        "gap": r"Optimal solution found \(tolerance ([^\s)]+)",
        "doubt": r"Warning: (max (?:constraint|bound|integrality) violation .* exceeds tolerance)",
        "progress": rf"(?:Found heuristic solution:|Loaded .* start with) objective ({NUMBER})"
        rf"|[H*] *\d+ +\d+ +(?:\d+ +)?({NUMBER}) +\S+ +\S+ +\S+ +\d+s",
        "time": r"[H*] *\d+ .* (\d+)s[ \t]*$",
        "error": r"(?:ERROR|Error) \d+: .*|Error reading .*",
        "statistics": r"(?:Solved|Stopped|Barrier solved model) in \d",
    }
    statuses = {"sub-optimal": None, **MipFormat.statuses}
    counters = {
        "iterations": r"(?:Explored \d+ nodes \(|(?:Solved|Stopped|Barrier solved model) in )(\d+)",
        "nodes": r"Explored (\d+) nodes",
    }
    statistics_hint = "Leave OutputFlag and LogToConsole at 1."

    def status(self, output: Output) -> str:
        return "" if self._relaxed(output) else super().status(output)

    def objective(self, output: Output) -> float | None:
        stale = output.position("objective") < output.position("status")
        return None if stale or self._relaxed(output) else super().objective(output)

    def _relaxed(self, output: Output) -> bool:
        """The barrier method announces the optimum of a MIP's root like that of an LP."""
        is_mip = output.last("integer", after="start") is not None
        return is_mip and output.last("status") == "Optimal objective"


class CplexFormat(MipFormat):
    """The library prints no result, so a program that calls it prints those of IBM's examples."""

    lines = {
        "stage": r"(?:CPLEX> )*Version identifier|MIP search method",
        "status": rf"{_CPLEX_RESULT}([^:\n]*)|Solution status *[=:](?: *\d+ *:)?(.*)",
        "objective": rf"(?:{_CPLEX_RESULT}.*Objective|(?:Solution|Objective) value)"
        rf" *[=:] *({NUMBER})",
        "dual bound": rf"Current MIP best bound = +({NUMBER})",
        "gap": r"CPXPARAM_MIP_Tolerances_MIPGap +(\S+)",
        "doubt": rf"(?:{_CPLEX_RESULT}|Solution status).*\b((?i:optimal with unscaled infeas\w+))",
        "error": r"(?:CPLEX> )*CPLEX Error +\d+: .*",
        "start": r"(?:CPLEX> )*Version identifier",
        "progress": r"Found incumbent of value (\S+)"
        rf"|\* *\d+(?:\+ *\d+| +\d+ +integral +\d+) +({NUMBER})",
        "time": r"Found incumbent of value \S+ after ([\d.]+) sec",
        "tree": r"Root node processing",
        "statistics": r"Solution time =",
    }
    statuses = {
        "limit|non-optimal|not proved|relaxed|relaxation|optimal.face|abort": None,
        "dual infeasible|inf_?or_?unb|infeasible_?or": Answer.UNSAT_OR_UNBOUNDED,
        "optimal.*infeas": Answer.OPTIMAL,  # "with unscaled infeasibilities"
        **MipFormat.statuses,
    }
    counters = {
        "ticks": r"(?:Deterministic time =|Total \(root\+branch&cut\) =.*\() *([\d.]+) ticks",
        "iterations": r"Solution time =.*Iterations = (\d+)",
        "nodes": r"Solution time =.*Nodes = (\d+)",
    }
    statistics_hint = "Set CPXPARAM_ScreenOutput. Of the counters, the library prints only ticks."
    always_printed = ("ticks",)

    def error(self, output: Output) -> str | None:
        # Asking for the solution of an infeasible problem is an error too.
        return None if self.status(output) else super().error(output)

    def objective(self, output: Output) -> float | None:
        # An LP that was stopped prints the objective of a point that need not be feasible.
        status = self.status(output).lower()
        if output.last("tree") or re.search(r"(?<!non-)optimal|integer feasible", status):
            return None if "no integer" in status else super().objective(output)
        return None


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"gurobi": GurobiFormat, "cplex": CplexFormat}
