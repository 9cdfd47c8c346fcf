"""MiniZinc and FlatZinc output, as text or as a JSON stream."""

import re
from pathlib import Path

from pytest_solverbench.files.compression import line_blocks
from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.runs import Answer
from pytest_solverbench.solvers.output import NUMBER, Claim, Format, once_per_file
from pytest_solverbench.solvers.scanner import Output

_ANSWERS = {
    "UNSATISFIABLE": Answer.UNSAT,
    "UNBOUNDED": Answer.UNBOUNDED,
    "UNSATorUNBOUNDED": Answer.UNSAT_OR_UNBOUNDED,
    "UNSAT_OR_UNBOUNDED": Answer.UNSAT_OR_UNBOUNDED,
}
_COMPLETE = ("==========", "OPTIMAL_SOLUTION", "ALL_SOLUTIONS")
_MODEL = re.compile(
    rb'%[^\n]*|/\*.*?\*/|\binclude\s*"([^"\n]*)"|"(?:\\.|[^"\n\\])*"|\b(minimize|maximize|satisfy)\b',
    re.DOTALL,
)
_LIMIT_OPTIONS = {
    r"(?:-t|-time|--(?:solver-|fzn-)?time-limit)[ =](\d+)": 0.001,
    r"-(?:node|fail) \d": 0.0,
}
_ALL_SOLUTIONS = {r"(?:-a|--all|--all-solns|--all-solutions|--all-satisfaction)(?!\S)": 0.0}


def _message(kind: str) -> str:
    return rf'\{{ ?"type" ?: ?"{kind}"'


def _statistic(name: str, value: str) -> str:
    return rf'(?:%%%mzn-stat:? {name}=|{_message("statistics")}.*"{name}" ?: ?){value}'


class MiniZincFormat(Format):
    lines = {
        "status": r"=====([A-Za-z]+)=====|(={10})[ \t]*$"
        rf'|{_message("status")}.*?"status" ?: ?"(\w+)',
        "solution": rf"-{{10}}[ \t]*$|{_message('solution')}",
        "error": rf'{_message("error")}.*"message" ?: ?(.*)\}}',
        "timeout": r"%+ Time limit exceeded",
        "method": _statistic("method", r'"(\w+)"'),
        "objective": rf'(?:"?|{_message("solution")}.*?(?:"|\\n))_objective\\?"?[ \t]*[=:][ \t]*'
        rf"({NUMBER})",
        "time below": r"% time elapsed: ([\d.]+) s",
        "milliseconds": rf'{_message("solution")}.*"time" ?: ?(\d+) ?\}}[ \t]*$',
        "stated objective": _statistic("objective", f"({NUMBER})"),
        # A model that is decided while it is compiled never reaches the solver.
        "statistics": _statistic("flatTime", ""),
    }
    counters = {name: _statistic(name, r"(\d+)") for name in ("nodes", "failures", "propagations")}
    statistics_hint = "Add -s to the command."

    def read(self, output: Output) -> Claim:
        status = output.last("status", after="solution")
        if status == "ERROR" or output.last("error"):
            return Claim(error=output.last("error") or "=====ERROR=====")
        if status in _ANSWERS:
            return Claim(answer=_ANSWERS[status], solved=True)
        timed_out = bool(output.last("timeout")) or (
            output.exit_code == 0 and output.reached(_LIMIT_OPTIONS)
        )
        if not output.last("solution"):
            return Claim(timed_out=timed_out)
        objective = output.number("objective" if output.last("objective") else "stated objective")
        goal = output.last("method") or self._goal(output)
        if goal is None and objective is None and status != "OPTIMAL_SOLUTION":
            # With the model out of sight, only a limit tells that the search was not over.
            stopped = timed_out and status not in _COMPLETE
            return Claim(answer=Answer.SAT, solved=not stopped, timed_out=stopped)
        if goal == "satisfy":
            stopped = timed_out and status not in _COMPLETE and output.reached(_ALL_SOLUTIONS)
            return Claim(answer=Answer.SAT, solved=not stopped, timed_out=stopped)
        if status in _COMPLETE:
            return Claim(answer=Answer.OPTIMAL, solved=True, objective=objective)
        return Claim(answer=Answer.SAT, objective=objective, timed_out=timed_out)

    def sense(self, instance: Path) -> str | None:
        return {"minimize": "min", "maximize": "max"}.get(_goal_of(instance) or "")

    def _goal(self, output: Output) -> str | None:
        named = [output.folder / word for word in output.command if word.endswith((".mzn", ".fzn"))]
        models = (path for path in [*output.inputs, *named] if path.is_file())
        return next(filter(None, map(_goal_of, models)), None)


@once_per_file
def _goal_of(model: Path) -> str | None:
    """What the solve item asks for. It may stand in an included file."""
    files = [model.resolve()]
    for path in files:
        for block in line_blocks(path):
            for name, goal in _MODEL.findall(block):
                if goal:
                    return str(goal.decode())
                if name and (included := path.parent / name.decode(errors="replace")).is_file():
                    files += {included.resolve()}.difference(files)
    return None


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"minizinc": MiniZincFormat}
