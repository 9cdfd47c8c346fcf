"""What to look at after a verdict, and what to do."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from pytest_solverbench.execution.log import log_path
from pytest_solverbench.reports import facts
from pytest_solverbench.result import Pair, Result
from pytest_solverbench.runs import Answer, Run, Status
from pytest_solverbench.verdict import Cause

WATCH_CAPTION = "To have every gate guard what got worse, add to `watch` in the suite file:"
_MOST_LOGS = 3
_PATIENCE_SECONDS = 10.0


def commands(result: Result) -> list[tuple[str, str]]:
    named = (
        ("See one run", result.rerun),
        ("Find out why", result.explain),
        ("Find the commit", result.bisect),
    )
    return [(name, command) for name, command in named if command]


def telling_runs(result: Result) -> list[Run]:
    """The candidate's worst run on each of the instances most worth a look."""
    own = [run for run in result.runs if run.solver == result.candidate]
    names = [run.instance for run in own if run.status == Status.WRONG]
    if not names:
        faults = (Status.CRASH, Status.UNKNOWN)
        names = [
            *(name for name, status in result.failures.items() if status == Status.CRASH),
            *(cliff.instance for cliff in result.cliffs),
            *(run.instance for run in own if run.status in faults and not result.pairs),
        ]
        luck = _only_luck(result)
        moved = [pair.instance for pair in facts.most_moved(result, _MOST_LOGS + len(luck))]
        names = [name for name in moved if facts.is_bad(result) or name in names] + names
        names.sort(key=luck.__contains__)
        if Cause.WATCH in result.verdict.causes:  # which the comparison may never have drawn
            names = [cliff.instance for cliff in result.cliffs if cliff.repeats] + names
    return [
        max(runs, key=_badness)
        for name in list(dict.fromkeys(names))[:_MOST_LOGS]
        if (runs := [run for run in own if run.instance == name])
    ]


def clearest_run(result: Result) -> Run | None:
    """The candidate's run on the instance that shows a regression best."""
    own = [run for run in result.runs if run.solver == result.candidate]
    runs, luck = {run.instance: run for run in own}, _only_luck(result)
    worse = [pair for pair in result.pairs if pair.new > pair.old and pair.instance not in luck]
    # A lost instance costs the limit in every run, and its statistics end halfway.
    solved = [pair for pair in worse if pair.new_status == pair.old_status == Status.SOLVED]
    solved = [pair for pair in solved if pair.instance in runs]
    verdict = result.verdict
    ratios = [each.ratio for each in (verdict, verdict.hard) if each and each.ratio > 0]
    least = max([1 + result.tolerance, *map(math.sqrt, ratios)])  # else the losses are the cause
    solved = [pair for pair in solved if result.damped_ratio(pair) > least]
    causes = set(verdict.causes)
    if not solved or causes & {Cause.CRASH, Cause.WATCH} or causes == {Cause.LOST}:
        stopped = [run for run in own if run.status == Status.CUT_SHORT]
        return next(iter(telling_runs(result) or stopped), None)
    usual = median(pair.old for pair in result.pairs) + result.shift
    reshuffled = bool(result.fresh_luck or (result.search and result.search.changed))

    def clarity(pair: Pair) -> float:
        """Short runs are mostly noise, and long ones keep the user waiting."""
        run = runs[pair.instance]
        wait = math.sqrt(max(run.cpu_seconds / _PATIENCE_SECONDS, 1))
        # Finding a solution is far more a matter of luck than proving that there is none.
        doubt = 2 if reshuffled and run.answer == Answer.SAT else 1
        return math.log((pair.new + usual) / (pair.old + usual)) / wait / doubt

    return runs[max(solved, key=clarity).instance]


def crash(result: Result) -> str:
    """How one of the new crashes ended, with the last of its output on further lines."""
    for run in telling_runs(result):
        new = run.status == Status.CRASH == result.failures.get(run.instance)
        if new and run.detail not in result.verdict.message:
            return f"{run.instance}: {run.detail}"
    return ""


def logs(result: Result) -> list[str]:
    if not result.log_folder:
        return []
    folder = Path(result.log_folder)
    return [str(log_path(folder, r.instance, r.solver, r.seed)) for r in telling_runs(result)]


def watch_lines(patterns: Sequence[str], most: int | None = None) -> list[str]:
    """TOML, for the suite file."""
    if not patterns:
        return []
    lines = [f"  {_quoted(pattern)}," for pattern in patterns[:most]]
    if rest := len(patterns) - len(lines):
        lines.append(f"  # and {rest:,} more, under to_watch in the JSON result")
    return ["watch = [", *lines, "]"]


def _only_luck(result: Result) -> set[str]:
    return {cliff.instance for cliff in result.cliffs if cliff.repeats is False}


def _badness(run: Run) -> tuple[bool, bool, float]:
    cost = run.cpu_seconds if run.status == Status.SOLVED else math.inf
    return run.status == Status.WRONG, run.status == Status.CRASH, cost


def _quoted(pattern: str) -> str:
    # TOML cannot hold the undecodable bytes of a name, but a wildcard matches them.
    pattern = re.sub("[\ud800-\udfff]", "?", re.sub(r'["\\]', r"\\\g<0>", pattern))
    escaped = (each if each.isprintable() else f"\\U{ord(each):08X}" for each in pattern)
    return f'"{"".join(escaped)}"'
