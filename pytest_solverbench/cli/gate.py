"""`solverbench gate`."""

import argparse
import glob
import os
import re
from pathlib import Path

from pytest_solverbench.cli import COMMANDS, benchmark, common
from pytest_solverbench.cli.guess_suite import (
    DEFAULT_CPU_LIMIT,
    instance_patterns,
    left_out_notes,
    trial_run,
)
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import require_posix
from pytest_solverbench.result import ModeName
from pytest_solverbench.settings import KEYS, given_options
from pytest_solverbench.solvers.detect import detect_format, likely_format
from pytest_solverbench.solvers.guess_command import with_instance


def add_parser(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "gate",
        run,
        COMMANDS["gate"],
        "--base main\n  solverbench gate --old old/solver --new build/solver instances/",
        KEYS,
        "[--base REV | --baseline FILE | --old COMMAND --new COMMAND [FOLDER]]",
    )
    add = parser.add_argument
    add(
        "folder", type=Path, nargs="?", metavar="FOLDER", help="instances, in place of a suite file"
    )
    add("--old", metavar="COMMAND", help="in quotes, with {instance} where the file goes")
    add("--new", metavar="COMMAND", help="the same")
    add("--baseline", metavar="FILE", help="stored runs to compare with, or to guide the draw")
    add("--full", action="store_true", help="run every instance, without an early stop")
    add("--save", metavar="FILE", help="with --full: also add the runs to this baseline")
    add("--rank", action="store_true", help="estimate the solver's rank among the stored ones")
    benchmark.add_options(parser)


def run(options: argparse.Namespace) -> int:
    def source() -> tuple[Path, dict[str, object]]:
        for name in ("save", "shard"):
            if getattr(options, name) and not options.full:
                raise SolverbenchError(f"--{name} works only with --full. Add that.")
        if options.full and options.rank:
            raise SolverbenchError("--full and --rank exclude each other. Choose one.")
        given, no_suite = _settings(options), options.folder and not options.config
        return Path(os.devnull) if no_suite else common.suite_path(options), given

    options.folder = benchmark.positional(options, options.folder)
    name: ModeName = "full" if options.full else "rank" if options.rank else "gate"
    notes = (
        left_out_notes(options.folder) if options.folder and not options.setting_instances else []
    )
    return benchmark.run(options, name, source, notes)


def _settings(options: argparse.Namespace) -> dict[str, object]:
    """With a FOLDER, what `init` would write is filled in."""
    given = given_options(options, "setting_")
    sides = {"reference": options.old, "command": options.new}
    commands = {key: command for key, command in sides.items() if command}
    if not options.folder:
        # Only after a bare program is it certain that a file is taken as the input.
        bare = {
            key: f"{each} {{instance}}"
            for key, each in commands.items()
            if re.fullmatch(r"[^\s{]+", each)
        }
        return given | commands | bare
    patterns, ending = instance_patterns(options.folder)
    given |= {key: with_instance(each, options.folder, ending) for key, each in commands.items()}
    if options.config:
        way = glob.escape(os.path.relpath(Path.cwd(), common.suite_path(options).parent))
        return {"instances": [os.path.normpath(f"{way}/{each}") for each in patterns]} | given
    if "command" not in given or not given.keys() & {"reference", "base"}:
        raise SolverbenchError("With a FOLDER, name both programs: --old COMMAND --new COMMAND.")
    keys = {"instances": patterns, "cpu_limit": DEFAULT_CPU_LIMIT} | given
    return keys | {"format": given.get("format") or _format(keys, ending)}


def _format(keys: dict[str, object], ending: str) -> str:
    """By what the new program prints, else by the names."""
    require_posix()
    likely = likely_format(str(keys["command"]), ending)
    trial = {key: keys[key] for key in ("command", "instances", "cpu_limit")}
    try:
        log = trial_run(trial | {"format": likely or "exit-code"})[2]
    except SolverbenchError:
        if not likely:
            raise
        log = ""  # it may not be built yet; any other cause will come up again
    if format := detect_format(log, ending) or likely:
        return format
    raise SolverbenchError(
        f"The output format cannot be told from {ending or 'these'} files, nor from what the "
        "solver printed. Give --format, such as sat, smtlib, highs or exit-code."
    )
