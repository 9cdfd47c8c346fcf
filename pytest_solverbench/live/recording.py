"""Turns an invocation's runs into a stored version."""

import json
from collections.abc import Sequence
from datetime import UTC, datetime
from operator import attrgetter

import pandas as pd

from pytest_solverbench.files.addresses import content_hashes
from pytest_solverbench.live.plan import Plan
from pytest_solverbench.runs import Run
from pytest_solverbench.sides.side import Side
from pytest_solverbench.storage import parquet
from pytest_solverbench.storage.baseline import Baseline

_STORED_FIELDS = [name for name in Run.__slots__ if name in parquet.SCHEMA.names]


def as_version(
    plan: Plan, runs: Sequence[Run], side: Side, repeatable: bool | None, program: str
) -> Baseline:
    settings, now = plan.settings, datetime.now(UTC)
    stamp = now.strftime("%Y-%m-%d_%H:%M:%S.%f")[:-3]
    frame = pd.DataFrame(map(attrgetter(*_STORED_FIELDS), runs), columns=_STORED_FIELDS)
    frame = frame.sort_values(["instance", "seed"], kind="stable").assign(
        status=lambda frame: frame["status"].map(str),
        counters=lambda frame: frame["counters"].map(json.dumps),
        version=settings.version or "-".join(filter(None, [stamp, side.version])),
        instance_hash=frame["instance"].map(content_hashes(plan.instances)),
        metric=settings.metric,
        metric_limit=settings.metric_limit if settings.counts_work else None,
        repeatable=repeatable,
        cpu_limit=settings.cpu_limit,
        wall_limit=settings.wall_limit,
        memory_limit=settings.memory_limit,
        seeded=settings.uses_seeds,
        shuffle=bool(settings.shuffle),
        known_objective=frame["instance"].map(plan.referee.objectives),
        commit=side.commit,
        date=now,
        shard=plan.shard_tag,
        program=frame["solver"].map({settings.name: program}),
    )
    return Baseline(parquet.conform(frame))
