"""`solverbench explain`."""

import argparse
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pytest_solverbench.cli import COMMANDS, common
from pytest_solverbench.cli.guess_suite import DEFAULT_CPU_LIMIT, trial_run
from pytest_solverbench.comparison.explanation import EXPLAIN_KEYS, Explanation
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import require_posix
from pytest_solverbench.explain.explaining import explain
from pytest_solverbench.explain.reproducing import reproduce
from pytest_solverbench.explain.subject import Subject, find_subject
from pytest_solverbench.files.access import write_text
from pytest_solverbench.files.compression import plain_name
from pytest_solverbench.reports import explanation as views
from pytest_solverbench.reports import json, terminal
from pytest_solverbench.reports.files import ReportFiles
from pytest_solverbench.settings import given_options
from pytest_solverbench.solvers.detect import detect_format, likely_format
from pytest_solverbench.solvers.guess_command import with_instance
from pytest_solverbench.suite.conftests import plugins_of
from pytest_solverbench.suite.suite_file import RUN_KEYS, Suite, is_no_file, load_suite


def add_parser(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "explain",
        run,
        f"{COMMANDS['explain']}: luck, statistics, functions and options",
        "bug.cnf --base main\n"
        '  solverbench explain bug.smt2 --old "old/z3 -st" --new "z3 -st" --try=smt.relevancy=0',
        (*RUN_KEYS, *EXPLAIN_KEYS),
    )
    parser.usage = "%(prog)s FILE (--base REV | --old COMMAND --new COMMAND) [options]"
    add = parser.add_argument
    add("file", metavar="FILE", help="any instance, or the name of one in the suite")
    add("--old", metavar="COMMAND", help="in quotes, with {instance} where the file goes")
    add("--new", metavar="COMMAND", help="the same")
    add("--baseline", type=Path, metavar="FILE", help="compare with the build that it recorded")
    add(
        "--try",
        action="append",
        default=[],
        dest="tried",
        metavar="OPTION",
        help="also run the new build with it, as in --try=--no-restart; repeatable",
    )
    add(
        "--reproduces",
        action="store_true",
        help="for reducers: only exit with 0 if the file shows a slowdown, crash or wrong answer",
    )
    add("--seed", type=common.seed, default=1, metavar="N", help="the first run's seed (1)")
    common.add_suite_option(parser)
    common.add_report_options(parser)


def run(options: argparse.Namespace) -> int:
    require_posix()
    with common.interrupted_by_term():
        return _reproduce(options) if options.reproduces else _explain(options)


def _explain(options: argparse.Namespace) -> int:
    files = common.report_files(options, [Path(options.file), options.baseline, options.config])
    files.write_placeholder()
    subject = _subject(options)
    found = explain(subject, options.seed, options.tried, common.announce)
    if options.json:
        print(views.as_json(found), end="")
    else:
        views.show(found, terminal.console())
    _write(found, files)
    return found.outcome.exit_status(subject.suite.settings.fail_inconclusive)


def _reproduce(options: argparse.Namespace) -> int:
    if options.tried or options.html or options.markdown:
        raise SolverbenchError(
            "--reproduces only says yes or no. Drop --try, --html and --markdown."
        )
    found = reproduce(_subject(options), options.seed)
    print(json.dumps(found._asdict()).rstrip() if options.json else found.message)
    return int(not found.reproduces)


def _subject(options: argparse.Namespace) -> Subject:
    suite = _suite(options)
    return find_subject(suite, options.file, options.baseline, plugins_of(suite), common.announce)


def _suite(options: argparse.Namespace) -> Suite:
    """Without a suite file, what `init` would write is filled in."""
    given, file = given_options(options, "setting_"), Path(options.file)
    ending = Path(plain_name(file.name)).suffix
    for key, command in {"reference": options.old, "command": options.new}.items():
        if command:
            given[key] = with_instance(command, file.parent, ending)
    path = None
    with suppress(SolverbenchError):
        path = common.suite_path(options)
    if path and not is_no_file(path):
        return load_suite(path, given)
    if "command" not in given:
        raise SolverbenchError(
            "There is no suite file here, so name both programs: --old COMMAND --new COMMAND."
        )
    keys = {"cpu_limit": DEFAULT_CPU_LIMIT} | given
    if os.path.isfile(file):  # noqa: PTH113 (pathlib raises for an overlong name)
        keys["instances"] = [str(file.absolute())]
    elif "instances" not in keys:
        raise SolverbenchError(f"{file} is no file. Name one instance.")
    return load_suite(
        Path(os.devnull), keys | {"format": keys.get("format") or _format(keys, ending)}
    )


def _format(keys: Mapping[str, object], ending: str) -> str:
    """By the names if they tell, since a trial takes as long as a slow run."""
    trial = {key: keys[key] for key in ("command", "instances", "cpu_limit")}
    if format := likely_format(str(keys["command"]), ending) or detect_format(
        trial_run(trial | {"format": "exit-code"})[2], ending
    ):
        return format
    raise SolverbenchError(
        "The output format cannot be told from the file's name, nor from what the solver printed. "
        "Give --format, such as sat, smtlib, highs or exit-code."
    )


def _write(found: Explanation, files: ReportFiles) -> None:
    if files.markdown:
        write_text(files.markdown, views.as_markdown(found))
    if files.html:
        from pytest_solverbench.reports.html import explanation  # plotly is slow to import

        write_text(files.html, explanation.render(found))
