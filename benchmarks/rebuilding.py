"""What a second gate spends on building after an edit, beside a plain incremental build.

Usage: python benchmarks/rebuilding.py SUITE_FILE SOURCE...

Each SOURCE gets a blank line for a while, and the suite's `build` also runs in the checkout.
"""

import os
import statistics
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from pytest_solverbench.builds.revisions import source_root
from pytest_solverbench.builds.working_tree import build_working_tree
from pytest_solverbench.suite.suite_file import load_suite

REPEATS = 3


def cpu_seconds(work: Callable[[], object]) -> float:
    before = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - before


def main(suite_file: str, *sources: str) -> None:
    suite = load_suite(Path(suite_file).resolve())
    command, root = suite.settings.build or "", source_root(suite)

    def plain() -> None:
        subprocess.run(command, shell=True, cwd=root, check=True, capture_output=True)

    def ours() -> None:
        build_working_tree(suite)

    plain()
    ours()
    for source in map(Path, sources):
        original, times = source.read_bytes(), []
        try:
            for count in range(1, REPEATS + 1):
                source.write_bytes(original + b"\n" * count)
                times.append((cpu_seconds(ours), cpu_seconds(plain)))
        finally:
            source.write_bytes(original)
        ours()
        plain()
        gate, own = map(statistics.median, zip(*times, strict=True))
        print(f"{source}: {gate:.2f} s of CPU time in a gate, {own:.2f} s in place")


if __name__ == "__main__":
    main(*sys.argv[1:])
