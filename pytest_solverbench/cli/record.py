"""`solverbench record`."""

import argparse
from pathlib import Path

from pytest_solverbench.cli import COMMANDS, benchmark, common
from pytest_solverbench.settings import KEYS, given_options


def add_parser(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "record",
        run,
        COMMANDS["record"],
        "baseline.parquet",
        KEYS,
        "[FILE]",
    )
    add = parser.add_argument
    add(
        "file",
        type=Path,
        nargs="?",
        metavar="FILE",
        help="the baseline (default: baseline.parquet)",
    )
    add("--baseline", metavar="FILE", help="the same")
    benchmark.add_options(parser)


def run(options: argparse.Namespace) -> int:
    file = benchmark.positional(options, options.file)
    options.baseline = str(file or options.baseline or "baseline.parquet")
    given = given_options(options, "setting_")
    return benchmark.run(options, "record", lambda: (common.suite_path(options), given))
