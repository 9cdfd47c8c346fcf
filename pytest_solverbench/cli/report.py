"""`solverbench report`."""

import argparse
from dataclasses import replace
from pathlib import Path

from pytest_solverbench.analysis.trend import with_trend
from pytest_solverbench.cli import COMMANDS, common, compare, rank
from pytest_solverbench.files.access import read_text
from pytest_solverbench.reports import json
from pytest_solverbench.result import Result
from pytest_solverbench.storage.baseline import Baseline


def add_parser(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "report",
        run,
        COMMANDS["report"],
        "result.json --html report.html --history history.parquet",
        [key for key in compare.KEYS if key != "fail_inconclusive"],
    )
    add = parser.add_argument
    add("source", type=Path, metavar="SOURCE", help="a gate's JSON result, or a baseline")
    add(
        "-o",
        "--output",
        type=Path,
        metavar="PATH",
        help="--markdown if it ends in .md, else --html",
    )
    add("--history", type=Path, metavar="FILE", help="the baseline from which to draw the trend")
    compare.add_side_options(parser)
    common.add_report_options(parser)


def run(options: argparse.Namespace) -> None:
    if options.output:
        setattr(options, "markdown" if options.output.suffix == ".md" else "html", options.output)
    files = common.report_files(options, [options.source, options.history])
    baseline = Baseline.read(options.source) if options.source.suffix == ".parquet" else None
    if baseline and _wants_ranking(baseline, options):
        rank.show(rank.report_of(baseline, options), options)
        return
    result = _result(baseline, options)
    if options.history:
        settings = common.settings_of(options)
        solver = options.candidate or result.candidate.partition("@")[0]
        result = with_trend(result, Baseline.read(options.history), replace(settings, name=solver))
    files.write(result)
    common.show(result, options)


def _wants_ranking(baseline: Baseline, options: argparse.Namespace) -> bool:
    """The old build of a paired run is one side of a comparison, not a further solver."""
    sides = options.baseline or options.candidate or options.history
    return not sides and len(set(baseline.solvers) - {"reference"}) >= 3


def _result(baseline: Baseline | None, options: argparse.Namespace) -> Result:
    if baseline is None:
        return json.parse(read_text(options.source), str(options.source))
    if len(baseline.versions) == 1:
        return baseline.as_result()
    return compare.compared(baseline, baseline, options)
