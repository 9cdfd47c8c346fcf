"""Paired gates of real solvers while another process loads the machine at random.

Usage: python benchmarks/live.py [--same 40] [--slower 20]. Needs cadical and minisat on the PATH.
"""

import argparse
import json
import multiprocessing
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

EXAMPLE = Path(__file__).parents[1] / "examples" / "sat" / "generate.py"
SOLVERS = ("cadical -q", "minisat")
# Both sides run through this. After the solver it burns a share of the solver's CPU time.
WRAPPER = """
import os, sys, time
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
spent = usage.ru_utime + usage.ru_stime
until = (spent + time.process_time()) * float(sys.argv[1]) - spent
while time.process_time() < until: pass
os._exit(os.waitstatus_to_exitcode(status))
"""


def disturb() -> None:
    """Bursts of work that compete for cores, caches and memory."""
    rng, block = random.Random(0), np.ones(20_000_000)
    while True:
        until = time.monotonic() + rng.expovariate(1)
        while time.monotonic() < until:
            block *= 1
        time.sleep(rng.expovariate(1))


def gate(folder: Path, trial: int, factor: float) -> tuple[str, int]:
    line = f"{{python}} -S wrapper.py {{}} {SOLVERS[trial % 2]} {{instance}}"
    command = [
        sys.executable,
        "-m",
        "pytest",
        "--solverbench=none.parquet",
        "--solverbench-json=r.json",
    ]
    command += [
        f"--solverbench-draw-seed={trial}",
        f"--solverbench-reference={line.replace('{}', '1')}",
    ]
    command.append(f"--solverbench-command={line.replace('{}', str(factor))}")
    subprocess.run(command, cwd=folder, capture_output=True, check=False)
    result = json.loads((folder / "r.json").read_text())
    return result["outcome"], len(result["pairs"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--same", type=int, default=40)
    parser.add_argument("--slower", type=int, default=20)
    options = parser.parse_args()
    load = multiprocessing.Process(target=disturb, daemon=True)
    load.start()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run([sys.executable, shutil.copy(EXAMPLE, folder)], check=True)
        (folder / "wrapper.py").write_text(WRAPPER)
        # The smaller half of each family keeps a gate short.
        (folder / "solverbench.toml").write_text(
            'instances = "instances/*/0?.cnf"\ncpu_limit = 2\n'
        )
        for label, factor, count in (
            ("unchanged", 1, options.same),
            ("25% slower", 1.25, options.slower),
        ):
            outcomes, sizes = zip(
                *(gate(folder, trial, factor) for trial in range(count)), strict=True
            )
            print(
                f"{label}: {dict(Counter(outcomes))}, median {statistics.median(sizes)} instances",
                flush=True,
            )
    load.terminate()


if __name__ == "__main__":
    main()
