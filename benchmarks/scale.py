"""Large suites, baselines and formulas, each also at a tenth of the size.

Usage: python benchmarks/scale.py
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from pytest_solverbench.execution.limits import Limits
from pytest_solverbench.execution.runner import Runner
from pytest_solverbench.storage import parquet
from pytest_solverbench.storage.baseline import Baseline

LOAD = """
import sys, time, pathlib
from pytest_solverbench.storage.baseline import Baseline
started = time.perf_counter()
Baseline.read(pathlib.Path(sys.argv[1])).select("main")
print(f"{time.perf_counter() - started:.2f} s of that to read it and select a version")
"""
CHECK = """
import sys, pathlib
from pytest_solverbench.solvers import dimacs
model = dimacs.integers(pathlib.Path("model").read_bytes())
sys.exit(dimacs.violation(pathlib.Path("big.cnf"), model))
"""


def measure(label: str, folder: Path, *arguments: str) -> None:
    """A fresh interpreter, so that imports and the memory peak are included."""
    output = bytearray()
    with Runner() as runner:
        limits = Limits(cpu_seconds=600, wall_seconds=600)
        usage = runner.run(
            [sys.executable, *arguments], folder, limits, output.extend, output.extend
        )
    assert usage.exit_code == 0, output[-2000:]
    last = (output.decode().splitlines() or [""])[-1]
    print(
        f"{label}: {usage.wall_seconds:.2f} s, {usage.memory_bytes / 1e6:.0f} MB. {last}",
        flush=True,
    )


def collecting(folder: Path, size: int) -> None:
    for index in range(size):
        path = folder / "instances" / str(index % 100) / f"{index}.cnf"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{index + 1} 0\n")
    (folder / "solverbench.toml").write_text(
        'command = "true {instance}"\ninstances = "instances/**/*.cnf"\ncpu_limit = 1\n'
    )
    time.sleep(0.2)  # the hashes of files that have just changed are not cached
    for state in ("hashing", "cached"):
        options = ("-m", "pytest", "--solverbench=b.parquet", "--collect-only", "-q")
        measure(f"collect {size:,} instances, {state}", folder, *options)


def loading(folder: Path, size: int) -> None:
    rng, run = np.random.default_rng(0), np.arange(size)
    hashes = np.array([rng.bytes(16).hex() for _ in range(10_000)])
    runs = pd.DataFrame(
        {
            "instance": [f"instances/family-{each % 100}/formula-{each % 10_000}.cnf.xz" for each in run],
            "instance_hash": hashes[run % 10_000],
            "version": [f"20260101T000000.{each // 10_000:03}-0123abc" for each in run],
            "cpu_seconds": rng.exponential(9, size),
            "wall_seconds": rng.exponential(9, size),
            "memory_bytes": rng.integers(2**30, size=size),
        }
    ).assign(
        solver="main", seed=1, status="solved", answer="sat", metric="cpu", cpu_limit=600.0,
        commit=40 * "a", date=pd.Timestamp.now("UTC"), machine="Some Processor at 3.00GHz (6/85) x86_64",
    )  # fmt: skip
    Baseline(parquet.conform(runs)).write(folder / "big.parquet")
    measure(f"load {size:,} runs", folder, "-c", LOAD, "big.parquet")


def checking(folder: Path, megabytes: int) -> None:
    rng, variables = np.random.default_rng(0), megabytes * 10_000
    with (folder / "big.cnf").open("w") as file:
        while file.tell() < megabytes * 10**6:
            clauses = rng.integers(1, variables, (50_000, 3)) * [-1, 1, -1]
            file.writelines(f"{a} {b} {c} 0\n" for a, b, c in clauses.tolist())
    (folder / "model").write_text(" ".join(map(str, range(1, variables))))
    measure(f"check a model of {megabytes} MB of CNF", folder, "-c", CHECK)


def main() -> None:
    for task, size in ((collecting, 50_000), (loading, 1_000_000), (checking, 100)):
        for each in (size // 10, size):
            with tempfile.TemporaryDirectory() as name:
                task(Path(name), each)


if __name__ == "__main__":
    main()
