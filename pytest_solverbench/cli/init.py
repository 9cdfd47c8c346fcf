"""`solverbench init`."""

import argparse
import shlex
from json import dumps
from pathlib import Path

from pytest_solverbench.cli import COMMANDS, common
from pytest_solverbench.cli.guess_repository import WORKFLOW, Checkout
from pytest_solverbench.cli.guess_suite import (
    DEFAULT_CPU_LIMIT,
    instance_patterns,
    left_out_notes,
    trial_run,
)
from pytest_solverbench.comparison.quality.advice import USE_THE_METRIC
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import require_posix
from pytest_solverbench.execution.log import last_lines
from pytest_solverbench.files.access import write_text
from pytest_solverbench.humanize import counted, duration
from pytest_solverbench.reports import json
from pytest_solverbench.runs import Answer, Run, Status
from pytest_solverbench.sanitize import printable
from pytest_solverbench.settings import Settings
from pytest_solverbench.solvers.answers import objective_hint
from pytest_solverbench.solvers.detect import detect_format, likely_format
from pytest_solverbench.solvers.guess_command import with_instance
from pytest_solverbench.solvers.known_options import MODEL_OPTIONS, with_known_options
from pytest_solverbench.suite.selection import Selector
from pytest_solverbench.suite.suite_file import SUITE_NAME, Suite


def add_parser(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "init",
        run,
        COMMANDS["init"],
        '"build/solver {instance}" instances/ --workflow --build "make -j"',
        ("format", "cpu_limit", "memory_limit"),
    )
    add = parser.add_argument
    add("solver", metavar="COMMAND", help="in quotes, with {instance} where the file goes")
    add("folder", type=Path, metavar="INSTANCES", help="their folder, a list of them, or one file")
    add("--workflow", action="store_true", help=f"also write {WORKFLOW}")
    add("--build", metavar="COMMAND", help="how to build the solver; implies --workflow")
    add("--force", action="store_true", help="replace files that exist")


def run(options: argparse.Namespace) -> None:
    require_posix()
    checkout, with_workflow = Checkout(), options.workflow or options.build
    targets = [Path(SUITE_NAME), *([checkout.workflow_path] if with_workflow else [])]
    for target in targets:
        if target.exists() and not options.force:
            raise SolverbenchError(f"{target} exists. Edit it, or replace it with --force.")
    patterns, ending = instance_patterns(options.folder)
    selector = Selector(checkout.here)
    sources = selector.select(patterns).values()
    folder = options.folder if options.folder.is_dir() else options.folder.parent
    command = with_instance(options.solver, folder, ending)
    keys: dict[str, object] = {
        "command": command,
        "instances": [f"@{each}" if each in selector.lists else each for each in patterns],
        "format": options.setting_format or likely_format(command, ending) or "exit-code",
        "cpu_limit": common.settings_of(options).cpu_limit or DEFAULT_CPU_LIMIT,
    }
    if options.setting_memory_limit:
        keys["memory_limit"] = options.setting_memory_limit
    tried, count = _trial(keys, None if options.setting_format else ending)
    notes = left_out_notes(options.folder) + _advice(_typical(keys, tried, count))
    program = checkout.own_program(Settings().updated(keys).command)
    build = checkout.build(program, options.build)
    if build and program:
        keys |= {"build": build, "command": checkout.with_relative_paths(str(keys["command"]))}
    # These JSON values are TOML as well.
    write_text(
        targets[0],
        "".join(f"{key} = {dumps(value, ensure_ascii=False)}\n" for key, value in keys.items()),
    )
    if with_workflow:
        write_text(targets[1], checkout.workflow(None if "build" in keys else build or "make"))
        files = (each for each in sources if isinstance(each, str))
        notes += checkout.lacking_on_runner([*selector.lists, *files])
        if not (options.build or "build" in keys):
            notes.append("The workflow's `build` is a guess. Have it make or install the solver.")
    if options.json:
        found = {"written": map(str, targets), "instances": count, "run": tried}
        print(json.dumps({**found, "notes": notes}), end="")
    else:
        _explain(tried, notes, count, targets, keys)
        print(_next_steps(checkout, "build" in keys))


def _trial(keys: dict[str, object], ending: str | None) -> tuple[Run, int]:
    """A known solver's command gets further options, unless this build fails with them."""
    command, notes = with_known_options(str(keys["command"]))
    if notes:
        fuller = keys | {"command": command}
        try:
            found = _working_run(fuller, ending)
        except _WrongAnswerError:
            raise
        except SolverbenchError:
            notes = [f"The command stays as it is, since this failed: {command}"]
            fuller, found = keys, _working_run(keys, ending)
        keys |= fuller
        common.announce(printable(" ".join(notes)))
        return found
    return _working_run(keys, ending)


class _WrongAnswerError(SolverbenchError):
    pass


def _working_run(keys: dict[str, object], ending: str | None) -> tuple[Run, int]:
    """A run that shows the suite to work. With `ending`, the output decides `keys["format"]`."""
    tried, count, log = trial_run(keys)
    if ending is not None:
        format = detect_format(log, ending) or likely_format(str(keys["command"]), ending)
        if format is None:
            raise SolverbenchError(
                f"Nothing was written: the output for {tried.instance} is in no known format. "
                "Switch on the solver's log, or give --format, such as sat, highs or exit-code. "
                + (tried.detail or f"Its output ends:\n{last_lines(log)}")
            )
        if format != keys["format"]:
            keys["format"] = format
            tried, count, log = trial_run(keys)
    ended_well = tried.status in (Status.SOLVED, Status.TIMEOUT, Status.MEMOUT)
    if not (ended_well or _unfinished(tried)):
        raise (_WrongAnswerError if tried.status == Status.WRONG else SolverbenchError)(
            f"Nothing was written: with format {keys['format']}, the run on {tried.instance} ended "
            f"as {tried.status}. Check the command, or give --format. {tried.detail}"
        )
    return tried, count


def _typical(keys: dict[str, object], tried: Run, count: int) -> Run:
    """That an optimiser finishes its smallest instance says little, so it gets a middling one."""
    from pytest_solverbench.execution.single_run import try_smallest

    if count < 3 or not tried.solution_seconds or _unfinished(tried):
        return tried
    common.announce("Trying an instance of middling size, to choose a metric.")
    return try_smallest(Suite(Path.cwd() / SUITE_NAME, Settings().updated(keys)), count // 2)[0]


def _unfinished(run: Run) -> bool:
    return bool(run.solution_seconds) and run.status in (Status.TIMEOUT, Status.UNKNOWN)


def _advice(typical: Run) -> list[str]:
    note = f"{typical.instance} ended unfinished, and times say nothing of its solutions."
    return [f"{note} {USE_THE_METRIC}"] if _unfinished(typical) else []


def _explain(
    tried: Run, advice: list[str], count: int, targets: list[Path], keys: dict[str, object]
) -> None:
    answer = f" ({tried.answer[:40]})" if tried.answer else ""
    print(f"Command: {printable(str(keys['command']))}\nFormat:  {keys['format']}")
    if "build" in keys:
        print(f"Build:   {printable(str(keys['build']))}")
    print(
        f"Tried {printable(tried.instance)}: {tried.status}{answer} "
        f"in {duration(tried.cpu_seconds)}."
    )
    if tried.status == Status.SOLVED and not tried.checked:
        print(printable(tried.detail) or _unchecked(tried, str(keys["format"])))
    if tried.status != Status.SOLVED and not _unfinished(tried):
        print("That did not show whether the format is right. Watch for it when you record.")
    for note in advice:
        print(printable(note))
    print(f"Wrote {' and '.join(map(str, targets))}, for {counted(count, 'instance')}.")
    if targets[1:]:
        print("In the workflow, replace OWNER/pytest-solverbench by the action's address.")


def _next_steps(checkout: Checkout, builds: bool) -> str:
    if builds:
        base = printable(shlex.quote(checkout.default_branch()))
        return f"\nGate your changes:  solverbench gate --base {base}"
    return (
        "\nRecord a baseline:  solverbench record"
        "\nGate a change:      solverbench gate --baseline baseline.parquet"
    )


def _unchecked(tried: Run, format: str) -> str:
    if tried.answer == Answer.OPTIMAL and tried.objective is None and not tried.costs:
        return f"No objective was read, so optima are not checked. {objective_hint(format)}"
    if format in ("sat", "maxsat", "pb") and tried.answer != Answer.UNSAT:
        return "The answer was not checked: it came without a model. Have the solver print one."
    if format in MODEL_OPTIONS and tried.answer == Answer.OPTIMAL:
        return (
            "The solution was not checked. Put {model} in the command, and have the solver write "
            f"it there: {MODEL_OPTIONS[format]}."
        )
    return "The answer was not checked. A gate compares it with the old side's."
