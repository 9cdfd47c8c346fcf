"""The logs of the open MIP solvers HiGHS, SCIP, CBC and GLPK."""

from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.runs import Answer
from pytest_solverbench.solvers.mip import MipFormat
from pytest_solverbench.solvers.output import NUMBER, Format
from pytest_solverbench.solvers.scanner import OUT_OF_MEMORY, Output

_HIGHS_ROW = r"(?:[A-Za-z] +)?\d\S* +\d\S* +\d\S* +[\d.]+% +\S+ +"
_SCIP_FIRST = r"feasible solution found by .* after "
_CBC_SOLUTION = r"Cbc00(?:04|12|16)I Integer solution of "


class HighsFormat(MipFormat):
    lines = {
        "stage": r"Running HiGHS|Presolving model|Solving MIP model|(?:LP|MIP|QP) .*has \d+ rows?",
        "status": r"(?:Model +status *:|Status  )(.*)",
        "objective": r"(?:Objective value *:|Primal bound) +(\S+)",
        "bound": r"Primal bound",
        "start": r"(?:LP|MIP|QP) .*has \d+ rows?",
        "progress": rf"{_HIGHS_ROW}({NUMBER}) ",
        "time": rf"{_HIGHS_ROW}.* ([\d.]+)s[ \t]*$",
        "error": r"ERROR: .*|Model +status *: (?:Load|Model|Solve) error",
        "statistics": r"HiGHS run time",
    }
    counters = {
        "iterations": r"(?:LP iterations|(?:Simplex|IPM|PDLP|QP ASM) +iterations:) +(\d+)",
        "nodes": r"Nodes +(\d+)",
    }

    def objective(self, output: Output) -> float | None:
        # An LP that was stopped prints the objective of a point that need not be feasible.
        is_mip = output.position("bound") == output.position("objective")
        return super().objective(output) if is_mip or self.status(output) == "Optimal" else None

    def exited_normally(self, output: Output, claim: object) -> bool:
        # Warnings, such as for the time limit, exit with 1.
        return output.exit_code == 0 or (output.exit_code == 1 and bool(self.status(output)))


class ScipFormat(MipFormat):
    lines = {
        "stage": r"presolving:|time \| node  \|",
        "status": r"SCIP Status *:(.*)",
        # A limit on the objective is printed like a solution.
        "objective": r"Primal Bound *: *(\S+)(?!\S| \(objective limit)",
        "start": r"original problem has",
        # The primal bound follows the dual one. A star behind it marks a limit, not a solution.
        "progress": rf"{_SCIP_FIRST}.*objective value ({NUMBER})"
        r"|\S? *[\d.]+[smhd]\|.*\| *(?:-?\d\.\d+e[-+]\d+|--|cutoff) *\| *(-?\d\.\d+e[-+]\d+) *\|",
        "time": rf"{_SCIP_FIRST}([\d.]+) sec|[^\d\s]? *([\d.]+)s\|",
        "error": r"error reading file.*|file <.*> not found|\[\w+\.c:\d+\] ERROR: Syntax error.*",
    }
    statuses = {"objective limit": None, "gap limit reached": Answer.OPTIMAL, **MipFormat.statuses}
    counters = {"nodes": r"Solving Nodes *: *(?:\d+ \(total of )?(\d+)"}


class CbcFormat(MipFormat):
    lines = {
        "stage": r"Continuous objective value|Cgl0004I|Cbc001[02]I",
        "status": r"(Result - .*|Optimal - objective|(?:Primal|Dual) infeasible - |Stopped - "
        r"|Problem is \w+|Pre-processing says .*)",
        "objective": rf"(?:Objective value:|Optimal objective) +({NUMBER})",
        "start": r"Continuous objective value",
        "progress": rf"{_CBC_SOLUTION}({NUMBER})",
        "time": rf"{_CBC_SOLUTION}.*\(([\d.]+) seconds",
        "error": r"\*\* Current model not valid",
        "statistics": r"Total time \(CPU seconds\)",
    }
    negates_maxima = states_cpu_time = True
    statuses = {"dual infeasible": Answer.UNSAT_OR_UNBOUNDED, **MipFormat.statuses}
    counters = {
        "iterations": r"(?:Total iterations:|Optimal objective \S+ -) +(\d+)",
        "nodes": r"Enumerated nodes: +(\d+)",
    }

    def status(self, output: Output) -> str:
        status = super().status(output)
        # CBC calls a feasible problem infeasible when its time runs out in pre-processing.
        if status.startswith("Pre-") and output.reached({r"-{0,2}sec\w*[ =]([\d.]*\d)": 1.0}):
            return "time limit"
        if status in ("Problem is stopped", "Stopped -") or "Stopped on iterations" in status:
            return "iteration limit"
        return "" if self._maybe_relaxed(output) else status

    def objective(self, output: Output) -> float | None:
        stale = output.position("objective") < output.position("status")
        return None if stale or self._maybe_relaxed(output) else super().objective(output)

    def _maybe_relaxed(self, output: Output) -> bool:
        """An LP's optimum is the result only if CBC ends there."""
        return output.cut_short and output.last("status") == "Optimal - objective"


class GlpkFormat(MipFormat):
    lines = {
        "stage": r"GLPK \w+ Optimizer|Integer optimization begins",
        "status": r"(?:INTEGER )?OPTIMAL .*FOUND.*|(?:PROBLEM|LP)[A-Z ]* HAS .*|[A-Z ]+; SEARCH .*",
        "integer": r"GLPK Integer Optimizer|\d+ integer variables|One variable is (?:int|bin)",
        "objective": rf"(?:\+ *\d+: (?:mip =|>>>>>)|Objective value =) +({NUMBER})",
        "start": r"GLPK Integer Optimizer",
        "progress": rf"(?:\+ *\d+: (?:mip =|>>>>>)|Solution found by heuristic:) +({NUMBER})",
        # Not the interior-point method's line, whose sign is that of a minimisation.
        "LP objective": rf"[*#~]? *\d+: +obj(?:val)? = +({NUMBER}) +(?:inf|\()",
        "error": r".* processing error",
        "statistics": r"Time used:",
    }
    statuses = {
        "optimal|gap tolerance": Answer.OPTIMAL,
        "unbounded|no dual feasible|primal/dual": Answer.UNSAT_OR_UNBOUNDED,
        "no (primal |integer )?feasible": Answer.UNSAT,
    }
    counters = {
        "iterations": r"[*+#~]? *(\d+): +(?:obj(?:val)? =|mip =|>>>>>)",
        "nodes": r"\+ *\d+: .*\(\d+; (\d+)\)",
    }
    out_of_memory = OUT_OF_MEMORY + "|no memory available|memory allocation limit exceeded"

    def status(self, output: Output) -> str:
        status = super().status(output)
        is_mip = output.last("integer") and not output.reached({"--nomip": 0})
        return "" if is_mip and status.startswith("OPTIMAL") else status  # of the relaxation

    def objective(self, output: Output) -> float | None:
        is_lp = self.status(output).startswith("OPTIMAL")
        return output.number("LP objective") if is_lp else super().objective(output)


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"highs": HighsFormat, "scip": ScipFormat, "cbc": CbcFormat, "glpk": GlpkFormat}
