"""Reads the options and the suite once the plugin is asked for."""

import sys

import pytest

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import require_posix
from pytest_solverbench.plugin.collection import Collection
from pytest_solverbench.plugin.paths import given_path, suite_path
from pytest_solverbench.plugin.refusal import refuse, report_files
from pytest_solverbench.reports.files import ReportFiles
from pytest_solverbench.result import ModeName
from pytest_solverbench.sanitize import printable
from pytest_solverbench.settings import given_options
from pytest_solverbench.suite.instances import find_instances
from pytest_solverbench.suite.suite_file import is_no_file, load_suite

_MODES: tuple[ModeName, ...] = ("record", "full", "rank")


def start(config: pytest.Config) -> None:
    reports = ReportFiles()
    try:
        if not config.option.collectonly:
            reports = report_files(config, config.option)
            # Until the real result replaces it, so that a killed run leaves no earlier pass behind.
            reports.write_placeholder()
        _activate(config, reports)
    except SolverbenchError as error:
        refuse(reports, error)


def _activate(config: pytest.Config, reports: ReportFiles) -> None:
    require_posix()
    option = config.option
    path = suite_path(config, option)
    base = given_path(config, option.solverbench_base_config)
    suite = load_suite(path, given_options(option, "solverbench_"), base)
    in_file = not is_no_file(path)
    if option.collectonly:
        instances = find_instances(suite)
        config.pluginmanager.register(Collection(config, suite.path, instances, in_file))
        return
    if config.getoption("dist", "no") != "no" and config.getoption("tx", []):
        raise SolverbenchError(
            "pytest-xdist would split one verdict over several processes. Drop -n (or add -n0), "
            "and run in parallel with the setting jobs: --solverbench-jobs=N."
        )

    # These need POSIX, and take a second to import.
    from pytest_solverbench.live.choice import choose
    from pytest_solverbench.live.interrupts import Interrupts
    from pytest_solverbench.plugin.session import BenchmarkSession
    from pytest_solverbench.sides.prepare import prepare

    baseline, mode = choose(
        suite,
        _mode(config),
        baseline=option.solverbench,
        option="--solverbench",
        here=config.invocation_params.dir,
        save=option.solverbench_save,
        shard=option.solverbench_shard,
    )
    interrupts = Interrupts()
    config.add_cleanup(interrupts.close)
    sides = prepare(
        suite,
        paired=mode.compares,
        resume=option.solverbench_resume,
        plugins=config.pluginmanager,
        announce=lambda line: print(printable(line), file=sys.stderr),
    )
    config.pluginmanager.register(Collection(config, suite.path, sides.instances, in_file))
    config.pluginmanager.register(
        BenchmarkSession(config, sides, baseline, mode, reports, interrupts)
    )


def _mode(config: pytest.Config) -> ModeName:
    flags = [name for name in _MODES if config.getoption(f"solverbench_{name}")]
    if len(flags) > 1:
        raise SolverbenchError(
            f"--solverbench-{flags[0]} and --solverbench-{flags[1]} exclude each other. Choose one."
        )
    for name, allowed in (("shard", ("full", "record")), ("save", ("full",))):
        if config.getoption(f"solverbench_{name}") and not set(flags) & set(allowed):
            needed = " or ".join(f"--solverbench-{each}" for each in allowed)
            raise SolverbenchError(f"--solverbench-{name} works only with {needed}. Add that.")
    return flags[0] if flags else "gate"
