"""Stored runs of any number of solvers and versions."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from pytest_solverbench.errors import SolverbenchError, suggestion
from pytest_solverbench.files.access import locked
from pytest_solverbench.files.names import features_by_name
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.storage import parquet
from pytest_solverbench.verdict import Outcome, Verdict

_RUN_KEY = ["solver", "version", "instance", "seed"]
# Runs of two versions can stand in for each other only if these agree.
_CONDITIONS = ["metric", "metric_limit", "cpu_limit", "memory_limit", "shuffle", "machine"]

_UNMEASURED: dict[str, Any] = {"cpu_seconds": 0.0, "wall_seconds": 0.0, "memory_bytes": 0}


@dataclass(frozen=True)
class Baseline:
    runs: pd.DataFrame  # the columns of parquet.SCHEMA
    features: pd.DataFrame | None = None  # indexed by instance

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(*parquet.read(path))

    @classmethod
    def joined(cls, parts: Sequence["Baseline"]) -> Self:
        """A run that a later part holds again replaces the earlier one."""
        runs = pd.concat([part.runs for part in parts], ignore_index=True)
        source = pd.Series(range(len(parts))).repeat([len(part.runs) for part in parts]).array
        newest = runs.assign(source=source).groupby(_RUN_KEY, sort=False)["source"].transform("max")
        features = None
        for part in parts:
            if part.features is not None:
                features = (
                    part.features if features is None else part.features.combine_first(features)
                )
        return cls(runs[newest == source].reset_index(drop=True), features)

    def write(self, path: Path) -> None:
        parquet.write(path, self.runs, self.features)

    @cached_property
    def labels(self) -> pd.Series:
        """Each run's SOLVER@VERSION."""
        return self.runs["solver"] + "@" + self.runs["version"]

    @cached_property
    def versions(self) -> pd.DataFrame:
        """A row for each label, oldest first, with the fields of its last run."""
        last = self.runs[~self.labels.duplicated(keep="last")]
        return last.set_index(self.labels[last.index]).sort_values("date", kind="stable")

    @property
    def solvers(self) -> list[str]:
        return list(self.versions["solver"].unique())

    @property
    def rivals(self) -> list[str]:
        """What there is to rank: the solvers, or a lone solver's versions."""
        return self.solvers if len(self.solvers) > 1 else list(self.versions.index)

    def resolve(self, name: str) -> str:
        """The label for SOLVER (its newest version), SOLVER@VERSION, SOLVER@COMMIT or SOLVER~N."""
        versions = self.versions
        found = versions.index[(versions["solver"] == name) | (versions.index == name)]
        solver, _, back = name.rpartition("~")
        if found.empty and back.isdecimal():
            found = versions.index[versions["solver"] == solver][: -int(back) or None]
        solver, _, commit = name.rpartition("@")
        if found.empty and len(commit) >= 4:
            at_commit = versions["commit"].str.startswith(commit, na=False)
            found = versions.index[(versions["solver"] == solver) & at_commit]
        if found.empty:
            valid = versions.index if "@" in name or "~" in name else self.solvers
            raise SolverbenchError(f"The baseline holds no {name!r}. {suggestion(name, valid)}")
        return str(found[-1])

    def select(self, name: str) -> pd.DataFrame:
        """The runs of one version.

        For a bare solver name, earlier versions that ran under the same conditions fill in the
        instances that the newest lacks. So recording a few new instances does not shrink a suite.
        """
        label = self.resolve(name)
        chosen = self.runs[self.labels == label]
        if (shards := chosen["shard"].dropna()).size:
            raise SolverbenchError(
                f"{label} is only shard {shards.iloc[0].split()[0]} of a run. "
                "Join all shards with `solverbench merge`."
            )
        if name not in self.solvers:
            return chosen
        alike = self.versions_like(name)
        if len(alike) == 1:
            return chosen
        age = pd.Index(alike).get_indexer(self.labels)  # -1 for other versions
        instance, names = pd.factorize(self.runs["instance"])
        newest = np.zeros(len(names), dtype=age.dtype)
        np.maximum.at(newest, instance, age)
        return self.runs[age == newest[instance]]

    def versions_like(self, name: str, same_commit: bool = False) -> list[str]:
        """The labels of the solver's complete versions that ran as `name` did, oldest first."""
        versions = self.versions
        fields = versions[["solver", *_CONDITIONS, *(["commit"] if same_commit else [])]]
        fields = fields.astype(str).fillna("")
        alike = (fields == fields.loc[self.resolve(name)]).all(axis=1) & versions["shard"].isna()
        return list(versions.index[alike])

    def with_features(self, table: pd.DataFrame, source: str) -> Self:
        return type(self)(
            self.runs, features_by_name(table, self.runs["instance"].unique(), source)
        )

    def as_result(self) -> Result:
        """The newest version, shown like the recording that made it."""
        label = self.versions.index[-1]
        message = f"{label} is the only version, so there is nothing to compare it with yet."
        return Result(
            verdict=Verdict(outcome=Outcome.RECORDED, message=message),
            mode="record",
            runs=tuple(runs_of(self.runs[self.labels == label])),
        )

    def pruned(self, keep: int, pinned: Sequence[str] = ()) -> Self:
        """Each solver's newest `keep` versions, and the pinned ones."""
        kept = [*self.versions.groupby("solver").tail(keep).index, *map(self.resolve, pinned)]
        return type(self)(self.runs[self.labels.isin(kept)].reset_index(drop=True), self.features)


def runs_of(rows: pd.DataFrame) -> list[Run]:
    """Stored rows as runs, in their order. What a row lacks has its default, or is 0."""
    stored = [name for name in Run.__slots__ if name in parquet.SCHEMA.names and name in rows]
    runs = []
    for row in pa.Table.from_pandas(rows[stored], preserve_index=False).to_pylist():
        known = _UNMEASURED | {name: value for name, value in row.items() if value is not None}
        known["status"] = Status(row["status"])
        known["counters"] = json.loads(known.get("counters", "{}"))
        runs.append(Run(**known))
    return runs


def stated_runs(rows: pd.DataFrame) -> list[Run]:
    """One run for each answer or bound that the rows state."""
    ended = rows["status"].isin([Status.SOLVED, Status.TIMEOUT, Status.UNKNOWN])
    stated = rows[ended & (rows["answer"].notna() | rows["bound"].notna())]
    return runs_of(stated.drop_duplicates(["instance", "answer", "objective", "bound", "checked"]))


def families_of(runs: pd.DataFrame) -> dict[str, str]:
    """By instance, where an import gave one."""
    stated = runs[runs["family"].notna()]
    return dict(zip(stated["instance"], stated["family"], strict=True))


class BaselineFile:
    """A baseline on disk, which is read again only if someone else has replaced it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._known: tuple[tuple[int, ...], Baseline] | None = None

    def read(self) -> Baseline:
        stamp = self._stamp()
        if self._known is None or self._known[0] != stamp:
            self._known = stamp, Baseline.read(self.path)
        return self._known[1]

    def add(self, runs: Baseline) -> None:
        """Keep what the file holds. That is checked under a lock, so two writers lose nothing."""
        with locked(self.path):
            whole = Baseline.joined([self.read(), runs]) if self.path.exists() else runs
            whole.write(self.path)
            self._known = self._stamp(), whole

    def _stamp(self) -> tuple[int, ...]:
        try:
            stat = self.path.stat()
        except OSError:
            return ()  # reading it tells the user why
        return stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns
