"""What a reader should know beside a gate's verdict."""

import math

from pytest_solverbench.comparison.drift import Drift
from pytest_solverbench.comparison.estimate import FEWEST_INSTANCES
from pytest_solverbench.engine.drift import CURE, DriftCheck
from pytest_solverbench.engine.findings import Findings, Luck, Restart
from pytest_solverbench.engine.gate import Gate
from pytest_solverbench.engine.luck import is_spread
from pytest_solverbench.engine.sampler import Sampler
from pytest_solverbench.engine.unseen_cost import unseen_cost
from pytest_solverbench.humanize import counted, duration, listed, multiple, percent
from pytest_solverbench.runs import solver_seconds
from pytest_solverbench.solvers.answers import shortfall_in
from pytest_solverbench.verdict import Outcome, Verdict

_NEARLY_ALL = 0.8
_MOST_REFUTED = 3
_MOST_SCRIPTS = 5


def notes(gate: Gate, found: Findings, verdict: Verdict) -> list[str]:
    if found.wrong:
        return []  # they are about speed
    told = [
        *_scripts(gate, verdict),
        _unseen_cost(gate),
        _drift(gate, gate.drift, found) if gate.drift else "",
        _luck(gate, found),
        *_void(gate, found, verdict),
        *_watched(gate, found),
        _not_random(gate.shown),
        _few_hard_instances(gate.shown, verdict),
    ]
    return [note for note in told if note]


def _scripts(gate: Gate, verdict: Verdict) -> list[str]:
    """The queries that were lost, first in the scripts that count as lost."""
    told: dict[str, str] = {}
    for task in gate.bench.made:
        for run in gate.bench.runs(task).new:
            if not run.reordered and (sentence := shortfall_in(run)):
                told.setdefault(run.instance, sentence)
    names = sorted(told, key=lambda name: (name not in verdict.lost, name))
    shown, rest = names[:_MOST_SCRIPTS], names[_MOST_SCRIPTS:]
    more = f"It also falls short in {counted(len(rest), 'other script')} ({listed(rest, 3)})."
    return [*(told[name] for name in shown), more if rest else ""]


def _unseen_cost(gate: Gate) -> str:
    if (cost := unseen_cost(gate.shown, gate.matchup)) is None:
        return ""
    metric, ratio = cost
    name = "CPU" if metric == "cpu" else metric
    return (
        f"The candidate takes {multiple(ratio)} times as much {name} time, which this metric does "
        f'not judge. To judge it, set metric = "{metric}".'
    )


def _drift(gate: Gate, check: DriftCheck, found: Findings) -> str:
    label, settings = check.old.label, gate.matchup.settings
    if check.failure:
        return (
            f"Drift is unchecked: {check.failure}. If this machine is faster or slower than at the "
            f"recording, the verdict is off by that much. {CURE}"
        )
    measured = _measured(found.drift, label, settings.alpha)
    if found.restart:
        reason = {
            Restart.MACHINE: "The baseline comes from "
            + " and ".join(sorted(gate.matchup.machines)),
            Restart.FOUND: f"Drift was found. {measured}",
            Restart.NOT_RULED_OUT: "Drift was checked, but could not be ruled out",
        }[found.restart]
        return (
            f"{reason}. So the verdict compares with new runs of {label}, and the baseline only "
            "guided them. Record again to make gates cheaper."
        )
    if found.fallen:
        return f"The watched instance was run again beside {label}."
    if measured and found.drift.is_found(settings):
        return f"Drift was found, but it is small beside this change. {measured}."
    if measured and check.holds:
        return f"Drift was checked, and the verdict holds. {measured}."
    return "" if found.fresh else "Drift is unchecked: the comparison ended too early."


def _measured(drift: Drift, label: str, alpha: float) -> str:
    if not math.isfinite(drift.mean):
        return ""
    width = drift.width(alpha)
    low, high = (f"{math.expm1(drift.mean + each):+z.0%}" for each in (-width, width))
    return (
        f"On {counted(drift.count, 'instance')}, {label} now takes "
        f"{percent(abs(math.expm1(drift.mean)))} {'more' if drift.mean > 0 else 'less'} than "
        f"is stored ({low} to {high})"
    )


def _luck(gate: Gate, found: Findings) -> str:
    if found.luck == Luck.NONE and is_spread(gate.first):
        option = "an option that moves the search" if gate.matchup.seeded else "the solver"
        return (
            "The search changed, and no run can get fresh luck, so the spread between instances "
            f"counts as noise. For a surer verdict, pass {{seed}} to {option}."
        )
    if found.luck != Luck.UNCHECKED:
        return ""
    changed = "has changed" if found.search else "seems to have changed"
    if gate.drift:  # whose note has the reason and the cure
        return f"Luck is unchecked too: the search {changed}, and the old build cannot be run."
    reason = gate.bench.executor.old_side().missing
    return f"Luck is unchecked: the search {changed}, but {reason}. {CURE}"


def _void(gate: Gate, found: Findings, verdict: Verdict) -> list[str]:
    refuted = gate.matchup.refuted
    told = [
        f"The old build is wrong on {name}, so its time there does not count. {detail}"
        for name, detail in list(refuted.items())[:_MOST_REFUTED]
    ]
    rest = [name for name in found.void if name not in list(refuted)[:_MOST_REFUTED]]
    if rest and verdict.outcome != Outcome.ERROR:
        told.append(
            f"The old build crashed or was wrong on {counted(len(rest), 'instance')}, where speed "
            f"is not compared: {listed(rest)}."
        )
    return told


def _watched(gate: Gate, found: Findings) -> list[str]:
    retries, bench, problem, told = gate.retries, gate.bench, gate.matchup.problem, []
    if names := [problem.instances[row] for row in retries.watched if not retries.is_guarded(row)]:
        told.append(
            f"Watched, but solved by neither side, so not guarded: {listed(names)}. Compare with "
            "a version that solves it, or raise the limits."
        )
    made = (runs for task, runs in bench.made.items() if task.index in retries.watched)
    spent = sum(map(solver_seconds, made))
    if found.out_of_budget and spent > bench.seconds / 2 and not found.fallen:
        told.append(
            f"The watched instances took {duration(spent)}, which left little or none of the "
            "budget for the comparison."
        )
    return told


def _not_random(sampler: Sampler) -> str:
    if sampler.comparison.is_random_sample or sampler.evidence.exhausted:
        return ""
    return (
        f"The selector {sampler.problem.settings.selector} picks instances by score, mostly cheap "
        f"ones first. This verdict speaks only for the {sampler.evidence.count} that were run."
    )


def _few_hard_instances(sampler: Sampler, verdict: Verdict) -> str:
    """Advice, if they alone kept a pass from stopping early."""
    problem = sampler.problem
    settings, hard, most = problem.settings, verdict.hard, int(_NEARLY_ALL * problem.size)
    if problem.full or problem.confirms or verdict.outcome != Outcome.PASS or not hard:
        return ""
    typical_passed = any(high <= 1 + settings.tolerance for _, _, high in verdict.trace[:most])
    if hard.instances >= FEWEST_INSTANCES or len(verdict.instances) <= most or not typical_passed:
        return ""
    key = "metric_limit" if settings.counts_work else "cpu_limit"
    key = "wall_limit" if settings.metric == "wall" else key
    return (
        "This pass saved little: with hardly any hard instances, nearly all must run to show "
        f"that none has become hard. To stop earlier, lower `{key}` or set `hard = false`."
    )
