"""What a result leads on to: the trend, and the commands that look into it."""

import os
import re
import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pytest_solverbench.analysis.culprit import needs_bisect, recorded_commit, with_bisect
from pytest_solverbench.analysis.trend import with_trend
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.live.invocation import Invocation
from pytest_solverbench.live.plan import Plan
from pytest_solverbench.reports.facts import most_moved
from pytest_solverbench.reports.next_steps import clearest_run, telling_runs
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.sanitize import printable
from pytest_solverbench.suite.suite_file import RUN_KEYS, as_options
from pytest_solverbench.verdict import Outcome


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
    if result.verdict.outcome == Outcome.REGRESSION and (run := clearest_run(result)):
        result = replace(result, explain=_explain(run, invocation, plan))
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
    return shlex.join(["solverbench", "run", *invocation.run_options, *luck, _argument(run)])


def _explain(run: Run, invocation: Invocation, plan: Plan) -> str:
    suite = invocation.sides.suite
    given = suite.given & {"reference_dir", "name", "against", "tolerance"}
    options = _old_side(invocation, plan) | {
        key: getattr(suite.settings, key) for key in sorted(given)
    }
    # A slowdown has to show with any luck, but a crash may need this very seed.
    if run.status == Status.CRASH and run.seed != 1:
        options["seed"] = run.seed
    words = [_argument(run), *as_options(options), *invocation.run_options]
    if f"--config={os.devnull}" in words and os.path.isfile(words[0]):  # noqa: PTH113
        words = [word for word in words if not word.startswith("--instances=")]
    return shlex.join(["solverbench", "explain", *words])


def _old_side(invocation: Invocation, plan: Plan) -> dict[str, object]:
    suite, old, path = invocation.sides.suite, invocation.sides.old, invocation.baseline.path
    if old and old.build:
        return {"base": old.build.commit[:12]}
    if old:
        command = " ".join(map(_quoted, suite.settings.reference))
        return {"reference": command} if "reference" in suite.given else {}
    # A baseline from elsewhere, such as the action's copy, may be gone when this is read.
    is_here = path.resolve().is_relative_to(Path.cwd().resolve())
    if not is_here and suite.settings.build and (commit := recorded_commit(plan.history.own)):
        return {"base": commit[:12]}
    return {"baseline": os.path.relpath(path)}


def _quoted(word: str) -> str:
    """Placeholders need no quotes, which would be quoted once more."""
    return word if re.fullmatch(r"[\w@%+=:,./{}-]+", word) else shlex.quote(word)


def _argument(run: Run) -> str:
    name = printable(run.instance)
    return f"./{name}" if name.startswith("-") else name
