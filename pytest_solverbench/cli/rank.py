"""`solverbench rank`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from pytest_solverbench.analysis.cactus import cactus_of
from pytest_solverbench.analysis.careful import PENALTY, Ranking, qualified, rank_table
from pytest_solverbench.analysis.reruns import rerun
from pytest_solverbench.analysis.selection import Selection
from pytest_solverbench.analysis.virtual_best import BOOTSTRAP_SAMPLES, SAMPLES, virtual_best_of
from pytest_solverbench.cli import COMMANDS, common, rank_estimate
from pytest_solverbench.files.access import write_text
from pytest_solverbench.humanize import counted, listed
from pytest_solverbench.reports import blocks, json, terminal
from pytest_solverbench.reports.ranking import RankReport
from pytest_solverbench.runs import Answer, Status
from pytest_solverbench.sanitize import printable
from pytest_solverbench.storage.baseline import Baseline

_KEYS = ("metric", "sense", "noise", "score", "shift", "confidence")
_PAR = 2
_TOP = 15


def add_parser(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "rank",
        run,
        COMMANDS["rank"],
        "sat20.parquet --par 10 --html ranking.html",
        _KEYS,
    )
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a baseline with several solvers or versions")
    add(
        "--solver",
        action="append",
        default=[],
        help="SOLVER or SOLVER@VERSION (default: all solvers, or a lone solver's versions)",
    )
    add(
        "--par",
        type=common.checked(PENALTY),
        default=_PAR,
        metavar="K",
        help="an unsolved run counts as K limits (default: %(default)s)",
    )
    add(
        "--samples",
        type=common.checked(SAMPLES),
        default=BOOTSTRAP_SAMPLES,
        metavar="N",
        help="of the bootstrap for the virtual best solver (default: %(default)s)",
    )
    add("--top", type=common.count, default=_TOP, metavar="N", help="rows (default: %(default)s)")
    add("--seed", type=common.seed, default=0, help="of all random choices")
    common.add_report_options(parser)
    rank_estimate.add_options(parser)


def run(options: argparse.Namespace) -> None:
    common.report_files(options, [options.file])
    if options.estimate:
        rank_estimate.run(Baseline.read(options.file), options)
        return
    report = report_of(
        Baseline.read(options.file),
        options,
        solvers=options.solver,
        penalty=options.par,
        samples=options.samples,
        seed=options.seed,
    )
    show(report, options, options.top)


def report_of(
    baseline: Baseline,
    options: argparse.Namespace,
    *,
    solvers: Sequence[str] = (),
    penalty: int = _PAR,
    samples: int = BOOTSTRAP_SAMPLES,
    seed: int = 0,
) -> RankReport:
    """Only settings are read from `options`, so that `solverbench report` can pass its own."""
    selection = Selection.of_solvers(
        baseline, solvers, common.settings_of(options), common.metric_of(options)
    )
    table, settings = selection.table, selection.settings
    # An integral under a lower limit is a different number, not the same one cut off.
    ranking = rank_table(table, settings, penalty, sweep=not settings.rates_solutions)
    shared = qualified(table).common()
    best = None
    if shared.instances and len(shared.solvers) > 1:
        best = virtual_best_of(shared, penalty, settings.confidence, samples, seed)
    notes = [*selection.notes, *_notes(ranking, selection.runs), *(best.warnings if best else ())]
    return RankReport(
        metric=settings.metric,
        ranking=ranking,
        reruns=rerun(shared, settings, seed),
        virtual_best=best,
        cactus=cactus_of(shared),
        notes=tuple(notes),
    )


def show(report: RankReport, options: argparse.Namespace, top: int = _TOP) -> None:
    if options.html:
        from pytest_solverbench.reports.html import ranking  # plotly is slow to import

        write_text(options.html, ranking.render(report))
    if options.markdown:
        text = blocks.as_markdown("ranking", report.sentence, report.blocks(top), report.notes)
        write_text(options.markdown, text)
    if options.json:
        print(json.dumps(report), end="")
        return
    console = terminal.console()
    console.print(printable(report.sentence), end="\n\n")
    blocks.show(console, report.blocks(top))
    terminal.print_notes(console, report.notes)


def _notes(ranking: Ranking, runs: pd.DataFrame) -> list[str]:
    notes = [
        f"{solver} is disqualified for a wrong answer on {listed(instances, 3)}."
        for solver, instances in ranking.disqualified.items()
    ]
    trusted = runs[(runs["status"] == Status.SOLVED) & ~runs["solver"].isin(ranking.disqualified)]
    yes, no = (
        set(trusted["instance"][trusted["answer"].isin(answers)])
        for answers in ([Answer.SAT, Answer.OPTIMAL], [Answer.UNSAT])
    )
    if disputed := sorted(yes & no):
        notes.append(
            f"Runs disagree on whether there is a solution to {listed(disputed, 3)}. One is wrong, "
            "but none is marked so. Record with known answers, or correct the status."
        )
    if len(ranking.standings) == 1:
        notes.append("There is only one solver to rank. Record or import another.")
    if partial := ranking.instances - ranking.common_instances:
        notes.append(
            f"Not every solver ran {counted(partial, 'instance')}. Each match uses what its two "
            f"solvers ran; all else uses the {ranking.common_instances:,} that all ran. Leave "
            "solvers out with `solverbench rank --solver` to cover more."
        )
    return notes
