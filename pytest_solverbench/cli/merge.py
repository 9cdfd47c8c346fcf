"""`solverbench merge`."""

import argparse
from pathlib import Path

from pytest_solverbench.cli import COMMANDS, common
from pytest_solverbench.cli.contents import show_contents
from pytest_solverbench.files.access import locked
from pytest_solverbench.humanize import counted
from pytest_solverbench.storage import shards
from pytest_solverbench.storage.baseline import Baseline


def add_parser(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "merge",
        run,
        COMMANDS["merge"],
        "shard-*.parquet -o history.parquet --keep 90",
    )
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="baselines, or all shards of a run")
    add("-o", "--output", type=Path, required=True, help="the baseline; its runs are kept")
    add(
        "--keep",
        type=common.count,
        metavar="N",
        help="drop all but each solver's newest N versions",
    )
    add(
        "--pin",
        action="append",
        metavar="SOLVER@VERSION",
        help="never drop this version (default: each solver's oldest, where the trend starts)",
    )


def run(options: argparse.Namespace) -> None:
    output: Path = options.output
    with locked(output):
        paths = [output] if output.exists() else []
        given = [
            path
            for path in options.files
            if not (paths and path.exists() and path.samefile(output))
        ]
        merged = Baseline.joined([Baseline.read(path) for path in (*paths, *given)])
        merged = Baseline(shards.join(merged.runs), merged.features)
        notes = []
        if options.keep:
            before = merged.versions
            merged = merged.pruned(
                options.keep, options.pin or before.drop_duplicates("solver").index
            )
            notes.append(f"Pruned {counted(len(before) - len(merged.versions), 'version')}.")
        merged.write(output)
    show_contents("Merged", merged, notes, options)
