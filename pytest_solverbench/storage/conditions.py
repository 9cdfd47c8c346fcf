"""Whether stored runs can be compared with others, and under which limits."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.runs import Status, metric_column
from pytest_solverbench.settings import PRIMAL_INTEGRAL, Settings

_LIMITS = {
    "cpu_limit": "cpu_seconds",
    "wall_limit": "wall_seconds",
    "memory_limit": "memory_bytes",
    "metric_limit": "work",
}


def limit_key(metric: str) -> str:
    """The limit at which a run counts as unsolved in this metric."""
    return {"cpu": "cpu_limit", PRIMAL_INTEGRAL: "cpu_limit", "wall": "wall_limit"}.get(
        metric, "metric_limit"
    )


def metric_limit(settings: Settings) -> float:
    return float(getattr(settings, limit_key(settings.metric)))


def measured_in(runs: pd.DataFrame, settings: Settings) -> pd.Series:
    """Which runs have a value for the metric."""
    if settings.counts_work:
        return runs["metric"] == settings.metric
    if settings.rates_solutions:
        return runs["solution_seconds"].notna()
    return runs[metric_column(settings.metric)].notna() & ~(runs["work"] > runs["metric_limit"])


def check_comparable(runs: pd.DataFrame, name: str, settings: Settings) -> None:
    if not measured_in(runs, settings).all():
        if settings.rates_solutions:
            raise SolverbenchError(
                f"{name} was stored without the times of its solutions, which metric = "
                f'"{PRIMAL_INTEGRAL}" needs. Imported runs, those in format version 1 and those of '
                "formats without objectives have none. Record again; the file keeps its other runs."
            )
        raise SolverbenchError(
            f"{name} was stored with metric = {runs['metric'].iloc[-1]!r}, and cannot be compared "
            f"by {settings.metric!r}. Use the same metric, or record again."
        )
    if (runs["shuffle"].dropna() != bool(settings.shuffle)).any():
        raise SolverbenchError(
            f"{name} was stored with shuffle = {str(not settings.shuffle).lower()}, which changes "
            "how hard instances are. Use the same setting, or record again."
        )


def shared_limits(runs: pd.DataFrame, settings: Settings) -> tuple[Settings, list[str]]:
    """Lower our limits to the stored ones wherever those cut a run short or define the score."""
    notes = []
    for key, column in _LIMITS.items():
        ours, stored = getattr(settings, key), runs[key].min()
        if (
            pd.isna(stored)
            or stored == ours
            or (key == "metric_limit" and not settings.counts_work)
        ):
            continue
        cut = runs["status"] == Status.MEMOUT if key == "memory_limit" else runs[column] >= stored
        scored = key == limit_key(settings.metric)
        if (ours is None or stored < ours) and (scored or cut.any()):
            settings = replace(settings, **{key: stored.item()})
        elif not scored and not (ours is not None and (runs[column] > ours).any()):
            continue
        notes.append(
            f"{key} differs: {stored:g} in the baseline, {f'{ours:g}' if ours else 'none'} now. "
            "Both sides are compared at the smaller one."
        )
    return settings, notes


def under_limits(runs: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The statuses that these runs would have had under our limits."""
    beyond = pd.Series(False, runs.index)
    for key, column in _LIMITS.items():
        if limit := getattr(settings, key):
            beyond |= (runs[column] > limit).fillna(False).astype(bool)
    lost = beyond & (runs["status"] == Status.SOLVED)
    return runs.assign(status=runs["status"].mask(lost, Status.TIMEOUT.value))


def with_first_seeds(runs: pd.DataFrame, count: int) -> pd.DataFrame:
    """Equal seeds on both sides cancel their luck. Imported seeds mean nothing to us, and stay."""
    first = runs[(runs["seed"] <= count) | runs["seeded"].isna()]
    return first if first["instance"].nunique() == runs["instance"].nunique() else runs


def machines_of(runs: pd.DataFrame) -> set[str]:
    return set(runs["machine"].fillna("an unknown machine").unique())


def depends_on_machine(runs: pd.DataFrame, settings: Settings) -> bool:
    return not settings.allow_other_machine and can_drift(runs, settings)


def can_drift(runs: pd.DataFrame, settings: Settings) -> bool:
    """Whether the metric is a time, or a counter that does not repeat."""
    return not settings.counts_work or not runs["repeatable"].fillna(True).all()


def check_machines(stored: set[str], ours: Iterable[str], settings: Settings) -> None:
    if len(stored.union(ours)) <= 1:
        return
    what = "work counter does not repeat, and its counts" if settings.counts_work else "times"
    raise SolverbenchError(
        f"The baseline's {what} come from another machine: {' and '.join(sorted(stored))}, not "
        f"{' and '.join(sorted(ours))}. Time the old build here with `reference`, use a repeatable "
        "work counter as `metric`, record a new baseline here, or accept the risk with "
        "allow_other_machine = true."
    )
