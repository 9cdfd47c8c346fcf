"""MaxSAT Evaluation and Pseudo-Boolean Competition output, with the cost checked by the model."""

from contextlib import suppress
from pathlib import Path

from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.runs import Answer
from pytest_solverbench.solvers import opb, wcnf
from pytest_solverbench.solvers.formats.sat import LIMIT_OPTIONS, OUT_OF_TIME, SatFormat
from pytest_solverbench.solvers.models import printed_model
from pytest_solverbench.solvers.output import Claim, Format, UncheckableError
from pytest_solverbench.solvers.scanner import Output


class MaxSatFormat(Format):
    lines = {
        "answer": r"s[ \t]+(OPTIMUM FOUND|(?:UN)?SATISFIABLE|UNKNOWN|UNSUPPORTED)",
        "objective": r"o[ \t]+([-+]?\d+)(?:[ \t]|$)",
        "timeout": OUT_OF_TIME,
    }
    counters = {name: SatFormat.counters[name] for name in SatFormat.counters if name != "ticks"}
    statistics_hint = "Switch on the solver's statistics, as with --stats for clasp."
    gap = 0.0  # costs are whole numbers

    def read(self, output: Output) -> Claim:
        status = output.last("answer")
        if status == "UNSATISFIABLE":
            if self._checked_cost(output) is not None:
                return Claim(contradiction="It prints a valid model, and says UNSATISFIABLE.")
            return Claim(answer=Answer.UNSAT, solved=True)
        if status == "SATISFIABLE" and output.inputs and not self.sense(output.inputs[0]):
            return Claim(answer=Answer.SAT, solved=True)
        cost = self._objective(output)
        if status == "OPTIMUM FOUND" and not self._goes_on(output):
            return Claim(answer=Answer.OPTIMAL, solved=True, objective=cost)
        gave_up = status is not None and self.exited_normally(output, Claim())
        return Claim(
            answer=Answer.SAT if cost is not None or status == "SATISFIABLE" else None,
            objective=cost,
            timed_out=bool(output.last("timeout")) or (gave_up and output.reached(LIMIT_OPTIONS)),
        )

    def exited_normally(self, output: Output, claim: Claim) -> bool:
        return output.exit_code in (0, 10, 20, 30)

    def verify(self, claim: Claim, output: Output, instance: Path) -> str | bool:
        cost = None if claim.answer in (None, Answer.UNSAT) else self._model_cost(output, instance)
        if not isinstance(cost, int):
            return cost or False
        stated = [int(each) for each in output.all("objective")]
        if not stated or stated[-1] == cost or not self.sense(instance):
            return True
        if not claim.solved and cost in stated:  # it stopped before printing its last model
            return False
        return f"The solver states cost {stated[-1]}, but its model costs {cost}."

    def sense(self, instance: Path) -> str | None:
        return "min"

    def cost(self, instance: Path, model: bytes) -> int | str:
        return wcnf.cost(instance, model)

    def _goes_on(self, output: Output) -> bool:
        """Whether the optimum was that of an earlier stage."""
        stopped = output.cut_short or output.position("timeout") > output.position("answer")
        return stopped and output.position("objective") > output.position("answer")

    def _objective(self, output: Output) -> float | None:
        stated = output.last("objective") is not None
        return output.number("objective") if stated else self._checked_cost(output)

    def _checked_cost(self, output: Output) -> float | None:
        with suppress(UncheckableError):  # `verify` reports that
            cost = self._model_cost(output, output.inputs[0]) if output.inputs else None
            if isinstance(cost, int):
                return float(cost)
        return None

    def _model_cost(self, output: Output, instance: Path) -> int | str | None:
        # A model has no end mark, so one that was cut short cannot be told from a wrong one.
        model = b"" if output.cut_short else printed_model(output)
        return self.cost(instance, model) if model else None


class PseudoBooleanFormat(MaxSatFormat):
    def sense(self, instance: Path) -> str | None:
        return opb.sense(instance)

    def cost(self, instance: Path, model: bytes) -> int | str:
        return opb.cost(instance, model)


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"maxsat": MaxSatFormat, "pb": PseudoBooleanFormat}
