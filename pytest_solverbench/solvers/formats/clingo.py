"""The output of the answer set solvers clingo and clasp."""

import re
from pathlib import Path

from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.runs import Answer
from pytest_solverbench.solvers.formats.sat import MORE_MODELS, enumeration_stopped
from pytest_solverbench.solvers.output import Claim, Format
from pytest_solverbench.solvers.scanner import Output

_LIMIT_OPTIONS = {r"--time-limit[ =](\d+)": 1.0, "--solve-limit": 0.0}


class ClingoFormat(Format):
    lines = {
        "status": r'(?:"Result": ")?((?:UN)?SATISFIABLE|OPTIMUM FOUND|UNKNOWN)(?:",)?[ \t]*$',
        # With several priorities this is several numbers, and so no objective.
        "objective": r"Optimization ?: (.*)",
        "costs": r"Optimization ?: ([-\d ]+)$",
        "JSON costs": r"(-?\d+(?:, -?\d+)*)$",  # on the line after their key
        "JSON key": r'"Costs": \[$',
        "optimises": r'Optimization ?:|"Costs":',
        "timeout": r'"?TIME LIMIT"? *: 1',
        "more models": MORE_MODELS,
        "error": r"\*\*\* ERROR: (?!.*solving stopped by signal).*",  # so Python reports a limit
    }
    counters = {name: rf"{name.title()} +: (\d+)" for name in ("conflicts", "choices")}
    statistics_hint = "Add --stats to the command."
    gap = 0.0  # costs are whole numbers

    def read(self, output: Output) -> Claim:
        if error := output.last("error"):
            return Claim(error=error, out_of_memory=output.exit_code == 33)
        status, vector = output.last("status"), _costs(output)
        objective = vector[0] if len(vector) == 1 else None
        costs = vector if len(vector) > 1 else None
        stopped = bool(output.last("timeout")) or (
            status == "SATISFIABLE" and enumeration_stopped(output)
        )
        if status == "OPTIMUM FOUND" and not stopped:
            return Claim(answer=Answer.OPTIMAL, solved=True, objective=objective, costs=costs)
        if status == "UNSATISFIABLE" and not stopped:
            return Claim(answer=Answer.UNSAT, solved=True)
        if status == "SATISFIABLE" and not stopped and not output.last("optimises"):
            return Claim(answer=Answer.SAT, solved=True)
        return Claim(
            answer=Answer.SAT if status == "SATISFIABLE" or vector else None,
            objective=objective,
            costs=costs,
            timed_out=stopped or (status is not None and output.reached(_LIMIT_OPTIONS)),
        )

    def exited_normally(self, output: Output, claim: Claim) -> bool:
        return output.exit_code in (0, 10, 20, 30)

    def sense(self, instance: Path) -> str:
        return "min"  # #maximize is printed negated


def _costs(output: Output) -> tuple[float, ...]:
    """Of the last model, from the highest priority down."""
    text = output.last("JSON costs" if output.last("JSON key") else "costs", after="JSON key")
    return tuple(map(float, re.findall(r"-?\d+", text or "")))


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"clingo": ClingoFormat}
