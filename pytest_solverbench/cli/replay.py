"""`solverbench replay`."""

import argparse
import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np

from pytest_solverbench import registry
from pytest_solverbench import setting_parsers as parsers
from pytest_solverbench.analysis.difficulty import describe
from pytest_solverbench.analysis.selection import Selection
from pytest_solverbench.analysis.strategies import STRATEGY_COLUMNS, Replayer, best_solvers
from pytest_solverbench.cli import COMMANDS, common
from pytest_solverbench.cli.replay_pool import Workload, evaluate
from pytest_solverbench.comparison.problem import filled
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.access import write_text
from pytest_solverbench.humanize import counted
from pytest_solverbench.reports import json, terminal
from pytest_solverbench.settings import STATISTICAL_KEYS, Settings
from pytest_solverbench.storage.baseline import Baseline

_KEYS = ["metric", *(key for key in STATISTICAL_KEYS if key not in ("rule", "selector", "seeds"))]
_CURVE_PAIRS = 40


def add_parser(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "replay",
        run,
        COMMANDS["replay"],
        "sat20.parquet --selector random,information --rule wilcoxon --published --top 10",
        _KEYS,
    )
    add, zero_or_more = parser.add_argument, common.checked(parsers.integer(0, 10**9))
    add("file", type=Path, metavar="FILE", help="a baseline with several solvers or versions")
    add(
        "--selector",
        "--selectors",
        action="append",
        help="names with commas, or all (default: auto)",
    )
    add(
        "--rule", "--rules", action="append", help="names with commas, or all (default: sequential)"
    )
    add("--top", type=common.count, metavar="K", help="only the K solvers with the least time")
    add("--pairs", type=common.count, metavar="N", help="a random N of the ordered pairs")
    add(
        "--self-comparisons",
        type=zero_or_more,
        default=40,
        metavar="N",
        help="for false alarms (default: 40)",
    )
    add(
        "--jobs",
        type=common.checked(parsers.jobs),
        default=0,
        help="processes (default: all cores)",
    )
    add("--seed", type=common.seed, default=0, help="of all random choices")
    add("--html", type=Path, metavar="PATH", help="write a report with plots")


def run(options: argparse.Namespace) -> None:
    common.report_files(options, [options.file])
    baseline, settings = Baseline.read(options.file), common.settings_of(options)
    if settings.published:  # the papers compare total times
        settings = common.settings_of(options, Settings(score="par1"))
    selection = Selection.of_solvers(baseline, (), settings, common.metric_of(options))
    if options.top:
        best = best_solvers(selection.table, options.top)
        selection = Selection.of_solvers(baseline, best, settings, common.metric_of(options))
    table = selection.table
    if len(table.solvers) < 2:
        raise SolverbenchError("A replay needs two solvers or versions. Record or import another.")

    rng = np.random.default_rng(options.seed)
    every = list(itertools.permutations(table.solvers, 2))
    pairs = [every[index] for index in rng.permutation(len(every))[: options.pairs]]
    workload = Workload(
        strategies=[
            replace(selection.settings, selector=selector, rule=rule)
            for selector in _names("selector", options.selector or [settings.selector])
            for rule in _names("rule", options.rule or [settings.rule])
        ],
        pairs=pairs,
        selves=[str(name) for name in rng.choice(table.solvers, options.self_comparisons)],
        curve_pairs=pairs[:_CURVE_PAIRS] if options.html else [],
        seed=options.seed,
    )
    strategies = evaluate(Replayer(table, baseline.features), workload, options.jobs)

    data = describe(filled(table.mean(table.value), table.limit))
    sentence = (
        f"{counted(len(pairs), 'ordered pair')} of {len(table.solvers)} solvers on "
        f"{counted(len(table.instances), 'instance')}, by {settings.score}. "
        f"Median difficulty: {data.median_difficulty:.3g}. Median log-likelihood of an instance's "
        f"times: Cauchy {data.cauchy_log_likelihood:.4g}, Levy {data.levy_log_likelihood:.4g}."
    )
    if options.html:
        from pytest_solverbench.reports.html import strategies as plots  # plotly is slow to import

        write_text(options.html, plots.render(strategies, sentence))
    if options.json:
        print(json.dumps({"data": data, "strategies": strategies}), end="")
        return
    console = terminal.console()
    console.print(sentence)
    rows = [
        [each.selector, each.rule, *(f"{value:.1%}".replace("nan%", "-") for value in each.figures)]
        for each in strategies
    ]
    terminal.print_table(console, STRATEGY_COLUMNS, rows, numbers_from=2)
    terminal.print_notes(console, selection.notes)


def _names(kind: registry.Kind, given: list[str]) -> list[str]:
    names = [name.strip() for text in given for name in text.split(",")]
    if names == ["all"]:
        return sorted(registry.available(kind))
    for name in names:
        registry.find(kind, name)
    return list(dict.fromkeys(names))
