"""The search log of OR-Tools' CP-SAT."""

from pathlib import Path

from pytest_solverbench.files.compression import plain_name
from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.runs import Answer
from pytest_solverbench.solvers.mip import stated_sense
from pytest_solverbench.solvers.output import NUMBER, Claim, Format, optimisation_claim
from pytest_solverbench.solvers.scanner import Output


class CpSatFormat(Format):
    lines = {
        "stage": r"Starting CP-SAT solver",
        "status": r"status: ([A-Z_]+)",
        "objective": r"objective: (\S+)",
        "dual bound": r"best_bound: (\S+)",
        "start": r"Starting CP-SAT solver",
        "progress": r"#\d+ +[\d.]+s +best:(\S+)",
        "time": r"#\d+ +([\d.]+)s +best:",
        "decision": r"Initial satisfaction model|objective: NA",
        # The summary does not say why the search stopped.
        "limited": r"Parameters:.*\bmax_(?:time_in_seconds|deterministic_time|number_of_conflicts)",
        "enumerates": r"Parameters:.*\benumerate_all_solutions: true",
    }
    counters = {
        "deterministic-time": rf"deterministic_time: ({NUMBER})",  # the only one of all workers
        **{name: rf"{name}: (\d+)" for name in ("conflicts", "branches", "propagations")},
    }
    statistics_hint = "Set the parameter log_search_progress."

    def read(self, output: Output) -> Claim:
        status = output.last("status", after="stage")
        if status == "MODEL_INVALID":
            return Claim(error="status: MODEL_INVALID")
        if status == "INFEASIBLE":
            return Claim(answer=Answer.UNSAT, solved=True)
        found = status in ("OPTIMAL", "FEASIBLE")
        limited = output.last("limited", after="stage") or output.reached({r"\S*max_time_in": 0})
        if found and output.last("decision", after="stage"):
            stopped = bool(status == "FEASIBLE" and limited and output.last("enumerates", "stage"))
            return Claim(answer=Answer.SAT, solved=not stopped, timed_out=stopped)
        objective = output.number("objective") if found else None
        return optimisation_claim(
            Answer.OPTIMAL if status == "OPTIMAL" else None,
            objective,
            timed_out=bool(status and limited),
            # Stopped early, it prints a bound of 0 that it has not proved.
            bound=output.number("dual bound", after="stage") if found else None,
            # Fractional costs are scaled and rounded. A gap that was asked for shows in the bound.
            gap=0.0 if objective is not None and objective.is_integer() else None,
        )

    def sense(self, instance: Path) -> str | None:
        is_mip = plain_name(instance.name).lower().endswith((".lp", ".mps"))
        return stated_sense(instance) if is_mip else None


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"cp-sat": CpSatFormat}
