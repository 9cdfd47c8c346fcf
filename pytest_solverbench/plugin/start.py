"""Reads the options and the suite once the plugin is asked for."""

import os
from pathlib import Path
from typing import NoReturn

import pytest

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import require_posix
from pytest_solverbench.plugin.collection import Collection
from pytest_solverbench.reports.files import ReportFiles
from pytest_solverbench.result import Result
from pytest_solverbench.settings import given_options
from pytest_solverbench.storage.instances import find_instances
from pytest_solverbench.storage.suite import find_suite, load_suite
from pytest_solverbench.text import printable
from pytest_solverbench.verdict import Outcome, Verdict


def start(config: pytest.Config) -> None:
    reports = ReportFiles()
    try:
        if not config.option.collectonly:
            reports = _report_files(config)
            # Until the real result replaces it, so that a killed run leaves no earlier pass behind.
            reports.write_placeholder()
        _activate(config, reports)
    except SolverbenchError as error:
        refuse(reports, error)


def refuse(reports: ReportFiles, error: SolverbenchError) -> NoReturn:
    message = str(error)
    try:
        reports.write(Result(verdict=Verdict(outcome=Outcome.ERROR, message=message)))
    except SolverbenchError as second:
        message += f"\n{second}" if str(second) != message else ""
    raise pytest.UsageError(
        "\n".join(map(printable, f"solverbench: {message}".split("\n")))
    ) from None


def _activate(config: pytest.Config, reports: ReportFiles) -> None:
    require_posix()
    option, mode = config.option, _mode(config)
    path = _path(config, option.solverbench_config) or find_suite(
        [config.invocation_params.dir, config.rootpath]
    )
    base = _path(config, option.solverbench_base_config)
    suite = load_suite(path, given_options(option, "solverbench_"), base)
    instances = find_instances(suite)
    config.pluginmanager.register(Collection(config, suite.path, instances))
    if option.collectonly:
        return
    if config.getoption("dist", "no") != "no" and config.getoption("tx", []):
        raise SolverbenchError(
            "pytest-xdist would split one verdict over several processes. Drop -n (or add -n0), "
            "and run in parallel with the setting jobs: --solverbench-jobs=N."
        )

    # These need POSIX, and take a second to import.
    from pytest_solverbench.live.plan import Invocation
    from pytest_solverbench.plugin.session import BenchmarkSession
    from pytest_solverbench.storage.shards import Shard

    baseline = _path(config, option.solverbench)
    assert baseline is not None
    shard = Shard.parse(option.solverbench_shard) if option.solverbench_shard else None
    save = baseline if mode == "record" else _path(config, option.solverbench_save)
    if shard and not save:
        save = _path(config, f"shard-{shard.number}-of-{shard.count}.parquet")
    invocation = Invocation(
        baseline=baseline, mode=mode, shard=shard, save=save, resume=option.solverbench_resume
    )
    config.pluginmanager.register(BenchmarkSession(config, suite, instances, invocation, reports))


def _mode(config: pytest.Config) -> str:
    modes = [name for name in ("record", "full", "rank") if config.getoption(f"solverbench_{name}")]
    if len(modes) > 1:
        raise SolverbenchError(
            f"--solverbench-{modes[0]} and --solverbench-{modes[1]} exclude each other. Choose one."
        )
    mode = modes[0] if modes else "gate"
    for name, allowed in (("shard", ("full", "record")), ("save", ("full",))):
        if config.getoption(f"solverbench_{name}") and mode not in allowed:
            needed = " or ".join(f"--solverbench-{each}" for each in allowed)
            raise SolverbenchError(f"--solverbench-{name} works only with {needed}. Add that.")
    return mode


def _report_files(config: pytest.Config) -> ReportFiles:
    option = config.option
    reports = ReportFiles(
        json=_path(config, option.solverbench_json),
        markdown=_path(config, option.solverbench_markdown),
        html=_path(config, option.solverbench_html),
    )
    reports.check_apart_from(
        _path(config, option.solverbench), _path(config, option.solverbench_config)
    )
    return reports


def _path(config: pytest.Config, text: str | None) -> Path | None:
    if not text:
        return None
    return Path(os.path.normpath(config.invocation_params.dir / os.path.expanduser(text)))  # noqa: PTH111
