"""The command that finds the commit behind a bad result."""

import shlex
import statistics
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from pytest_solverbench.result import Pair, Result
from pytest_solverbench.runs import Status
from pytest_solverbench.storage.baseline import Baseline
from pytest_solverbench.verdict import Cause, Outcome

_MOST_INSTANCES = 5


def with_bisect(
    result: Result, good: str | None, bad: str | None, options: Sequence[str] = ()
) -> Result:
    """Unchanged unless both commits are known, and differ."""
    if not good or not bad or good == bad:
        return result
    instances = [f"--instance={name}" for name in _telling_instances(result)]
    words = ["solverbench", "bisect", good[:12], bad[:12], *options, *instances]
    return replace(result, bisect=shlex.join(words))


def needs_bisect(result: Result) -> bool:
    return result.verdict.outcome in (Outcome.REGRESSION, Outcome.WRONG_ANSWER)


def stored_commit(baseline: Baseline, label: str) -> str | None:
    return recorded_commit(baseline.runs[baseline.labels == label])


def recorded_commit(runs: pd.DataFrame) -> str | None:
    """Of the newest of these runs. None if they were made with uncommitted edits."""
    if runs.empty:
        return None
    newest = runs.sort_values("date", kind="stable").iloc[-1]
    clean = "tree=dirty" not in str(newest["program"])
    return newest["commit"] if isinstance(newest["commit"], str) and clean else None


def _telling_instances(result: Result) -> list[str]:
    """None for a slowdown of most instances: bisecting then picks cheap ones itself."""
    wrong = [run for run in result.runs if run.status == Status.WRONG]
    if not wrong and Cause.WATCH in result.verdict.causes:
        return [cliff.instance for cliff in result.cliffs if cliff.repeats][:_MOST_INSTANCES]
    if not wrong and Cause.CRASH in result.verdict.causes:
        crashed = [name for name, status in result.failures.items() if status == Status.CRASH]
        return crashed[:_MOST_INSTANCES]
    if wrong or not result.pairs:
        return [run.instance for run in wrong if run.solver == result.candidate][:1]

    def ratio(pair: Pair) -> float:
        return (pair.new + result.shift) / (pair.old + result.shift)

    if statistics.median(map(ratio, result.pairs)) > 1 + result.tolerance / 2:
        return []
    worst = sorted(result.pairs, key=ratio, reverse=True)[:_MOST_INSTANCES]
    return [pair.instance for pair in worst if ratio(pair) > 1 + result.tolerance]
