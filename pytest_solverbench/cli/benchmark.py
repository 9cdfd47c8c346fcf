"""What `gate` and `record` share: they drive a benchmark to its end, and show the result."""

import argparse
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from pytest_solverbench.cli import common
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import require_posix
from pytest_solverbench.reports import json, terminal
from pytest_solverbench.reports.files import ReportFiles
from pytest_solverbench.result import ModeName, Result
from pytest_solverbench.sanitize import printable
from pytest_solverbench.suite.conftests import plugins_of
from pytest_solverbench.suite.suite_file import is_no_file, load_suite
from pytest_solverbench.verdict import Outcome, Verdict

Source = Callable[[], tuple[Path, Mapping[str, object]]]  # the suite file, and settings over it


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--shard", metavar="K/N", help="run and store only this part of the suite")
    add("--resume", "--solverbench-resume", action="store_true", help="go on after an interruption")
    add("--base-config", type=Path, help=argparse.SUPPRESS)  # for the action
    add(
        "--json",
        nargs="?",
        const=True,
        default=False,
        metavar="FILE.json",
        help="print the result as JSON, or write it to this file",
    )
    common.add_suite_option(parser)
    common.add_report_options(parser)


def positional(options: argparse.Namespace, given: Path | None) -> Path | None:
    """The command's own argument, which `--json` has taken if it came right after that."""
    word, options.json_file = options.json, None
    if not isinstance(word, str):
        return given
    options.json = not given and (not word.endswith(".json") or Path(word).is_dir())
    if options.json:
        return Path(word)
    options.json_file = Path(word)
    return given


def run(
    options: argparse.Namespace, name: ModeName, source: Source, notes: Sequence[str] = ()
) -> int:
    reports = ReportFiles()
    try:
        asked = ReportFiles(json=options.json_file, markdown=options.markdown, html=options.html)
        asked.check_apart_from(options.baseline and Path(options.baseline), options.config)
        reports = asked
        # Until the real result replaces it, so that a killed run leaves no earlier pass behind.
        reports.write_placeholder()
        result, status = _benchmark(options, name, source, notes, reports)
    except SolverbenchError as error:
        result = Result(verdict=Verdict(outcome=Outcome.ERROR, message=str(error)))
        with suppress(SolverbenchError):
            reports.write(result)
        status = common.report_error(error)
    else:
        terminal.show(result, terminal.console(stderr=options.json))
    if options.json:
        print(json.render(result), end="")
    return status


def _benchmark(
    options: argparse.Namespace,
    name: ModeName,
    source: Source,
    notes: Sequence[str],
    reports: ReportFiles,
) -> tuple[Result, int]:
    require_posix()
    path, given = source()
    suite = load_suite(path, given, options.base_config)
    suite = replace(suite, notes=(*suite.notes, *notes))
    # These need POSIX, and take a second to import.
    from pytest_solverbench.live.benchmark import Benchmark
    from pytest_solverbench.live.choice import choose
    from pytest_solverbench.live.follow_up import run_options
    from pytest_solverbench.live.interrupts import Interrupts
    from pytest_solverbench.live.invocation import Invocation
    from pytest_solverbench.live.progress import Bar
    from pytest_solverbench.sides.prepare import prepare

    baseline, mode = choose(
        suite,
        name,
        baseline=options.baseline,
        option="--baseline",
        here=Path.cwd(),
        save=getattr(options, "save", None),
        shard=options.shard,
    )
    plugins, bar = plugins_of(suite), Bar(terminal.console(stderr=True))
    config = os.devnull if is_no_file(path) else os.path.relpath(path)
    named = options.config or is_no_file(path) or path.parent != Path.cwd()

    def announce(line: str) -> None:
        if bar.is_shown:
            bar.console.out(printable(line), highlight=False)
        else:
            common.announce(line)

    with closing(Interrupts()) as interrupts:
        sides = prepare(
            suite, paired=mode.compares, resume=options.resume, plugins=plugins, announce=announce
        )
        benchmark = Benchmark(
            Invocation(
                mode=mode,
                sides=sides,
                baseline=baseline,
                selected=sorted(sides.instances, key=lambda each: printable(each.name)),
                resume=options.resume,
                plugins=plugins,
                announce=announce,
                run_options=run_options(config if named else None, given),
            )
        )
        try:
            with closing(bar), suppress(KeyboardInterrupt):
                shown = sys.stderr.isatty()
                while benchmark.due:
                    if shown:
                        bar.show(benchmark)
                    benchmark.advance()
                benchmark.finish()
        finally:
            interrupts.hold()
            result = benchmark.conclude(reports)
    return result, result.verdict.outcome.exit_status(suite.settings.fail_inconclusive)
