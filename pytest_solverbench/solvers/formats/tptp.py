"""The SZS status of theorem provers, checked against the problem's header."""

import re
from pathlib import Path

from pytest_solverbench.files.compression import line_blocks
from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.runs import Answer
from pytest_solverbench.solvers.output import Claim, Format, once_per_file
from pytest_solverbench.solvers.scanner import Output

# The answer is for the axioms with the negated conjecture, which is how some provers report it.
_ANSWERS = {
    **dict.fromkeys(["Theorem", "Unsatisfiable", "ContradictoryAxioms", "Tautology"], Answer.UNSAT),
    **dict.fromkeys(["Satisfiable", "CounterSatisfiable", "CounterTheorem"], Answer.SAT),
    **dict.fromkeys(["FinitelySatisfiable", "FinitelyCounterSatisfiable"], Answer.SAT),
}
_HEADER = re.compile(rb"\n% Status +: (\w+)")


class TptpFormat(Format):
    lines = {
        "status": r"[%#]* ?SZS status:? (?!Started|Ended)(\w+)",
        "timeout": r"[%#]* ?(?:Time limit reached|Termination reason: (?:Time|Instruction) limit)"
        r"|cvc5 interrupted by timeout",
        "memout": r"[%#]* ?(?:Failure: Resource limit exceeded \(memory|Termination reason: Mem)",
    }
    counters = {
        f"{kind}-clauses": rf"[%#] {kind.title()} clauses *: (\d+)"
        for kind in ("generated", "processed")
    }
    statistics_hint = "Add --print-statistics to E's command."

    def read(self, output: Output) -> Claim:
        said = {_ANSWERS[word] for word in output.all("status") if word in _ANSWERS}
        if len(said) > 1:
            return Claim(contradiction="Its output has both a proof and a counter-model.")
        status = output.last("status") or ""
        if status in _ANSWERS:
            return Claim(answer=_ANSWERS[status], solved=True)
        return Claim(
            error=f"SZS status {status}" if status.endswith("Error") else "",
            timed_out=status in ("Timeout", "ResourceOut") or bool(output.last("timeout")),
            out_of_memory=status == "MemoryOut" or bool(output.last("memout")),
        )

    def exited_normally(self, output: Output, claim: Claim) -> bool:
        if not claim.solved and output.last("status"):
            return True  # each prover has its own codes for giving up
        # E exits with 1 when it finds a model.
        return output.exit_code == 0 or (output.exit_code == 1 and claim.answer == Answer.SAT)

    def verify(self, claim: Claim, output: Output, instance: Path) -> str | bool:
        if not claim.answer or (stated := _stated_status(instance)) not in _ANSWERS:
            return False
        said = output.last("status")
        return claim.answer == _ANSWERS[stated] or (
            f"The solver says {said}, but the problem's header says {stated}."
        )


@once_per_file
def _stated_status(path: Path) -> str:
    found = _HEADER.search(next(line_blocks(path)))
    return found[1].decode() if found else ""


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"tptp": TptpFormat}
