"""The logs of the open MIP solvers HiGHS, SCIP, CBC and GLPK."""

from pathlib import Path

from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.runs import Answer
from pytest_solverbench.solvers.mip import LEAST_GAP, MipFormat
from pytest_solverbench.solvers.output import NUMBER, Format
from pytest_solverbench.solvers.scanner import OUT_OF_MEMORY, Output

_HIGHS_NODES = r"(?:[A-Za-z] +)?\d\S* +\d\S* +\d\S* +[\d.]+% +"
_HIGHS_ROW = rf"{_HIGHS_NODES}\S+ +"
_SCIP_VALUE = r"-?\d\.\d+e[-+]\d+"
_SCIP_FIRST = r"feasible solution found by .* after "
_CBC_SOLUTION = r"Cbc00(?:04|12|16)I Integer solution of "


class HighsFormat(MipFormat):
    lines = {
        "stage": r"Running HiGHS|Presolving model|Solving MIP model|(?:LP|MIP|QP) .*has \d+ rows?",
        "status": r"(?:Model +status *:|Status  )(.*)",
        "objective": r"(?:Objective value *:|Primal bound) +(\S+)",
        "primal bound": r"Primal bound",
        "dual bound": rf"Dual bound +(\S+)|{_HIGHS_NODES}(\S+) ",
        "gap": r"Gap .*\(tolerance: (\S+)%\)",
        "doubt": r"Solution status +infeasible|ERROR: +MIP solver claims optimality, but.*",
        "relaxed": r"Solving LP relaxation",
        "start": r"(?:LP|MIP|QP) .*has \d+ rows?",
        "progress": rf"{_HIGHS_ROW}({NUMBER}) ",
        "time": rf"{_HIGHS_ROW}.* ([\d.]+)s[ \t]*$",
        "error": r"ERROR: .*|Model +status *: (?:Load|Model|Solve) error",
        "statistics": r"HiGHS run time",
    }
    counters = {
        "iterations": r"(?:LP iterations|(?:Simplex|IPM|Crossover|PDLP|QP ASM) +iterations:)"
        r" +(\d+)",
        "nodes": r"Nodes +(\d+)",
    }
    summed = ("iterations", "nodes")
    statistics_hint = "Leave output_flag and log_to_console on."

    def error(self, output: Output) -> str | None:
        # Further errors follow the one that says why.
        doubt = output.last("doubt", after="stage") or ""
        return doubt if doubt.startswith("ERROR") else super().error(output)

    def stated_gap(self, output: Output) -> float | None:
        percent = output.number("gap", after="stage")
        return None if percent is None else percent / 100

    def objective(self, output: Output) -> float | None:
        # An LP that was stopped prints the objective of a point that need not be feasible.
        is_mip = output.position("primal bound") == output.position("objective")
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
        "dual bound": r"Dual Bound *: *(\S+)"
        rf"|\S? *[\d.]+[smhd]\|.*\| *({_SCIP_VALUE}) *\| *(?:{_SCIP_VALUE}|--)[ *]*\|",
        "doubt": r"best solution is not feasible in original problem",
        "statistics": r"Total Time +:",
        "start": r"original problem has",
        # The primal bound follows the dual one. A star behind it marks a limit, not a solution.
        "progress": rf"{_SCIP_FIRST}.*objective value ({NUMBER})"
        r"|\S? *[\d.]+[smhd]\|.*\| *(?:-?\d\.\d+e[-+]\d+|--|cutoff) *\| *(-?\d\.\d+e[-+]\d+) *\|",
        "time": rf"{_SCIP_FIRST}([\d.]+) sec|[^\d\s]? *([\d.]+)s\|",
        "error": r"error reading file.*|file <.*> not found|\[\w+\.c:\d+\] ERROR: Syntax error.*",
    }
    statuses = {"objective limit": None, "gap limit reached": Answer.OPTIMAL, **MipFormat.statuses}
    counters = {
        # The column "LP iter" is no total: its last row is printed long before the end.
        "iterations": r"(?:(?:primal|dual|lex dual|barrier|diving/probing) LP|strong branching"
        r"|conflict analysis) *: +[\d.]+ +\d+ +(\d+)(?= )",
        "nodes": r"Solving Nodes *: *(?:\d+ \(total of )?(\d+)",
    }
    summed = ("iterations",)
    statistics_hint = 'Add -c "display statistics" after optimize, or call printStatistics().'
    gap = LEAST_GAP  # it asks for none by default, and else prints the bound at which it stopped


class CbcFormat(MipFormat):
    lines = {
        "stage": r"Continuous objective value|Cgl0004I|Cbc001[02]I",
        "status": r"(Result - .*|Optimal - objective|(?:Primal|Dual) infeasible - |Stopped - "
        r"|Problem is \w+|Pre-processing says .*)",
        "objective": rf"(?:Objective value:|Optimal objective) +({NUMBER})",
        "lower bound": r"Lower bound: +(\S+)",
        "upper bound": r"Upper bound: +(\S+)",
        "gap": r"ratioGap was changed from \S+ to (\S+)",
        "excerpt": r"Option for (printingOptions) changed from \w+ to (?!normal|rows|all)"
        r"|(printMask) was changed",
        "doubt": r"Cgl0013I (Postprocessed model is infeasible)",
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
    statistics_hint = "Remove the option that sets log to 0."

    def bound(self, output: Output) -> float | None:
        """It has three decimals. CBC 2.10 minimises an MPS file whatever that asks for."""
        sense = self.sense(output.inputs[0]) if output.inputs else None
        name, rounding = ("upper bound", 5e-4) if sense == "max" else ("lower bound", -5e-4)
        bound = output.number(name, after="stage")
        return None if bound is None else bound + rounding

    def readings(self, value: float, constant: float, instance: Path) -> list[float]:
        # It can lose an LP file's constant, and some releases negate a maximum.
        is_lp = instance.suffix.lower() == ".lp"
        plain = [value + constant, *([value, value - constant] if is_lp else [])]
        return plain + [-each for each in plain if self.sense(instance) == "max"]

    def unfit_for_check(self, output: Output) -> str:
        option = output.last("excerpt")
        return f"CBC writes no whole solution with this {option}" if option else ""

    def relaxed(self, output: Output) -> bool:
        return output.last("status") == "Optimal - objective"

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
        "dual bound": r"\+ *\d+: (?:mip =|>>>>>) .* [<>]= +(\S+)",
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

    def readings(self, value: float, constant: float, instance: Path) -> list[float]:
        return [value + constant, value - constant]  # it reads an MPS file's with the other sign

    def relaxed(self, output: Output) -> bool:
        return output.reached({"--nomip": 0})

    def status(self, output: Output) -> str:
        status = super().status(output)
        is_mip = output.last("integer") and not self.relaxed(output)
        return "" if is_mip and status.startswith("OPTIMAL") else status  # of the relaxation

    def objective(self, output: Output) -> float | None:
        is_lp = self.status(output).startswith("OPTIMAL")
        return output.number("LP objective") if is_lp else super().objective(output)


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"highs": HighsFormat, "scip": ScipFormat, "cbc": CbcFormat, "glpk": GlpkFormat}
