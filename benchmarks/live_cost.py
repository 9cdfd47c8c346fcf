"""What short tries and guides save in live gates of MiniSat, where a tenth of the runs time out.

Usage: python benchmarks/live_cost.py. Needs minisat on the PATH.
"""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from formulas import random_3sat

SIZE, LIMIT, DRAW_SEEDS = 1000, 1.0, range(2)
OLD = "minisat {instance}"
SUITE = f'command = "{OLD}"\ninstances = ["instances"]\ncpu_limit = {LIMIT}\n'


def formula(index: int) -> str:
    """Random 3-SAT at the threshold. Every tenth is far beyond the limit."""
    rng = random.Random(index)
    return random_3sat(rng, rng.randrange(100, 180) if index % 10 else 500)


def show(label: str, folder: Path, *words: str) -> None:
    command = [sys.executable, "-m", "pytest_solverbench.cli", *words, "--json"]
    result = json.loads(subprocess.run(command, cwd=folder, capture_output=True).stdout)
    tries = [run["cpu_seconds"] for run in result["runs"] if run["status"] == "cut short"]
    print(
        f"{label}: {result['outcome']}, {len(result['runs'])} runs, {result['spent_seconds']:.0f} s; "
        f"{len(tries)} short tries saved {sum(LIMIT - each for each in tries):.0f} s",
        flush=True,
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "solverbench.toml").write_text(SUITE)
        (folder / "instances").mkdir()
        for index in range(SIZE):
            (folder / f"instances/{index}.cnf").write_text(formula(index))
        show("recording", folder, "record", "stored.parquet")
        for seed in DRAW_SEEDS:
            # These options change when memory is tidied up, and not the search.
            for label, garbage, more in (
                ("first paired gate", 0.21, [f"--work-dir=a{seed}"]),
                ("later, of another change", 0.22, [f"--work-dir=a{seed}"]),
                (
                    "guided by a baseline",
                    0.23,
                    [f"--work-dir=b{seed}", "--baseline=stored.parquet"],
                ),
            ):
                sides = f"--old={OLD}", f"--new=minisat -gc-frac={garbage} {{instance}}"
                draws = f"--draw-seed={seed}{round(100 * garbage)}"
                show(label, folder, "gate", *sides, draws, *more)


if __name__ == "__main__":
    main()
