"""`solverbench run`."""

import argparse
import sys
from typing import TextIO

from pytest_solverbench.cli import COMMANDS, common
from pytest_solverbench.execution import require_posix
from pytest_solverbench.humanize import duration
from pytest_solverbench.reports import json
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.sanitize import printable
from pytest_solverbench.suite.conftests import plugins_of
from pytest_solverbench.suite.suite_file import RUN_KEYS


def add_parser(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "run",
        run,
        COMMANDS["run"],
        "instances/hard/f3.cnf --seed 2",
        RUN_KEYS,
    )
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="its name in the suite, or its path")
    add("--seed", type=common.seed, default=1, metavar="N", help="the run's seed (1)")
    add("--reorder", action="store_true", help="reorder the input by the seed, as for fresh luck")
    add("--base", metavar="REV", help="run this git revision instead of the working tree")
    common.add_suite_option(parser)


def run(options: argparse.Namespace) -> int:
    require_posix()
    from pytest_solverbench.live.shown_run import show_run
    from pytest_solverbench.sides.prepare import single_side

    suite = common.suite_of(options)
    plugins = plugins_of(suite)
    screen = sys.stderr if options.json else sys.stdout
    done, command = show_run(
        suite,
        options.instance,
        options.seed,
        single_side(suite, options.base, plugins, common.announce),
        reorder=options.reorder,
        plugins=plugins,
        started=lambda line: print(f"$ {printable(line)}", file=screen, flush=True),
        sinks=(lambda data: _copy(data, screen), lambda data: _copy(data, sys.stderr)),
    )
    print(_summary(done), file=screen)
    if options.json:
        print(json.dumps({"command": command, **json.plain(done)}), end="")
    return int(done.status in (Status.WRONG, Status.CRASH, Status.UNKNOWN))


def _copy(data: bytes, stream: TextIO) -> None:
    stream.buffer.write(data)
    stream.flush()


def _summary(run: Run) -> str:
    answer = f" ({run.answer}{', checked' if run.checked else ''})" if run.answer else ""
    work = "" if run.work is None else f", work {run.work:,.0f}"
    cause = run.detail.partition(" Its output ends:")[0]  # which is on the screen already
    lines = (
        f"\n{run.instance}: {run.status}{answer}. {duration(run.cpu_seconds)} CPU, "
        f"{duration(run.wall_seconds)} wall, {run.memory_bytes / 2**20:,.0f} MiB{work}. {cause}"
    )
    return "\n".join(map(printable, lines.rstrip().split("\n")))
