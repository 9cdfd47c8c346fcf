"""Live gates of a real solver against itself with another fixed seed, and with a harmful option.

Usage: python benchmarks/live_luck.py FOLDER COMMAND --harm OPTION [--pairs 40] [GATE OPTIONS]

COMMAND has SEED where the solver's seed goes and OPTION where the harmful option goes, such as
"minisat -rnd-init -rnd-seed=SEED OPTION {instance}". The gate gets no {seed}, so it has to reorder.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path


def gate(
    folder: Path, old: str, new: str, seed: int, options: list[str]
) -> tuple[str, float, float]:
    """The outcome, and the solver's CPU seconds before and during any confirmation."""
    with tempfile.TemporaryDirectory() as work:
        words = ["gate", str(folder), "--old", old, "--new", new, f"--draw-seed={seed}", "--json"]
        command = [sys.executable, "-m", "pytest_solverbench.cli", *words, f"--work-dir={work}"]
        ran = subprocess.run([*command, *options], capture_output=True, text=True, check=False)
    result = json.loads(ran.stdout)
    print(
        f"  {seed}: {result['outcome']}, {len(result['runs'])} runs. {result['summary']}",
        flush=True,
    )
    given = sum(run["cpu_seconds"] for run in result["runs"] if run["seed"] == 1)
    outcome = "improved" if result["improved"] else result["outcome"]
    return outcome, given, result["spent_seconds"] - given


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("command")
    parser.add_argument("--harm", required=True)
    parser.add_argument("--pairs", type=int, default=40)
    parser.add_argument("--harmful-pairs", type=int, default=5)
    own, options = parser.parse_known_args()

    def command(seed: int, option: str = "") -> str:
        return str(own.command.replace("SEED", str(seed)).replace("OPTION", option))

    for option, count in ((own.harm, own.harmful_pairs), ("", own.pairs)):
        pairs = ((command(2 * k + 1), command(2 * k + 2, option), k) for k in range(count))
        gates = [gate(own.folder, *pair, options) for pair in pairs]
        before = sum(each[1] for each in gates) / max(count, 1)
        during = sum(each[2] for each in gates) / max(count, 1)
        print(
            f"{option or 'another seed'}: {dict(Counter(each[0] for each in gates))}; "
            f"{before:.1f} s a gate, and {during:.1f} s more for fresh luck",
            flush=True,
        )


if __name__ == "__main__":
    main()
