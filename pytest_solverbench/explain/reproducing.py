"""The test that a reducer asks for. It says no as early as it can, since most files fail it."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pytest_solverbench.explain.bench import open_bench
from pytest_solverbench.explain.conclusion import old_fault
from pytest_solverbench.explain.subject import Subject
from pytest_solverbench.explain.sweep import Sweep
from pytest_solverbench.runs import Status

_FAULTS = {Status.WRONG: "a wrong answer", Status.CRASH: "a crash"}
_LOSSES = {Status.MEMOUT: "a lack of memory", Status.UNKNOWN: "a lost answer"}


class Reproduction(NamedTuple):
    """The message has no figures, so a reducer that compares outputs keeps the kind of fault."""

    reproduces: bool
    message: str


def reproduce(subject: Subject, seed: int) -> Reproduction:
    # What is known of the original file does not hold for a part of it.
    suite = replace(subject.suite, settings=replace(subject.suite.settings, answers=None))
    # Reducers run many tests at a time, on files of the same name.
    with (
        tempfile.TemporaryDirectory(prefix="solverbench-") as logs,
        open_bench(replace(subject, suite=suite), Path(logs)) as bench,
    ):
        return _judged(Sweep(bench, seed, {}))


def _judged(sweep: Sweep) -> Reproduction:
    first, least = sweep.rounds[0], 1 + sweep.settings.tolerance
    if old_fault(first) or not (
        sweep.gauge.solved(first.old) or first.old.status == Status.TIMEOUT
    ):
        return _no("the old build rejects the file, or fails on it")
    if first.new.status in _FAULTS:
        return _yes(_FAULTS[first.new.status])
    if not sweep.ratio.ratio > least:
        return _no("the new build is not slower by more than the tolerance")
    # Of thousands of files, a reducer would find one that is slower by noise or luck alone.
    for may_end in sweep.go_on():
        if may_end and (sweep.ratio.low > least or not sweep.ratio.ratio > least):
            break
    if sweep.faulty or not (sweep.ratio.low > least or sweep.needs_order):
        return _no("the slowdown does not hold in further runs")
    return _yes(_LOSSES.get(first.new.status, "a slowdown"))


def _yes(fault: str) -> Reproduction:
    return Reproduction(True, f"The file reproduces {fault}.")


def _no(reason: str) -> Reproduction:
    return Reproduction(False, f"The file reproduces nothing: {reason}.")
