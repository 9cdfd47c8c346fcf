"""`solverbench compare`."""

import argparse
from dataclasses import replace
from pathlib import Path

from pytest_solverbench.analysis.compare import choose, compare
from pytest_solverbench.analysis.culprit import needs_bisect, stored_commit, with_bisect
from pytest_solverbench.analysis.trend import with_trend
from pytest_solverbench.cli import COMMANDS, common
from pytest_solverbench.result import Result
from pytest_solverbench.storage.baseline import Baseline

KEYS = (
    "metric", "score", "shift", "tolerance", "confidence", "rule", "published", "noise", "gap",
    "sense", "strict", "hard", "pin", "fail_inconclusive", "allow_other_machine",
)  # fmt: skip


def add_parser(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "compare",
        run,
        COMMANDS["compare"],
        "history.parquet --baseline main@v1.0 --candidate main",
        KEYS,
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="holds the baseline")
    parser.add_argument("second", type=Path, nargs="?", metavar="FILE", help="holds the candidate")
    add_side_options(parser)
    common.add_report_options(parser)


def add_side_options(parser: argparse.ArgumentParser) -> None:
    names = "SOLVER, SOLVER@VERSION, SOLVER@COMMIT or SOLVER~N"
    parser.add_argument("--baseline", help=f"{names} (default: the version before the candidate)")
    parser.add_argument("--candidate", help="the same (default: the newest version)")


def run(options: argparse.Namespace) -> int:
    files = common.report_files(options, [options.file, options.second])
    old = Baseline.read(options.file)
    result = compared(old, Baseline.read(options.second) if options.second else old, options)
    files.write(result)
    common.show(result, options)
    return result.verdict.outcome.exit_status(common.settings_of(options).fail_inconclusive)


def compared(old: Baseline, new: Baseline, options: argparse.Namespace) -> Result:
    settings = common.settings_of(options)
    names = choose(old, new, options.baseline, options.candidate)
    result = compare(old, new, names, settings, common.metric_of(options))
    if needs_bisect(result):
        commits = stored_commit(old, result.baseline), stored_commit(new, result.candidate)
        result = with_bisect(result, *commits)
    solver = new.versions.loc[new.resolve(names[1]), "solver"]
    return with_trend(result, new, replace(settings, name=solver))
