"""The `solverbench` command. It imports only the subcommand that is asked for."""

import argparse
import io
import keyword
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from pytest_solverbench import __version__
from pytest_solverbench.imports import lasting_imports

COMMANDS = {
    "init": "try a solver on one instance, and write solverbench.toml",
    "gate": "tell whether the working tree, or a new program, is slower or wrong",
    "record": "run every instance, and add the runs to a baseline",
    "bisect": "find the commit behind a slowdown, a lost instance, a crash or a wrong answer",
    "explain": "say why the new build is slower on one file",
    "run": "make one run as the gate would, and show its command and output",
    "import": "convert ASlib, BenchExec or a table of results to a baseline",
    "merge": "join shards and baselines into one file, and prune its history",
    "compare": "judge one stored solver or version against another",
    "replay": "try selectors and rules on all ordered pairs of stored solvers",
    "rank": "rank stored solvers or versions, and show how sure the order is",
    "noise": "tell from repeated runs how noisy a suite is, and what it can detect",
    "report": "show a result, a baseline's newest change or its ranking as text, HTML or Markdown",
}
_INTERRUPTED_STATUS = 130


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    parser = argparse.ArgumentParser(
        prog="solverbench",
        description="Tells whether a change made a solver slower or wrong, and which commit did.",
        epilog="example: solverbench gate --base main",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        if name in arguments[:1]:
            module = name + "_" * keyword.iskeyword(name)
            with lasting_imports():
                import_module(f"{__name__}.{module}").add_parser(commands)
        else:
            commands.add_parser(name, help=summary)
    return _run(parser.parse_args(arguments))


def _run(options: argparse.Namespace) -> int:
    from pytest_solverbench.cli import common
    from pytest_solverbench.errors import SolverbenchError
    from pytest_solverbench.reports.json import dumps
    from pytest_solverbench.verdict import Outcome

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the locale
    try:
        return int(options.run(options) or 0)
    except SolverbenchError as error:
        if options.json:
            print(dumps({"outcome": Outcome.ERROR, "message": str(error)}), end="")
        return common.report_error(error)
    except KeyboardInterrupt:
        return _INTERRUPTED_STATUS
    except BrokenPipeError:  # as with `| head`; Python would complain once more at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return common.ERROR_STATUS
