"""A result with markup in every text that users control."""

from dataclasses import replace
from functools import cache

import numpy as np
from projects import runs_frame

from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.engine.replay import replay_table
from pytest_solverbench.engine.summary import summarise
from pytest_solverbench.result import TrendPoint
from pytest_solverbench.settings import Settings

ODD = "</script><img src=x onerror=alert(1)> [a](b) | *b* `c` @someone #1 https://x.example :+1:"


@cache
def odd_result():
    """A sample of 5,000 instances, of which the one with the odd name moved most."""
    rng = np.random.default_rng(0)
    old, new = rng.lognormal(2, 2, 5000) * rng.lognormal(0, 0.3, (2, 5000))
    old[7], new[7] = 0.001, np.inf
    runs = runs_frame(100, old=old, new=new).replace({"instance": {"i7": ODD}})
    gate = replay_table(RunTable.of(runs, 100), "old", "new", Settings(), full=True)
    trend = tuple(
        TrendPoint(version=ODD, date=f"2026-01-0{k}", against="v1", ratio=k, low=k, high=k)
        for k in (1, 2)
    )
    return replace(
        summarise(gate),
        baseline=ODD,
        suite_size=6000,
        to_watch=(),
        trend=trend,
        notes=(ODD,),
        rerun="```\n@all",
    )
