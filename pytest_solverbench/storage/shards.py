"""Splits a suite into shards of about equal cost, and joins their runs again."""

import hashlib
import heapq
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import pandas as pd

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.addresses import size_of
from pytest_solverbench.runs import Instance


@dataclass(frozen=True)
class Shard:
    number: int
    count: int

    @classmethod
    def parse(cls, text: str) -> Self:
        match = re.fullmatch(r"\s*(\d{1,6})\s*/\s*(\d{1,6})\s*", text)
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise SolverbenchError(f"shard = {text!r} must be K/N with K from 1 to N, such as 2/4.")
        return cls(int(match[1]), int(match[2]))

    def take(
        self, instances: Sequence[Instance], costs: Sequence[float]
    ) -> tuple[list[Instance], str]:
        """This shard's instances, and a tag that tells `join` which split they belong to.

        If all `costs` are 0, the files' sizes stand for them.
        """
        if self.count > len(instances):
            raise SolverbenchError(
                f"{len(instances)} instances cannot fill {self.count} shards. Use fewer shards."
            )
        costs = costs if any(costs) else [size_of(each) for each in instances]
        # Costliest first, each to the shard with the least so far.
        loads = [(0.0, 0, number) for number in range(1, self.count + 1)]
        owners = [0] * len(instances)
        for index in sorted(range(len(instances)), key=lambda index: -costs[index]):
            load, size, owners[index] = loads[0]
            heapq.heapreplace(loads, (load + costs[index], size + 1, owners[index]))
        split = [
            (each.name, each.hash, owner) for each, owner in zip(instances, owners, strict=True)
        ]
        digest = hashlib.sha256(ascii(split).encode()).hexdigest()[:12]
        own = [each for each, owner in zip(instances, owners, strict=True) if owner == self.number]
        return own, f"{self.number}/{self.count} {digest}"


def join(runs: pd.DataFrame) -> pd.DataFrame:
    """Turn each solver's shards into one version. Refuses unless all are there, once."""
    runs = runs.copy()
    for solver, own in runs[runs["shard"].notna()].groupby("solver"):
        parts = own["shard"].str.extract(r"(?P<number>\d+)/(?P<split>(?P<count>\d+) .*)")
        differing = [
            name
            for name in ("commit", "metric", "metric_limit", "cpu_limit", "memory_limit", "shuffle")
            if own[name].nunique(dropna=False) > 1
        ]
        if differing or parts["split"].nunique() != 1:
            raise SolverbenchError(
                f"The shards of {solver} differ in {(differing or ['their split'])[0]}. "
                "Run all shards from one commit, suite file and baseline."
            )
        count = int(parts["count"].iloc[0])
        if missing := sorted(set(range(1, count + 1)) - set(parts["number"].astype(int))):
            names = ", ".join(f"{number}/{count}" for number in missing[:20])
            raise SolverbenchError(
                f"Shard {names} of {solver} is missing. Run it, then merge again."
            )
        if (twice := parts["number"][own.duplicated(["instance", "seed"])]).size:
            raise SolverbenchError(
                f"Shard {twice.iloc[0]}/{count} of {solver} is there twice. Leave one of them out."
            )
        first = own.loc[own["date"].idxmin()]
        for name, value in (
            ("version", first["version"]),
            ("date", first["date"]),
            ("shard", None),
        ):
            runs.loc[own.index, name] = value
    return runs
