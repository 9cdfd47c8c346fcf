"""What a report needs beyond the figures, so that it can be read on another machine."""

import math
import os
import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pytest_solverbench.comparison.quality.advice import about_those_left_out
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.log import last_lines, log_path
from pytest_solverbench.live.invocation import Invocation
from pytest_solverbench.live.plan import Plan
from pytest_solverbench.live.redact import redacted, redacted_words
from pytest_solverbench.result import LogTail, Result, Setup
from pytest_solverbench.runs import GRAVEST_FIRST, Run, Status
from pytest_solverbench.settings import Settings
from pytest_solverbench.suite.suite_file import Suite
from pytest_solverbench.verdict import Outcome

_LOGGED_INSTANCES = 10
_FAULTS = (Status.WRONG, Status.CRASH, Status.UNKNOWN)


def with_details(result: Result, invocation: Invocation, plan: Plan, logs: Path) -> Result:
    settings, notes = plan.settings, result.notes
    if result.verdict.outcome == Outcome.PASS and result.quality and not settings.rates_solutions:
        stored = plan.history.own
        stored = stored[stored["instance"].isin([each.name for each in plan.instances])]
        notes += tuple(about_those_left_out(stored, result.verdict.instances))
    return replace(
        result,
        notes=notes,
        log_tails=tuple(_log_tails(_telling_runs(result, bool(settings.reference)), invocation)),
        setup=_setup(invocation, settings),
        log_folder=_shown_folder(invocation.suite, logs),
    )


def _shown_folder(suite: Suite, logs: Path) -> str:
    """Relative, since a result is stored and posted. Empty if the logs are on other machines."""
    if suite.settings.scheduler:
        return ""
    folder = logs.resolve()
    if any(folder.is_relative_to(each.resolve()) for each in (Path.cwd(), suite.folder)):
        return os.path.relpath(folder)
    return f"WORK_DIR/{logs.name}"


def _telling_runs(result: Result, paired: bool) -> list[Run]:
    """Each side's worst run on the instances that failed, were lost, or moved most."""

    def gravity(run: Run) -> tuple[int, float]:
        return (*GRAVEST_FIRST, Status.SOLVED, Status.CUT_SHORT).index(run.status), -run.cpu_seconds

    runs = [run for run in result.runs if paired or run.solver == result.candidate]
    faults = (run for run in runs if run.solver == result.candidate and run.status in _FAULTS)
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
        commit=invocation.sides.new.commit or "",
        uncommitted=invocation.sides.new.uncommitted,
        cpu_limit=settings.cpu_limit or math.nan,
        memory_limit=settings.memory_limit or math.nan,
        jobs=settings.jobs,
        seeds=settings.seeds,
    )
