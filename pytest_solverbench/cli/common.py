"""What the subcommands share."""

import argparse
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from pytest_solverbench import setting_parsers as parsers
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.reports import json, terminal
from pytest_solverbench.reports.files import ReportFiles
from pytest_solverbench.result import Result
from pytest_solverbench.sanitize import printable
from pytest_solverbench.settings import KEYS, Settings, add_options, given_options
from pytest_solverbench.suite.suite_file import Suite, find_suite, load_suite

if TYPE_CHECKING:
    Commands = argparse._SubParsersAction[argparse.ArgumentParser]
else:
    Commands = argparse._SubParsersAction
T = TypeVar("T")
ERROR_STATUS = 2
_MOST_USED = ("base", "cpu_limit", "metric", "tolerance", "budget", "jobs", "watch")


def add_command(
    commands: Commands,
    name: str,
    run: Callable[[argparse.Namespace], int | None],
    summary: str,
    example: str,
    keys: Iterable[str] = (),
    usage: str | None = None,
) -> argparse.ArgumentParser:
    """`keys` are the settings that the command takes as options."""
    parser = commands.add_parser(
        name,
        help=summary,
        usage=usage and f"solverbench {name} {usage} [OPTIONS]",
        conflict_handler="resolve",
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=f"example:\n  solverbench {name} {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=run)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    groups = {"settings, as in the suite file": list(keys)}
    if keys is KEYS:
        rest = [key for key in KEYS if key not in _MOST_USED]
        groups = {"the settings most used": list(_MOST_USED), "further settings": rest}
    for title, own in groups.items():
        add_options(parser.add_argument_group(title).add_argument, own, "", "setting_")
    return parser


@contextmanager
def interrupted_by_term() -> Iterator[None]:
    """TERM acts as Ctrl-C, so that a build or a run under way is ended too."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def add_suite_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, metavar="PATH", help="the suite file")


def suite_path(options: argparse.Namespace) -> Path:
    if options.config:
        return Path(os.path.abspath(options.config.expanduser()))  # noqa: PTH100
    return find_suite([Path.cwd(), *Path.cwd().parents], "--config")


def suite_of(options: argparse.Namespace) -> Suite:
    return load_suite(suite_path(options), given_options(options, "setting_"))


def announce(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def report_error(error: SolverbenchError) -> int:
    print("solverbench:", "\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
    return ERROR_STATUS


def settings_of(options: argparse.Namespace, defaults: Settings | None = None) -> Settings:
    return (defaults or Settings()).updated(given_options(options, "setting_"), "option")


def metric_of(options: argparse.Namespace) -> str | None:
    """None stands for the metric that the runs were stored with."""
    return settings_of(options).metric if options.setting_metric else None


def checked(parse: Callable[[object], T]) -> Callable[[str], T]:
    """A parser of setting values as an argparse type."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(f"{text!r} {error}") from None

    return convert


count = checked(parsers.integer(1, 10**9))
seed = checked(parsers.integer(0, 2**32 - 1))


def add_report_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--html", type=Path, metavar="PATH", help="write a report with plots")
    parser.add_argument("--markdown", type=Path, metavar="PATH", help="write a Markdown summary")


def report_files(options: argparse.Namespace, inputs: Sequence[Path | None]) -> ReportFiles:
    files = ReportFiles(html=options.html, markdown=getattr(options, "markdown", None))
    files.check_apart_from(*inputs)
    return files


def show(result: Result, options: argparse.Namespace) -> None:
    if options.json:
        print(json.render(result), end="")
    else:
        terminal.show(result, terminal.console())
