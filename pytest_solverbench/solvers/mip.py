"""What the logs of MIP solvers share, and the direction of LP and MPS files."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from pytest_solverbench.files.compression import line_blocks
from pytest_solverbench.runs import Answer
from pytest_solverbench.settings import Settings
from pytest_solverbench.solvers.models import written_model
from pytest_solverbench.solvers.output import (
    Claim,
    Format,
    UncheckableError,
    once_per_file,
    optimisation_claim,
)
from pytest_solverbench.solvers.scanner import Output

# Solvers differ by this much through their tolerances on rows, whatever gap they were given.
LEAST_GAP = 1e-5
_SENSE = re.compile(
    rb"\n[ \t]*(?:OBJSENSE?\s+)?(min|max)(?:imi[sz]e|imum)?\b|\n[ \t]*ROWS\b", re.IGNORECASE
)
_SENSE_OPTION = re.compile(r"-{0,2}(min|max)(?:imi[sz]e)?")
_LIMIT = re.compile(
    r"(?:time|nodes?|iterations?|work|solutions?|improvement|restart) limit", re.IGNORECASE
)
_DOUBT = "The solver's own check finds its solution infeasible: "


class MipFormat(Format):
    """Reads the line patterns "status", "objective", "dual bound", "gap", "doubt" and "error".

    A line that matches "stage" starts a further solve, and voids the results above it. "doubt"
    matches the solver's finding that its own solution is infeasible.
    """

    # By a pattern to search in the status. The first match counts, and None is no final answer.
    statuses: Mapping[str, Answer | None] = {
        "infeasible or unbounded|unbounded or infeasible": Answer.UNSAT_OR_UNBOUNDED,
        "infeasible": Answer.UNSAT,
        "unbounded": Answer.UNBOUNDED,
        "optimal": Answer.OPTIMAL,
    }

    def __init__(self, settings: Settings) -> None:
        options = filter(None, map(_SENSE_OPTION.fullmatch, settings.command))
        self._commanded_sense = next((option[1] for option in options), None)

    def read(self, output: Output) -> Claim:
        if error := self.error(output):
            doubted = error == output.last("doubt")
            return Claim(error=error, contradiction=_DOUBT + error if doubted else "")
        status = self.status(output)
        answers = (each for text, each in self.statuses.items() if re.search(text, status, re.I))
        timed_out = bool(_LIMIT.search(status))
        gap = self.stated_gap(output)
        claim = optimisation_claim(
            next(answers, None),
            self.objective(output),
            timed_out,
            self.bound(output),
            None if gap is None else max(gap, LEAST_GAP),
        )
        doubt = output.last("doubt", after="stage")
        if doubt and claim.answer in (Answer.SAT, Answer.OPTIMAL):
            return replace(claim, contradiction=_DOUBT + " ".join(doubt.split()))
        return claim

    def verify(self, claim: Claim, output: Output, instance: Path) -> str | bool:
        """A run that was stopped may have left half a file, or an earlier solution."""
        asked = any("{model}" in word for word in output.command)
        if not asked or output.cut_short or claim.answer not in (Answer.SAT, Answer.OPTIMAL):
            return False
        if unfit := self.unfit_for_check(output):
            raise UncheckableError(unfit)
        # These need NumPy, which a process that only runs solvers does without.
        from pytest_solverbench.solvers import mip_check, mip_instance, mip_solutions

        if (point := mip_solutions.read_point(written_model(output))) is None:
            return "The solution file is cut off or garbled."
        program = mip_instance.read_program(instance)
        if self.relaxed(output) and program.integer.any():
            raise UncheckableError("the solver was asked for the relaxation only")
        readings = partial(self.readings, instance=instance)
        fault = mip_check.fault(program, point, claim.objective, readings)
        if fault and program.doubtful:
            raise UncheckableError(
                f"highspy warns of the instance, so the solver may read it otherwise. {fault[:-1]}"
            )
        return fault or True

    def unfit_for_check(self, output: Output) -> str:
        """Why the file will not hold a whole solution, if so."""
        return ""

    def readings(self, value: float, constant: float, instance: Path) -> list[float]:
        """What the solver may print for an objective and its constant. The usual comes first."""
        return [value + constant]

    def relaxed(self, output: Output) -> bool:
        """Whether the solver was asked to ignore integrality."""
        return output.last("relaxed") is not None

    def bound(self, output: Output) -> float | None:
        return output.number("dual bound", after="stage")

    def stated_gap(self, output: Output) -> float | None:
        return output.number("gap")

    def error(self, output: Output) -> str | None:
        return output.last("error")

    def status(self, output: Output) -> str:
        return output.last("status", after="stage") or ""

    def objective(self, output: Output) -> float | None:
        return output.number("objective", after="stage")

    def sense(self, instance: Path) -> str | None:
        return self._commanded_sense or stated_sense(instance)


@once_per_file
def stated_sense(instance: Path) -> str | None:
    """LP and MPS files state it at the top. MPS minimises unless it says otherwise."""
    found = _SENSE.search(next(line_blocks(instance)))
    return None if found is None else (found[1] or b"min").decode().lower()
