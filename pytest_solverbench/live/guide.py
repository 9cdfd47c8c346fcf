"""Remembers the old build's values from paired gates, so that later ones can draw by them.

Any guide may steer the draws. Only values of the very same old build on the same machine may also
tell the proof of a pass how much an instance can hide.
"""

import hashlib
import json
import math
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pytest_solverbench.arrays import Floats
from pytest_solverbench.comparison.problem import GUIDE_SLACK, Problem
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.machine import this_machine
from pytest_solverbench.files.access import write_text
from pytest_solverbench.live.fingerprint import fingerprint, hashes_of, named_files
from pytest_solverbench.live.invocation import Invocation
from pytest_solverbench.runs import FAULTS, Run, Status, metric_column
from pytest_solverbench.sides.history import History
from pytest_solverbench.sides.program import Program, digest
from pytest_solverbench.storage.conditions import machines_of, metric_limit

_KEPT_GATES = 20


class Guide:
    def __init__(self, invocation: Invocation) -> None:
        self._invocation, self._settings = invocation, invocation.settings
        settings, sides = invocation.settings, invocation.sides
        assert sides.old
        folder = invocation.suite.work_folder("guide")
        self._limit = metric_limit(settings)
        self._latest = folder / f"values-{_key(settings.metric, self._limit)}.json"
        old = (sides.old.commit, settings.build) if sides.old.build else self._files("reference")
        conditions = settings.seeds, settings.shuffle, settings.memory_limit, settings.jobs
        self._identity = _key(old, sides.old.command, conditions, this_machine())
        # A gate that is repeated keeps its first guide, or a rerun would bring new luck.
        gate = folder / f"gate-{_key(self._identity, *self._candidate())}.json"
        self._known = _read(gate if gate.exists() else self._latest)
        with suppress(OSError, SolverbenchError):
            write_text(gate, json.dumps(self._known))
            gates = sorted(folder.glob("gate-*.json"), key=lambda path: path.stat().st_mtime_ns)
            for path in gates[:-_KEPT_GATES]:
                path.unlink()

    def table(self, label: str) -> RunTable | None:
        values = self._values(trusted=False)
        if not values or self._settings.rates_solutions:
            return None
        runs = pd.DataFrame({"instance": list(values), "value": list(values.values())})
        status = np.where(runs["value"] < self._limit, Status.SOLVED, Status.TIMEOUT)
        return RunTable.of(runs.assign(solver=label, status=status), self._limit, "value")

    def floor(self, problem: Problem, history: History) -> Floats:
        values = self._values(trusted=True)
        known = np.array([values.get(name, math.nan) for name in problem.instances])
        if self._is_the_old_build(history):
            known = np.where(np.isnan(known), problem.baseline.value, known)
        return np.nan_to_num(known) / GUIDE_SLACK

    def remember(self, runs: Iterable[Run]) -> None:
        """`runs` are made on the files as given, with the suite's seeds."""
        column, values = metric_column(self._settings.metric), dict[str, float]()
        for run in runs:
            if run.solver != self._settings.name and run.status not in FAULTS:
                value = getattr(run, column) if run.status == Status.SOLVED else None
                least = values.get(run.instance, self._limit)
                values[run.instance] = least if value is None else min(least, value)
        known = _read(self._latest)
        for each in self._invocation.selected:
            if each.name in values:
                known[each.hash] = values[each.name], self._identity
        with suppress(SolverbenchError):  # it only saves time
            write_text(self._latest, json.dumps(known))

    def _values(self, trusted: bool) -> dict[str, float]:
        if trusted and self._settings.scheduler:  # whose machines are not known
            return {}
        entries = ((each.name, self._known.get(each.hash)) for each in self._invocation.selected)
        return {
            name: entry[0]
            for name, entry in entries
            if entry and (entry[1] == self._identity or not trusted)
        }

    def _is_the_old_build(self, history: History) -> bool:
        old, own = self._invocation.sides.old, history.own
        assert old
        programs = [Program.parse(text) for text in own["program"].fillna("").unique()]
        here = not self._settings.scheduler and machines_of(own) == {this_machine()}
        return (
            (here or self._settings.counts_work)
            and set(own["commit"].fillna("")) == {old.commit}
            and all(
                (each.tree, each.command) == ("clean", digest(old.command)) for each in programs
            )
        )

    def _candidate(self) -> list[object]:
        suite, new = self._invocation.suite, self._invocation.sides.new
        # A build need not give the same bytes twice.
        program = (
            hashes_of(new.edited) if new.commit and suite.settings.build else self._files("command")
        )
        settings = fingerprint(suite, ()) | {"the solver": None, "the reference": None}
        return [new.commit, program, settings | {"reference_dir": None}]

    def _files(self, key: str) -> list[str]:
        suite = self._invocation.suite
        return hashes_of(named_files(suite, key))


def _key(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:16]


def _read(path: Path) -> dict[str, tuple[float, str]]:
    """Each instance's value, and which build had it, by the hash of its content."""
    try:
        entries: dict[str, Any] = json.loads(path.read_bytes())
        return {key: (max(0.0, float(value)), str(who)) for key, (value, who) in entries.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
