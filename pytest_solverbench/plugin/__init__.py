"""The pytest front end. pytest imports this on every run, so it imports little."""

from collections.abc import Generator

import pytest

from pytest_solverbench import hooks
from pytest_solverbench.imports import lasting_imports

_VALUES = {
    "config": (
        "PATH",
        "the suite file (solverbench.toml, or [tool.solverbench] in pyproject.toml)",
    ),
    "base-config": ("PATH", "the suite file before the change; its limits and statistics count"),
    "shard": ("K/N", "with record or full: run and store only this part of the suite"),
    "save": ("PATH", "with full: also add the runs to this file"),
    "json": ("PATH", "write the result as JSON, whatever the outcome"),
    "markdown": ("PATH", "write a Markdown summary"),
    "html": ("PATH", "write a report with plots, as one offline file"),
}
_FLAGS = {
    "record": "run every instance, and add the runs to the baseline",
    "full": "compare on every instance, without an early stop",
    "rank": "estimate the solver's rank among those in the baseline",
    "resume": "reuse the runs of an interrupted invocation",
}


def pytest_addhooks(pluginmanager: pytest.PytestPluginManager) -> None:
    pluginmanager.add_hookspecs(hooks)


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("solverbench", "solver benchmarks").addoption
    add("--solverbench", metavar="BASELINE", help="gate the solver against this Parquet file")
    for name, help in _FLAGS.items():
        add(f"--solverbench-{name}", action="store_true", help=help)
    for name, (metavar, help) in _VALUES.items():
        add(f"--solverbench-{name}", metavar=metavar, help=help)


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(
    early_config: pytest.Config, parser: pytest.Parser, args: list[str]
) -> Generator[None]:
    """An option per setting is too slow to declare on every run, so it waits until wanted."""
    wanted = any(arg.startswith("--solverbench") for arg in args)
    if wanted or "-h" in args or "--help" in args:
        from pytest_solverbench.settings import KEYS, add_options

        add_options(parser.getgroup("solverbench").addoption, KEYS, "solverbench-", "solverbench_")
    if not wanted:
        return (yield)
    from pytest_solverbench.plugin.project_setup import load_conftests

    return (yield from load_conftests(early_config, parser, args))


def pytest_configure(config: pytest.Config) -> None:
    given = [
        name
        for name, value in vars(config.option).items()
        if name.startswith("solverbench") and value not in (None, False)
    ]
    if not given or config.option.help:
        return
    with lasting_imports():
        from pytest_solverbench.plugin.start import start

    start(config)
