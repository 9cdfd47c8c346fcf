"""The output of the answer set solvers clingo and clasp."""

from pathlib import Path

from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.runs import Answer
from pytest_solverbench.solvers.formats.sat import MORE_MODELS, enumeration_stopped
from pytest_solverbench.solvers.output import Claim, Format
from pytest_solverbench.solvers.scanner import Output

_LIMIT_OPTIONS = {r"--time-limit[ =](\d+)": 1.0, "--solve-limit": 0.0}
_FINAL = {"OPTIMUM FOUND": Answer.OPTIMAL, "UNSATISFIABLE": Answer.UNSAT}


class ClingoFormat(Format):
    lines = {
        "status": r'(?:"Result": ")?((?:UN)?SATISFIABLE|OPTIMUM FOUND|UNKNOWN)(?:",)?[ \t]*$',
        # With several priorities this is several numbers, and so no objective.
        "objective": r"Optimization ?: (.*)",
        "optimises": r'Optimization ?:|"Costs":',
        "timeout": r'"?TIME LIMIT"? *: 1',
        "more models": MORE_MODELS,
        "error": r"\*\*\* ERROR: .*",
    }
    counters = {name: rf"{name.title()} +: (\d+)" for name in ("conflicts", "choices")}
    gap = 0.0  # costs are whole numbers

    def read(self, output: Output) -> Claim:
        if error := output.last("error"):
            return Claim(error=error, out_of_memory=output.exit_code == 33)
        status, objective = output.last("status"), output.number("objective")
        stopped = bool(output.last("timeout")) or (
            status == "SATISFIABLE" and enumeration_stopped(output)
        )
        if status in _FINAL and not stopped:
            proved = objective if status == "OPTIMUM FOUND" else None
            return Claim(answer=_FINAL[status], solved=True, objective=proved)
        if status == "SATISFIABLE" and not stopped and not output.last("optimises"):
            return Claim(answer=Answer.SAT, solved=True)
        return Claim(
            answer=Answer.SAT if status == "SATISFIABLE" or objective is not None else None,
            objective=objective,
            timed_out=stopped or (status is not None and output.reached(_LIMIT_OPTIONS)),
        )

    def exited_normally(self, output: Output, claim: Claim) -> bool:
        return output.exit_code in (0, 10, 20, 30)

    def sense(self, instance: Path) -> str:
        return "min"  # #maximize is printed negated


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"clingo": ClingoFormat}
