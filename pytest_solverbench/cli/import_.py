"""`solverbench import`."""

import argparse
from pathlib import Path

from pytest_solverbench import setting_parsers as parsers
from pytest_solverbench.cli import COMMANDS, common
from pytest_solverbench.cli.contents import show_contents
from pytest_solverbench.storage.baseline import Baseline, BaselineFile
from pytest_solverbench.storage.importers import ImportOptions, import_source
from pytest_solverbench.suite.features import read_features


def add_parser(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "import",
        run,
        COMMANDS["import"],
        "results.csv -o history.parquet --cutoff 5000",
    )
    add = parser.add_argument
    add("sources", nargs="+", type=Path, metavar="SOURCE", help="a file, or a scenario's folder")
    add("-o", "--output", type=Path, required=True, help="the baseline; its runs are kept")
    add("--cutoff", type=common.checked(parsers.duration), metavar="SECONDS", help="the time limit")
    add("--solver", help="the solver's name, for a source that holds one solver")
    add("--features", type=Path, metavar="PATH", help="a table of instance features to store")
    add("--unit", choices=("ms", "s", "min", "h"), default="s", help="of times that state none")
    add("--wall", action="store_true", help="go by a table's wall-clock times, not its CPU times")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, if it is unclear")
    add("--encoding", help="of a text file that is not Unicode, such as cp1252")


def run(options: argparse.Namespace) -> None:
    how = ImportOptions(
        cutoff=options.cutoff,
        solver=options.solver,
        decimal=options.decimal,
        encoding=options.encoding,
        unit=options.unit,
        wall=options.wall,
    )
    parts = [part for source in options.sources for part in import_source(source, how)]
    imported = Baseline.joined([part.baseline for part in parts])
    if options.features:
        imported = imported.with_features(read_features(options.features), options.features.name)
    BaselineFile(options.output).add(imported)
    show_contents("Imported", imported, [note for part in parts for note in part.notes], options)
