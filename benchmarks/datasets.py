"""Loads the public result sets that the benchmark scripts use. docs/benchmarks.md lists them."""

from functools import cache
from pathlib import Path

import pandas as pd

from pytest_solverbench.storage.baseline import Baseline
from pytest_solverbench.storage.importers import ImportOptions, import_source

_TABLES = {
    "sat2022": ("sat2022/anni-seq.csv", 5000.0),
    "seeds": ("reruns/seeds.csv", 3.0),
    "drift": ("reruns/drift.csv", 3.0),
}


@cache
def load_baseline(folder: Path, name: str) -> Baseline:
    source, cutoff = _TABLES.get(name, (f"aslib/{name}", None))
    return import_source(folder / source, ImportOptions(cutoff=cutoff))[0].baseline


def load(folder: Path, name: str) -> tuple[pd.DataFrame, float]:
    """The runs, every failure at the cutoff as in the papers, and the cutoff."""
    runs = load_baseline(folder, name).runs
    cutoff = float(runs["cpu_limit"].iloc[0])
    seconds = runs["cpu_seconds"].where(runs["status"] == "solved", cutoff)
    return runs[["instance", "solver", "seed", "status"]].assign(cpu_seconds=seconds), cutoff


def times_of(folder: Path, name: str) -> tuple[pd.DataFrame, float]:
    """Seconds by instance and solver, for a set with one run each, and the cutoff."""
    runs, cutoff = load(folder, name)
    return runs.pivot(index="instance", columns="solver", values="cpu_seconds"), cutoff
