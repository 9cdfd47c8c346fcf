"""`solverbench noise`."""

import argparse
import math
from pathlib import Path

import pandas as pd

from pytest_solverbench.analysis.noise import DETECTION_RATE, SLOWDOWNS, Noise, measure_noise
from pytest_solverbench.cli import common
from pytest_solverbench.reports import json, terminal
from pytest_solverbench.storage.baseline import Baseline
from pytest_solverbench.storage.selection import Selection
from pytest_solverbench.text import printable
from pytest_solverbench.wording import counted, percent

_KEYS = ("metric", "score", "shift", "tolerance", "confidence", "rule", "selector", "published")


def add_parser(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "noise",
        run,
        "tell from repeated runs how noisy a suite is, and what it can detect",
        "baseline.parquet --tolerance 0.05",
        _KEYS,
    )
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="with several seeds, or recordings of one commit")
    add("--solver", action="append", default=[], help="SOLVER or SOLVER@VERSION (default: each)")
    add("--trials", type=common.count, default=40, help="gates replayed per figure (default: 40)")
    add("--seed", type=common.seed, default=0, help="of the replays")


def run(options: argparse.Namespace) -> None:
    baseline, found = Baseline.read(options.file), {}
    repeats = {name: _repeats(baseline, name) for name in options.solver or baseline.solvers}
    repeated = {name: parts for name, parts in repeats.items() if len(parts) > 1}
    for name, parts in (repeats if options.solver else repeated or repeats).items():
        selection = Selection.of(parts, common.settings_of(options), common.metric_of(options))
        found[name] = measure_noise(
            selection.table, selection.settings, options.trials, options.seed
        )
    if options.json:
        print(json.dumps({"solvers": found}), end="")
        return
    console = terminal.console()
    for name, noise in found.items():
        console.print(
            f"{printable(name)}: {counted(noise.repeats, 'repeat')} of "
            f"{counted(noise.instances, 'instance')}",
            style="bold",
        )
        terminal.print_table(console, (), _rows(noise, common.settings_of(options).tolerance))
        console.line()


def _repeats(baseline: Baseline, name: str) -> dict[str, pd.DataFrame]:
    """Each seed of each version that ran the same commit in the same way."""
    versions = baseline.versions_like(name, same_commit=True)
    runs = baseline.runs[baseline.labels.isin(versions)]
    # A solver that is never told its seed gets the same input every time.
    told = runs.assign(seed=runs["seed"].where(runs["seeded"].fillna(True), 0))
    groups = told.groupby([runs["version"], runs["seed"]])
    return {f"{version}, seed {seed}": part for (version, seed), part in groups}


def _rows(noise: Noise, tolerance: float) -> list[tuple[str, str]]:
    def spread(value: float, meaning: str, remedy: str) -> str:
        return f"unknown: {remedy}" if math.isnan(value) else f"{percent(value)} {meaning}"

    slowdown = noise.smallest_detectable_slowdown
    return [
        ("Timing noise", spread(noise.timing_noise, "per run, on the same input", "record twice")),
        (
            "Seed noise",
            spread(noise.seed_noise, "per run, between seeds", "use seeds with {seed} or shuffle"),
        ),
        ("Drift", spread(noise.drift, "between whole repeats", "too few solved runs")),
        (
            "False alarms",
            f"{percent(noise.false_alarm_rate)} of {noise.trials} gates between repeats",
        ),
        ("Passes", f"{percent(noise.pass_rate)} of those, at a tolerance of {percent(tolerance)}"),
        (
            "Smallest detectable slowdown",
            f"more than {percent(SLOWDOWNS[-1])}: add instances"
            if math.isnan(slowdown)
            else f"{percent(slowdown)}, caught in at least {percent(DETECTION_RATE)} of gates",
        ),
    ]
