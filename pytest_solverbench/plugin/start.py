"""Reads the options and the suite once the plugin is asked for."""

import os
import sys
from pathlib import Path

import pytest

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import require_posix
from pytest_solverbench.plugin.collection import Collection
from pytest_solverbench.plugin.interrupts import Interrupts
from pytest_solverbench.plugin.paths import given_path, suite_path
from pytest_solverbench.plugin.refusal import refuse, report_files
from pytest_solverbench.reports.files import ReportFiles
from pytest_solverbench.sanitize import printable
from pytest_solverbench.settings import given_options
from pytest_solverbench.suite.instances import find_instances
from pytest_solverbench.suite.suite_file import Suite, is_no_file, load_suite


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
    from pytest_solverbench.plugin.modes import chosen_mode
    from pytest_solverbench.plugin.session import BenchmarkSession
    from pytest_solverbench.sides.prepare import prepare
    from pytest_solverbench.storage.baseline import BaselineFile

    compares = not (option.solverbench_record or option.solverbench_rank)
    baseline = BaselineFile(_baseline_path(config, suite, compares))
    mode = chosen_mode(config, baseline)
    interrupts = Interrupts()
    interrupts.install(config)
    sides = prepare(
        suite,
        paired=compares,
        resume=option.solverbench_resume,
        plugins=config.pluginmanager,
        announce=lambda line: print(printable(line), file=sys.stderr),
    )
    config.pluginmanager.register(Collection(config, suite.path, sides.instances, in_file))
    config.pluginmanager.register(
        BenchmarkSession(config, sides, baseline, mode, reports, interrupts)
    )


def _baseline_path(config: pytest.Config, suite: Suite, compares: bool) -> Path:
    paired = compares and (suite.settings.base or suite.settings.reference)
    if path := given_path(config, config.option.solverbench):
        meant = suite.folder / config.option.solverbench
        if not (path.exists() or paired or config.option.solverbench_record) and meant.is_file():
            raise SolverbenchError(
                f"{path} does not exist. Did you mean --solverbench={os.path.relpath(meant)}?"
            )
        return path
    if paired:
        return suite.work_folder("cache") / "no-baseline.parquet"  # never written
    other = ", or name the old revision: `solverbench gate --base main`" if compares else ""
    raise SolverbenchError(f"This needs a baseline. Add --solverbench=baseline.parquet{other}.")
