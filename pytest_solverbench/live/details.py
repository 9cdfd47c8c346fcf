"""What a report needs beyond the figures, so that it can be read on another machine."""

import math
import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from pytest_solverbench.comparison.endings import GRAVEST_FIRST, with_endings
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.log import last_lines, log_path
from pytest_solverbench.live.plan import Invocation, Plan
from pytest_solverbench.live.redact import redacted, redacted_words
from pytest_solverbench.result import LogTail, Result, Setup
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.settings import Settings
from pytest_solverbench.sides.matching import current_names
from pytest_solverbench.storage import conditions

_LOGGED_INSTANCES = 10
_FAULTS = (Status.WRONG, Status.CRASH, Status.UNKNOWN)


def with_details(
    result: Result, invocation: Invocation, plan: Plan, compared: Sequence[Run], runs: Sequence[Run]
) -> Result:
    """`compared` are those of `runs` that the result's pairs rest on."""
    settings = plan.settings
    if result.pairs:
        old = [run for run in compared if run.solver != settings.name]
        new = [run for run in compared if run.solver == settings.name]
        old_runs = _frame(old) if old else _stored(result.baseline, invocation, settings)
        result = with_endings(result, old_runs, _frame(new))
    shown = [*compared, *(run for run in runs if run.status in _FAULTS)]
    tails = tuple(_log_tails(_telling_runs(result, shown, settings.name), invocation))
    return replace(result, log_tails=tails, setup=_setup(invocation, settings))


def _frame(runs: Sequence[Run]) -> pd.DataFrame:
    rows = [(run.instance, run.status, run.memory_bytes) for run in runs]
    return pd.DataFrame(rows, columns=["instance", "status", "memory_bytes"])


def _stored(label: str, invocation: Invocation, settings: Settings) -> pd.DataFrame:
    try:
        baseline, solver = invocation.baseline.read(), label.rpartition("@")[0]
        runs = baseline.select(solver if baseline.resolve(solver) == label else label)
    except SolverbenchError:
        return _frame([])
    runs = conditions.under_limits(conditions.with_first_seeds(runs, settings.seeds), settings)
    return runs.assign(instance=current_names(runs, invocation.instances, invocation.suite))


def _telling_runs(result: Result, runs: Sequence[Run], candidate: str) -> list[Run]:
    """Each side's worst run on the instances that failed, were lost, or moved most."""

    def gravity(run: Run) -> tuple[int, float]:
        return (*GRAVEST_FIRST, Status.SOLVED).index(run.status), -run.cpu_seconds

    faults = (run for run in runs if run.solver == candidate and run.status in _FAULTS)
    known = {pair.instance for pair in result.pairs if pair.old_status == pair.new_status}
    moved = [pair for pair in result.pairs if result.damped_ratio(pair) != 1]
    names = [
        *(run.instance for run in sorted(faults, key=gravity) if run.instance not in known),
        *result.verdict.lost,
        *(pair.instance for pair in sorted(moved, key=result.damped_ratio, reverse=True)),
    ]
    sides: dict[str, dict[str, list[Run]]] = {
        name: defaultdict(list) for name in list(dict.fromkeys(names))[:_LOGGED_INSTANCES]
    }
    for run in runs:
        if run.instance in sides:
            sides[run.instance][run.solver].append(run)
    return [min(own, key=gravity) for each in sides.values() for own in each.values()]


def _log_tails(runs: Sequence[Run], invocation: Invocation) -> Iterator[LogTail]:
    suite = invocation.suite
    if suite.settings.scheduler:
        return  # logs stay on the workers, and one found here may be from another day
    for run in runs:
        with suppress(OSError, SolverbenchError):
            path = log_path(suite.work_folder("logs"), run.instance, run.solver, run.seed)
            text = redacted(last_lines(path.read_text("utf-8", "replace")), suite.folder)
            yield LogTail(instance=run.instance, solver=run.solver, seed=run.seed, text=text)


def _setup(invocation: Invocation, settings: Settings) -> Setup:
    folder = invocation.suite.folder

    def shown(command: Sequence[str]) -> str:
        words = redacted_words(command, folder)
        return " ".join(shlex.quote(word) if len(word.split()) != 1 else word for word in words)

    return Setup(
        command=shown(settings.command),
        reference=shown(settings.reference),
        build=redacted(settings.build or "", folder),
        commit=invocation.commit or "",
        cpu_limit=settings.cpu_limit or math.nan,
        memory_limit=settings.memory_limit or math.nan,
        jobs=settings.jobs,
        seeds=settings.seeds,
    )
