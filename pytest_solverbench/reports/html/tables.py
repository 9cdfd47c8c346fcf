"""The tables of a result's page."""

import math
import statistics
from collections import defaultdict
from operator import itemgetter

from pytest_solverbench import humanize
from pytest_solverbench.comparison.estimate import FEWEST_INSTANCES
from pytest_solverbench.comparison.memory import LEAST_BYTES
from pytest_solverbench.reports import facts
from pytest_solverbench.reports.blocks import Cell, number
from pytest_solverbench.reports.html import page
from pytest_solverbench.result import Pair, Result
from pytest_solverbench.runs import Run, Status, family

_REPEATS = {True: ", repeats", False: ", by bad luck", None: ""}


def instances(result: Result) -> str:
    repeats = {cliff.instance: cliff.repeats for cliff in result.cliffs}
    lost = set(result.verdict.lost)
    pairs = sorted(
        result.pairs, key=lambda pair: (pair.instance not in lost, -facts.pair_ratio(pair, result))
    )
    columns = ["Instance", "Change", "Baseline", "Candidate"]
    rows: list[list[Cell]] = [
        [
            pair.instance,
            (
                facts.change(pair, result) + _REPEATS[repeats.get(pair.instance)],
                facts.pair_ratio(pair, result),
            ),
            *sides(pair, result),
        ]
        for pair in pairs
    ]
    peaks = [(pair.old_memory_bytes, pair.new_memory_bytes) for pair in pairs]
    if any(old >= LEAST_BYTES or new >= LEAST_BYTES for old, new in peaks):
        columns += ["Memory before", "Memory now"]
        for row, own in zip(rows, peaks, strict=True):
            row += [(size(each), each) for each in own]
    outputs = _outputs(result)
    return page.table(columns, rows, [outputs.get(pair.instance, "") for pair in pairs])


def sides(pair: Pair, result: Result) -> list[tuple[str, float]]:
    """The baseline's and the candidate's value, or the status of runs that have none."""

    def cell(value: float, solved: float, status: str) -> tuple[str, float]:
        text = facts.amount(value, solved, result)
        if status and solved < 1:
            text = f"{text}, {status}" if solved else status
        return text, value if solved else math.inf

    return [
        cell(pair.old, pair.old_solved, pair.old_status),
        cell(pair.new, pair.new_solved, pair.new_status or result.failures.get(pair.instance, "")),
    ]


def families(result: Result) -> str:
    groups: dict[str, list[Pair]] = defaultdict(list)
    for pair in result.pairs:
        groups[pair.family or family(pair.instance) or "."].append(pair)
    if len(groups) < 2:
        return ""
    worse = {each.name: each.ratio for each in result.families}
    ratios = {name: _mean_ratio(pairs, result) for name, pairs in groups.items()} | worse
    rows: list[list[Cell]] = [
        [
            name,
            (humanize.ratio(ratios[name]), ratios[name]),
            "clearly worse" if name in worse else _finding(ratios[name], groups[name], result),
            number(len(groups[name])),
            number(sum(each.old_solved for each in groups[name])),
            number(sum(each.new_solved for each in groups[name])),
        ]
        for name in sorted(groups, key=lambda name: -ratios[name] if ratios[name] > 0 else 0)
    ]
    return page.table(("Family", "Ratio", "Finding", "Run", "Solved before", "Solved now"), rows)


def _finding(ratio: float, pairs: list[Pair], result: Result) -> str:
    """Why a family that looks worse is not called so."""
    if not ratio > 1 + result.tolerance:
        return ""
    few = sum(bool(each.old_solved or each.new_solved) for each in pairs) < FEWEST_INSTANCES
    return f"looks worse, but {'has too few instances' if few else 'varies too much'} to be sure"


def stopped(result: Result) -> str:
    """The instances whose runs were cut short, unless a longer run gave them a result."""
    judged = {pair.instance for pair in result.pairs}
    old = {run.instance: run for run in result.runs if run.solver != result.candidate}
    longest = dict(sorted(result.verdict.cut_short, key=itemgetter(1)))
    rows: list[list[Cell]] = [
        [name, _ending(old[name]) if name in old else "not run", _seconds(seconds)]
        for name, seconds in sorted(longest.items(), key=itemgetter(1), reverse=True)
        if name not in judged
    ]
    if old:
        return page.table(("Instance", "Baseline", "Candidate stopped after"), rows)
    return page.table(("Instance", "Stopped after"), [row[::2] for row in rows])


def _ending(run: Run) -> Cell:
    return _seconds(run.cpu_seconds) if run.status == Status.SOLVED else run.status


def _seconds(seconds: float) -> Cell:
    return humanize.duration(seconds), seconds


def runs(result: Result) -> str:
    ordered = sorted(result.runs, key=lambda run: (run.status == Status.SOLVED, -run.cpu_seconds))
    columns: dict[str, list[Cell]] = {
        "Instance": [run.instance for run in ordered],
        "Status": [run.status for run in ordered],
        "CPU time": [_seconds(run.cpu_seconds) for run in ordered],
    }
    if any(run.work is not None for run in ordered):
        columns["Work"] = [number(math.nan if run.work is None else run.work) for run in ordered]
    columns["Memory"] = [(size(run.memory_bytes), run.memory_bytes) for run in ordered]
    columns["Answer"] = [run.answer or "" for run in ordered]
    columns["Seed"] = [(str(run.seed), run.seed) for run in ordered]
    if len({run.solver for run in ordered}) > 1:
        columns["Solver"] = [run.solver for run in ordered]
    tails = {(each.instance, each.solver, each.seed): each.text for each in result.log_tails}
    outputs = [tails.get((run.instance, run.solver, run.seed), run.detail) for run in ordered]
    return page.table(list(columns), list(zip(*columns.values(), strict=True)), outputs)


def readings(result: Result) -> str:
    table = page.table(facts.READING_COLUMNS, facts.readings(result))
    return table and page.paragraph("Other rules read the same runs, but do not decide.") + table


def size(memory_bytes: float) -> str:
    if not memory_bytes > 0:
        return "-"
    if memory_bytes < LEAST_BYTES:
        return f"< {size(LEAST_BYTES)}"
    mebibytes = memory_bytes / 2**20
    return f"{mebibytes:,.0f} MiB" if mebibytes < 1024 else f"{mebibytes / 1024:,.1f} GiB"


def _mean_ratio(pairs: list[Pair], result: Result) -> float:
    ratios = [
        facts.pair_ratio(each, result) for each in pairs if each.old_solved or each.new_solved
    ]
    return statistics.geometric_mean(ratios) if ratios else math.nan


def _outputs(result: Result) -> dict[str, str]:
    """By instance, the candidate's first. Older results have output only in a crash's detail."""
    parts = defaultdict(list)
    for tail in sorted(result.log_tails, key=lambda tail: tail.solver != result.candidate):
        side = "candidate" if tail.solver == result.candidate else "baseline"
        parts[tail.instance].append(f"--- {side}, seed {tail.seed}\n{tail.text or '(no output)'}")
    details = {
        run.instance: run.detail
        for run in result.runs
        if run.solver == result.candidate and run.status != Status.SOLVED
    }
    return details | {instance: "\n\n".join(own) for instance, own in parts.items()}
