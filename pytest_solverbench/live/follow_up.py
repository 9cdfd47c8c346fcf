"""What a result leads on to: the trend, and the commands that look into it."""

import shlex
from collections.abc import Mapping
from dataclasses import replace

from pytest_solverbench.analysis.culprit import needs_bisect, recorded_commit, with_bisect
from pytest_solverbench.analysis.trend import with_trend
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.live.invocation import Invocation
from pytest_solverbench.live.plan import Plan
from pytest_solverbench.reports.facts import most_moved
from pytest_solverbench.reports.next_steps import telling_runs
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Status
from pytest_solverbench.sanitize import printable
from pytest_solverbench.suite.suite_file import RUN_KEYS, as_options


def run_options(config: str | None, given: Mapping[str, object]) -> list[str]:
    """Those of a gate that bear on a run, as the `solverbench` command takes them."""
    own = {key: raw for key, raw in given.items() if key in RUN_KEYS}
    return as_options(({"config": config} if config else {}) | own)


def with_follow_up(result: Result, invocation: Invocation, plan: Plan, wants_trend: bool) -> Result:
    """A gate has use for the trend only in its HTML report."""
    mode, old = invocation.mode, invocation.sides.old
    if old and old.build:
        result = replace(result, baseline=old.label)
    if needs_bisect(result):
        result = _with_bisect(result, invocation, plan)
    result = replace(result, rerun=_rerun(result, invocation))
    history = mode.target or invocation.baseline
    if not (wants_trend or mode.name in ("full", "record")) or not history.path.exists():
        return result
    try:
        return with_trend(result, history.read(), invocation.suite.settings)
    except SolverbenchError as error:
        return replace(result, notes=(*result.notes, f"There is no trend. {error}"))


def _with_bisect(result: Result, invocation: Invocation, plan: Plan) -> Result:
    new, old = invocation.sides.new, invocation.sides.old
    good = old.commit if old else recorded_commit(plan.history.own)
    if not new.uncommitted:
        return with_bisect(result, good, new.commit, invocation.run_options)
    if not good or good == new.commit:
        return result
    note = "The cause may be in your uncommitted edits. Commit them, and a gate says how to bisect."
    return replace(result, notes=(*result.notes, note))


def _rerun(result: Result, invocation: Invocation) -> str:
    """The command that shows the run most worth a look. Empty if none failed and nothing moved."""
    moved = [pair.instance for pair in most_moved(result, 1)]
    runs = (run for run in result.runs if run.solver == result.candidate and run.instance in moved)
    chosen = telling_runs(result) or sorted(runs, key=lambda run: run.status == Status.SOLVED)
    if not chosen:
        return ""
    run = chosen[0]
    luck = [f"--seed={run.seed}"] * (run.seed != 1) + ["--reorder"] * run.reordered
    name = printable(run.instance)
    name = f"./{name}" if name.startswith("-") else name
    return shlex.join(["solverbench", "run", *invocation.run_options, *luck, name])
