"""SAT Competition output, and MiniSat's dialect."""

import re
from pathlib import Path

from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.runs import Answer
from pytest_solverbench.solvers import dimacs
from pytest_solverbench.solvers.output import Claim, Format, Output

_ANSWERS = {"SATISFIABLE": Answer.SAT, "UNSATISFIABLE": Answer.UNSAT}
_EXIT_CODES = {10: Answer.SAT, 20: Answer.UNSAT}


class SatFormat(Format):
    lines = {
        "answer": r"(?:s[ \t]+)?((?:UN)?SATISFIABLE|UNKNOWN|INDETERMINATE)[ \t]*$",
        # CaDiCaL leaves out counters that are zero.
        "statistics": r"c -+ \[ statistics \]",
    }
    counters = {
        name: rf"(?:c[ \t]+)?{name}[ \t]*:[ \t]*(\d+)"
        for name in ("conflicts", "decisions", "propagations", "ticks")
    }

    def read(self, output: Output) -> Claim:
        printed = output.all("answer")
        said = {_ANSWERS[word] for word in printed if word in _ANSWERS}
        if output.exit_code in _EXIT_CODES and not output.cut_short and (said or not printed):
            said.add(_EXIT_CODES[output.exit_code])
        if len(said) > 1:
            return Claim(contradiction="Its output or exit code says both SAT and UNSAT.")
        return Claim(answer=said.pop(), solved=True) if said else Claim()

    def exited_normally(self, output: Output, claim: Claim) -> bool:
        return output.exit_code in (0, *_EXIT_CODES)

    def verify(self, claim: Claim, output: Output, instance: Path) -> str | bool:
        from_file = re.sub(rb"(?m)^(?:SAT\b|[sc] .*|v )", b"", output.model_file)
        text = bytes(output.model) or from_file
        if claim.answer != Answer.SAT or not text.strip():
            return False
        model = dimacs.integers(text)
        if output.cut_short and (model is None or model[-1] != 0):
            return False
        if model is None:
            return "The model holds something other than literals."
        return dimacs.violation(instance, model) or True


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"sat": SatFormat}
