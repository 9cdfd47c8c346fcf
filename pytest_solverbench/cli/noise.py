"""`solverbench noise`."""

import argparse
from pathlib import Path

import pandas as pd

from pytest_solverbench.analysis.noise import measure_noise
from pytest_solverbench.analysis.prediction import Prediction, predict_table
from pytest_solverbench.analysis.samples import wrong_answers
from pytest_solverbench.analysis.selection import Selection
from pytest_solverbench.analysis.variability import Variability, variability_of
from pytest_solverbench.cli import COMMANDS, common
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.access import write_text
from pytest_solverbench.humanize import listed
from pytest_solverbench.reports import blocks, json, terminal
from pytest_solverbench.reports.variability import NoiseReport, noise_rows, noise_title
from pytest_solverbench.sanitize import printable
from pytest_solverbench.storage.baseline import Baseline
from pytest_solverbench.suite.features import read_features

_KEYS = (
    "metric",
    "score",
    "shift",
    "tolerance",
    "confidence",
    "strict",
    "hard",
    "rule",
    "selector",
    "published",
)


def add_parser(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "noise",
        run,
        COMMANDS["noise"],
        "baseline.parquet --tolerance 0.05 --html noise.html",
        _KEYS,
    )
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="with several seeds, or recordings of one commit")
    add("--solver", action="append", default=[], help="SOLVER or SOLVER@VERSION (default: each)")
    add("--trials", type=common.count, default=40, help="gates between repeats (default: 40)")
    add("--seed", type=common.seed, default=0, help="of all random choices")
    add("--predict", action="store_true", help="test runtime prediction from the stored features")
    add("--features", type=Path, metavar="PATH", help="the same, from this table of features")
    add("--html", type=Path, metavar="PATH", help="write a report with plots")


def run(options: argparse.Namespace) -> None:
    common.report_files(options, [options.file, options.features])
    report = _report(Baseline.read(options.file), options)
    if options.html:
        from pytest_solverbench.reports.html import variability  # plotly is slow to import

        write_text(options.html, variability.render(report))
    if options.json:
        print(json.dumps(report), end="")
        return
    console = terminal.console()
    for name, noise in report.solvers.items():
        console.print(printable(noise_title(name, noise)), style="bold")
        terminal.print_table(console, (), noise_rows(noise, report.tolerance))
        console.line()
    blocks.show(console, report.blocks())
    terminal.print_notes(console, report.notes)


def _report(baseline: Baseline, options: argparse.Namespace) -> NoiseReport:
    settings, metric = common.settings_of(options), common.metric_of(options)
    repeats = {name: _repeats(baseline, name) for name in options.solver or baseline.solvers}
    pooled = {name: pd.concat(parts.values()) for name, parts in repeats.items()}
    # First, so that a missing table or package is reported before the slow part.
    predictions = _predictions(baseline, pooled, options)

    found = {}
    for name, parts in repeats.items():
        if len(parts) > 1:
            own = Selection.of(parts, settings, metric)
            if own.runs["instance"].duplicated().any():
                seeds = baseline.select(name).groupby("instance").size().median()
                found[name] = measure_noise(
                    own.table, own.settings, options.trials, options.seed, int(seeds)
                )
    notes = []
    if single := [name for name in repeats if name not in found]:
        notes.append(
            f"Each instance was run once by {listed(single, 3)}. Noise and runtime distributions "
            "need repeated runs: record with seeds = 4, or record twice."
        )

    variability: Variability | None = None
    try:
        selection = Selection.of(pooled, settings, metric).noting_machines()
    except SolverbenchError as error:  # solvers that cannot be compared still have their noise
        if not found:
            raise
        notes.append(f"{error} Or choose solvers with --solver.")
    else:
        metric = selection.settings.metric
        variability = variability_of(selection.table, selection.settings, options.seed)
        notes += selection.notes
        if wrong := list(wrong_answers(selection.table)):
            notes.append(
                f"Wrong answers count as unsolved, and bar from rankings: {listed(wrong)}."
            )
    return NoiseReport(
        solvers=found,
        metric=metric or settings.metric,
        tolerance=settings.tolerance,
        variability=variability,
        predictions=predictions,
        notes=tuple(notes),
    )


def _predictions(
    baseline: Baseline, runs: dict[str, pd.DataFrame], options: argparse.Namespace
) -> dict[str, Prediction]:
    if options.features:
        baseline = baseline.with_features(read_features(options.features), options.features.name)
    elif not options.predict:
        return {}
    if baseline.features is None:
        raise SolverbenchError(
            f"{options.file} holds no instance features. Give a table of them with --features."
        )
    found = {}
    for name, part in runs.items():
        own = Selection.of({name: part}, common.settings_of(options), common.metric_of(options))
        found[name] = predict_table(own.table, baseline.features, name, own.settings, options.seed)
    return found


def _repeats(baseline: Baseline, name: str) -> dict[str, pd.DataFrame]:
    """Each seed of each version that ran the same commit in the same way."""
    baseline.select(name)  # refuses a lone shard
    versions = baseline.versions_like(name, same_commit=True)
    runs = baseline.runs[baseline.labels.isin(versions)]
    # A solver that is never told its seed gets the same input every time.
    told = runs.assign(seed=runs["seed"].where(runs["seeded"].fillna(True), 0))
    groups = told.groupby([runs["version"], runs["seed"]])
    return {f"{version}, seed {seed}": part for (version, seed), part in groups}
