"""`solverbench bisect`."""

import argparse
from contextlib import suppress
from pathlib import Path

from pytest_solverbench.cli import COMMANDS, common
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import require_posix
from pytest_solverbench.humanize import counted, duration
from pytest_solverbench.reports import json, terminal
from pytest_solverbench.sanitize import printable
from pytest_solverbench.storage.baseline import Baseline
from pytest_solverbench.suite.suite_file import RUN_KEYS, Suite


def add_parser(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "bisect",
        run,
        COMMANDS["bisect"],
        "v1.0 main",
        (*RUN_KEYS, "seeds", "tolerance"),
    )
    add = parser.add_argument
    add("good", metavar="GOOD", help="a git revision without the fault")
    add("bad", metavar="BAD", help="a later one with it")
    add(
        "--instance", action="append", default=[], metavar="NAME", help="look only here; repeatable"
    )
    add("--baseline", type=Path, metavar="FILE", help="stored times, to try cheap instances first")
    common.add_suite_option(parser)


def run(options: argparse.Namespace) -> int:
    require_posix()
    from pytest_solverbench.bisect.bisection import bisect

    suite = common.suite_of(options)
    baseline = Baseline.read(options.baseline) if options.baseline else _guide(suite)
    try:
        with common.interrupted_by_term():
            finding = bisect(
                suite, (options.good, options.bad), options.instance, baseline, common.announce
            )
    except KeyboardInterrupt:
        common.announce("Interrupted. The same command goes on from here.")
        raise
    if options.json:
        print(json.dumps(finding), end="")
    else:
        print("", *map(printable, finding.message.split("\n")), sep="\n")
        runs = counted(len(finding.runs), "run")
        print(f"That took {runs} and {duration(finding.spent_seconds)} of CPU time.")
        terminal.print_notes(terminal.console(), finding.notes)
    return 0 if finding.commit else 1


def _guide(suite: Suite) -> Baseline | None:
    """Nobody asked for this file, so it may be missing, or an LFS pointer."""
    with suppress(SolverbenchError):
        return Baseline.read(suite.folder / "baseline.parquet")
    return None
