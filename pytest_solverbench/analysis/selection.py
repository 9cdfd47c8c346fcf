"""Stored versions brought onto one footing: the same instances, metric and limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import pandas as pd

from pytest_solverbench.comparison.quality.advice import about_solutions
from pytest_solverbench.comparison.quality.claims import beyond_optima, last_objectives
from pytest_solverbench.comparison.quality.integral import BestKnown, Course, rated
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.files.compression import plain_name
from pytest_solverbench.humanize import listed
from pytest_solverbench.runs import FAULTS, Status, metric_column
from pytest_solverbench.settings import Settings
from pytest_solverbench.storage import conditions
from pytest_solverbench.storage.baseline import Baseline
from pytest_solverbench.storage.imported import only_wall_times

_INTEGRAL_AS_TIME = (
    "A run with any solution counts as solved here, and its primal integral as its time and cost."
)


@dataclass(frozen=True)
class Selection:
    runs: pd.DataFrame  # `solver` holds the names that the parts were given
    settings: Settings  # with the metric and the limits that all parts share
    notes: tuple[str, ...]
    best: BestKnown | None = None  # for the primal integral, which `runs` then hold as `work`

    @classmethod
    def of(
        cls,
        parts: Mapping[str, pd.DataFrame],
        settings: Settings,
        metric: str | None,
        history: Sequence[pd.DataFrame] = (),
        disqualify: bool = False,
    ) -> Self:
        """Without `metric`, the last part's own is used.

        For the primal integral, `history` may know better objectives, and `disqualify` marks
        solutions that beat a proven optimum as wrong.
        """
        last = list(parts.values())[-1]
        settings = replace(
            settings,
            metric=metric or last["metric"].fillna("cpu").iloc[-1],
            shuffle=bool(last["shuffle"].fillna(False).iloc[-1]),
        )
        for name, part in parts.items():
            conditions.check_comparable(part, name, settings)
        runs = pd.concat(
            [part.assign(solver=name) for name, part in parts.items()], ignore_index=True
        )
        key = conditions.limit_key(settings.metric)
        stored = runs[key].fillna(runs["cpu_limit"])
        limits = {key: float(stored.min())}
        notes = []
        if stored.nunique() > 1:
            notes.append(f"{key} differs between the runs. All are compared at {limits[key]:g}.")
        if settings.metric == "cpu" and (walled := runs["solver"][only_wall_times(runs)]).size:
            notes.append(
                f"The import of {listed(list(walled.unique()))} had only wall times, so those "
                "stand in for CPU times. They differ for parallel solvers and on busy machines."
            )
        for other in ("cpu_limit", "memory_limit"):
            if other != key and runs[other].nunique(dropna=False) > 1:
                limits[other] = float(runs[other].min())
        settings = replace(settings, **limits)  # type: ignore[arg-type]
        runs = conditions.under_limits(runs.assign(instance=_aligned_names(runs)), settings)
        if not settings.rates_solutions:
            return cls(runs, settings, tuple(notes))
        notes += about_solutions(runs, settings)
        if disqualify:
            wrong = beyond_optima(runs, runs, settings) & ~runs["checked"].fillna(False)
            runs = runs.assign(status=runs["status"].mask(wrong, Status.WRONG.value))
        best = BestKnown(settings.sense).learn_stored(runs)
        for stored_runs in history:
            known = _under_names_of(runs, stored_runs)
            best.learn(Course.all_of(known[~beyond_optima(known, runs, settings)]))
        return cls(rated(runs, best, limits[key]), settings, tuple(notes), best)

    @classmethod
    def of_solvers(
        cls, baseline: Baseline, names: Sequence[str], settings: Settings, metric: str | None
    ) -> Self:
        """By default each solver's newest version; if there is only one solver, its versions."""
        parts = {name: baseline.select(name) for name in names or baseline.rivals}
        selection = cls.of(parts, settings, metric, [baseline.runs], disqualify=True)
        if selection.settings.rates_solutions:
            selection = replace(selection, notes=(_INTEGRAL_AS_TIME, *selection.notes))
        return selection.noting_machines()

    def noting_machines(self) -> Self:
        """For analyses, which warn where a gate would refuse."""
        machines = conditions.machines_of(self.runs)
        if len(machines) < 2 or not conditions.depends_on_machine(self.runs, self.settings):
            return self
        note = f"The times come from different machines: {listed(sorted(machines))}."
        return replace(self, notes=(*self.notes, note))

    @cached_property
    def table(self) -> RunTable:
        limit = conditions.metric_limit(self.settings)
        return RunTable.of(self.runs, limit, metric_column(self.settings.metric))

    def check_one_machine(self) -> None:
        """Per instance, since the shards of a paired run may each have had another machine."""
        if not conditions.depends_on_machine(self.runs, self.settings):
            return
        machines = self.runs["machine"].fillna("").groupby(self.runs["instance"])
        if (mixed := self.runs[machines.transform("nunique") > 1]).size:
            first, *rest = sorted(conditions.machines_of(mixed))
            conditions.check_machines({first}, rest, self.settings)


def _under_names_of(runs: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """Those of `others` with the lowest and highest objectives, on the same content."""
    names = runs[["instance_hash", "instance"]].dropna().drop_duplicates()
    trusted = last_objectives(others)[~others["status"].isin(FAULTS)]
    objectives = trusted.dropna().groupby(others["instance_hash"])
    extremes = others.loc[[*objectives.idxmin(), *objectives.idxmax()]]
    return extremes.drop(columns="instance").merge(names, on="instance_hash")


def _aligned_names(runs: pd.DataFrame) -> pd.Series:
    """One name for equal content, and different names for different content."""
    keys = runs[["solver", "instance", "instance_hash"]].fillna("").drop_duplicates()
    keys["name"] = keys["instance"]
    hashed = keys[keys["instance_hash"] != ""]
    plain = hashed["instance"].map(plain_name)
    # Where one version holds the same content twice, only the names can tell the copies apart.
    copies = hashed["instance_hash"][hashed.duplicated(["solver", "instance_hash"])]
    identity = hashed["instance_hash"] + plain.where(hashed["instance_hash"].isin(copies), "")
    name = hashed["instance"].groupby(identity).transform("last")
    edited = identity != identity.groupby(name).transform("last")
    keys.loc[hashed.index, "name"] = name.mask(edited, name + "#" + identity.str[:8])
    columns = ["solver", "instance", "instance_hash"]
    return runs[columns].fillna("").merge(keys, on=columns, how="left")["name"]
