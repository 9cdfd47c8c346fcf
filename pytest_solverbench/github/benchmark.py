"""The main step: runs the benchmark, and reports to the job."""

import math
import shutil
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.access import read_text
from pytest_solverbench.github import caches, nightly, programs
from pytest_solverbench.github import workflow_commands as runner
from pytest_solverbench.github.command import command
from pytest_solverbench.github.forwarded import forwarded
from pytest_solverbench.github.state import ORIGIN_FILE, RESULT_FILE, State, event
from pytest_solverbench.reports import facts, json, markdown
from pytest_solverbench.reports.files import ReportFiles
from pytest_solverbench.result import Result
from pytest_solverbench.storage.baseline import Baseline
from pytest_solverbench.suite.suite_file import Suite
from pytest_solverbench.verdict import Outcome, Verdict

_MOST_ANNOTATED_NOTES = 8  # the runner shows ten of a kind


def run(state: State) -> int:
    status = 1
    try:
        if state.error:
            raise SolverbenchError(state.error)
        if state.inputs.mode == "comment":
            runner.set_outputs(outcome=forwarded(state)[0].verdict.outcome)
            return 0
        if state.inputs.mode == "merge":
            result, status = nightly.merge(state)
        else:
            result, status = _benchmark(state)
    except SolverbenchError as error:
        result = Result(verdict=Verdict(outcome=Outcome.ERROR, message=str(error)))
    # The gate looks at its base too, which is mostly the commit that the first step looked at.
    _publish(state, replace(result, notes=tuple(dict.fromkeys([*state.notes, *result.notes]))))
    return int(bool(status or result.verdict.outcome.exit_status()))


def _benchmark(state: State) -> tuple[Result, int]:
    inputs, suite = state.inputs, state.load_suite()
    if state.guided and (guide := caches.take_guide(state)):
        print("The last nightly's times guide this gate.", flush=True)
        state.baseline = str(guide)
    with runner.commands_stopped():
        status = programs.run(command(state, _runs_file(state)), state)
        _show_build_logs(state, suite)
    if not (path := state.report / RESULT_FILE).exists():
        raise SolverbenchError(
            f"The benchmark ended with status {status} and no result. See the job's log."
        )
    result = json.parse(read_text(path), RESULT_FILE)
    if not inputs.shard and (runs := _runs_file(state)).exists():
        if inputs.mode == "record":
            shutil.copy(runs, state.report)
        else:
            result = nightly.keep(state, Baseline.read(runs), result)
    return result, status


def _runs_file(state: State) -> Path:
    if state.inputs.mode == "record" and not state.inputs.shard:
        return Path(state.inputs.baseline)
    return state.report / nightly.RUNS_FILE


def _show_build_logs(state: State, suite: Suite) -> None:
    """Their files vanish with the runner."""
    ours = suite.work_folder("logs") / "build.log"
    for what, path in (("the base", Path(state.base_log)), ("this commit", ours)):
        with suppress(OSError), path.open("rb") as log:
            if log.peek():
                print(f"\nThe build of {what}:", flush=True)
                shutil.copyfileobj(log, sys.stdout.buffer)


def _publish(state: State, result: Result) -> None:
    verdict, report = result.verdict, state.report / "report.html"
    ReportFiles(
        json=state.report / RESULT_FILE, markdown=state.report / "summary.md", html=report
    ).write(result)
    number = event("pull_request", "number")
    origin = {"pull_request": number, "base": state.base, "build": state.inputs.build}
    (state.report / ORIGIN_FILE).write_text(json.dumps(origin))
    runner.set_outputs(
        outcome=verdict.outcome,
        ratio=f"{verdict.ratio:.4f}" if math.isfinite(verdict.ratio) else "",
        report=report,
        artifact=state.inputs.artifact,
    )
    runner.add_summary(markdown.render(result))
    level = "warning" if verdict.outcome == Outcome.INCONCLUSIVE else "notice"
    runner.annotate(
        "error" if verdict.outcome.exit_status() else level,
        f"solverbench: {facts.title(result)}",
        verdict.message,
    )
    for note in result.notes[:_MOST_ANNOTATED_NOTES]:
        runner.annotate("warning", "solverbench", note)
