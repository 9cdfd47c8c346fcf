"""The baseline's file format. docs/baselines.md describes the columns."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.access import replacing

FORMAT_VERSION = 3
MOST_RUNS = 20_000_000
_VERSION_KEY = b"solverbench.format_version"
_FEATURES_KEY = b"solverbench.features"
# pandas holds text as large strings, so these need no copy when read.
SCHEMA = pa.schema(
    {
        "instance": pa.large_string(),
        "solver": pa.large_string(),
        "version": pa.large_string(),
        "seed": pa.int64(),
        "status": pa.large_string(),
        "answer": pa.large_string(),
        "objective": pa.float64(),
        "checked": pa.bool_(),
        "cpu_seconds": pa.float64(),
        "wall_seconds": pa.float64(),
        "memory_bytes": pa.int64(),
        "work": pa.float64(),
        "instance_hash": pa.large_string(),
        "metric": pa.large_string(),
        "metric_limit": pa.float64(),
        "repeatable": pa.bool_(),
        "cpu_limit": pa.float64(),
        "wall_limit": pa.float64(),
        "memory_limit": pa.int64(),
        "seeded": pa.bool_(),
        "shuffle": pa.bool_(),
        "commit": pa.large_string(),
        "date": pa.timestamp("us", tz="UTC"),
        "machine": pa.large_string(),
        "shard": pa.large_string(),
        "family": pa.large_string(),
        "program": pa.large_string(),
        "solution_seconds": pa.list_(pa.float64()),
        "solution_objectives": pa.list_(pa.float64()),
        "sense": pa.large_string(),
        "held_back": pa.bool_(),
        "known_objective": pa.float64(),
        "counters": pa.large_string(),
        "bound": pa.float64(),
        "gap": pa.float64(),
        "costs": pa.list_(pa.float64()),
        "optima": pa.list_(pa.string()),
        "rejected": pa.list_(pa.string()),
    }
)
_SINCE_VERSION_2 = SCHEMA.names[SCHEMA.names.index("family") :]  # empty where a version lacks them
_NULLABLE = {pa.bool_(): pd.BooleanDtype(), pa.int64(): pd.Int64Dtype()}
_NEVER_EMPTY = ("instance", "solver", "version", "seed", "status", "cpu_limit", "date")


def conform(runs: pd.DataFrame) -> pd.DataFrame:
    """With every column of the format in its type; missing ones are empty."""
    return _to_frame(_to_table(runs))


def read(path: Path) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The runs, and the instances' features if there are any."""
    if path.is_dir():
        raise SolverbenchError(f"{path} is a folder. Name a file, such as baseline.parquet.")
    if not path.is_file():
        raise SolverbenchError(
            f"There is no baseline {path}. Record one with: solverbench record {path}"
        )
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            _check_header(path, file)
            table = file.read()
        _check_version(path, pc.max(table["format_version"]).as_py() or FORMAT_VERSION)
        for name in set(_SINCE_VERSION_2).difference(table.column_names):
            table = table.append_column(name, pa.nulls(table.num_rows, SCHEMA.field(name).type))
        runs = table.select(SCHEMA.names).cast(SCHEMA)
        if empty := [name for name in _NEVER_EMPTY if runs[name].null_count]:
            raise SolverbenchError(f"{path} has runs without {empty[0]}. Restore or record it.")
        return _to_frame(runs), _read_features(table)
    except SolverbenchError:
        raise
    except (OSError, ValueError, TypeError, pa.ArrowException) as error:
        raise SolverbenchError(_unreadable(path, error)) from None


def write(path: Path, runs: pd.DataFrame, features: pd.DataFrame | None) -> None:
    if len(runs) > MOST_RUNS:
        raise SolverbenchError(f"A baseline holds at most {MOST_RUNS:,} runs. Prune {path} first.")
    table = _to_table(runs)
    table = table.append_column("format_version", [np.full(len(runs), FORMAT_VERSION, np.int8)])
    metadata = {_VERSION_KEY: str(FORMAT_VERSION)}
    if features is not None:
        # On each instance's first run only, so that the file keeps one row per run.
        carries = ~runs["instance"].duplicated() & runs["instance"].isin(features.index)
        vectors = pa.array(
            list(features.loc[runs["instance"][carries]].to_numpy(float)), pa.list_(pa.float64())
        )
        rows = pa.array(carries.cumsum().to_numpy() - 1, mask=~carries.to_numpy())
        table = table.append_column("features", vectors.take(rows))
        metadata[_FEATURES_KEY] = json.dumps(list(features.columns))
    with replacing(path) as temporary:
        table = table.replace_schema_metadata(metadata)
        pq.write_table(table, temporary, compression="zstd", write_page_checksum=True)


def _to_table(runs: pd.DataFrame) -> pa.Table:
    columns = [
        pa.array(runs[field.name], from_pandas=True).cast(field.type)
        if field.name in runs and runs[field.name].notna().any()
        else pa.nulls(len(runs), field.type)
        for field in SCHEMA
    ]
    return pa.table(columns, schema=SCHEMA)


def _to_frame(table: pa.Table) -> pd.DataFrame:
    return table.to_pandas(types_mapper=_NULLABLE.get, ignore_metadata=True)


def _check_header(path: Path, file: pq.ParquetFile) -> None:
    schema = file.schema_arrow
    _check_version(path, int((schema.metadata or {}).get(_VERSION_KEY, FORMAT_VERSION)))
    present = {*schema.names, *_SINCE_VERSION_2}
    if missing := [name for name in ("format_version", *SCHEMA.names) if name not in present]:
        raise SolverbenchError(
            f"{path} is a Parquet file, but no solverbench baseline: it has no column "
            f"{missing[0]}. Choose another path, or convert it with `solverbench import`."
        )
    if not file.metadata.num_rows:
        raise SolverbenchError(f"{path} holds no runs. Remove it, and record or import some.")
    if file.metadata.num_rows > MOST_RUNS:
        raise SolverbenchError(f"{path} holds more than {MOST_RUNS:,} runs, the limit. Split it.")


def _check_version(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise SolverbenchError(
            f"{path} has format version {version}, which is newer than this release reads "
            f"({FORMAT_VERSION}). Upgrade pytest-solverbench."
        )


def _read_features(table: pa.Table) -> pd.DataFrame | None:
    if "features" not in table.column_names:
        return None
    rows = table.select(["instance", "features"]).filter(table["features"].is_valid())
    if not rows.num_rows:
        return None
    values = pc.list_flatten(rows["features"]).to_numpy().reshape(rows.num_rows, -1)
    names = json.loads((table.schema.metadata or {}).get(_FEATURES_KEY, "null"))
    return pd.DataFrame(values, index=rows["instance"].to_pylist(), columns=names)


def _unreadable(path: Path, error: Exception) -> str:
    try:
        with path.open("rb") as file:
            start = file.read(40)
    except OSError as reason:
        return f"Cannot read {path}: {reason.strerror}. Check its permissions."
    if start.startswith(b"version https://git-lfs"):
        return f"{path} is a Git LFS pointer, not the baseline. Run `git lfs pull`."
    if start.startswith(b"PAR1") or not start:
        return (
            f"{path} is truncated or damaged ({str(error).strip()}). Restore it, or remove it "
            "and record again."
        )
    return (
        f"{path} is not a Parquet file, so no baseline. Choose another path, or convert it with "
        "`solverbench import`."
    )
