"""What trivial instances cost end to end, against a bare loop of subprocess.run.

Usage: python benchmarks/overhead.py [INSTANCES]. The times include the start.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

SUITE = 'command = "cat {instance}"\ninstances = "instances"\nformat = "exit-code"\ncpu_limit = 9\n'
PYTEST = ["pytest", "-q", "--solverbench=b.parquet"]
COMMAND = ["pytest_solverbench.cli"]
# With the target, in bare loops.
MODES = {
    "pytest, record": ([*PYTEST, "--solverbench-record"], 4),
    "pytest, full": ([*PYTEST, "--solverbench-full"], 4),
    "solverbench gate --full": ([*COMMAND, "gate", "--baseline=b.parquet", "--full"], 2),
}
STARTS, HELP_TARGET = 20, 10


def measure(action: Callable[[], object]) -> tuple[float, float]:
    """Elapsed seconds, and CPU seconds of all processes."""
    started, used = time.perf_counter(), sum(os.times()[:4])
    action()
    return time.perf_counter() - started, sum(os.times()[:4]) - used


def write_suite(folder: Path, count: int) -> list[Path]:
    (folder / "solverbench.toml").write_text(SUITE)
    (folder / "instances").mkdir()
    paths = [folder / "instances" / f"{index}.cnf" for index in range(count)]
    for index, path in enumerate(paths):
        path.write_text(f"c {index}\np cnf 1 1\n1 0\n")
    return paths


def help_time() -> None:
    def start(*words: str) -> None:
        for _ in range(STARTS):
            subprocess.run([sys.executable, *words], capture_output=True, check=True)

    ours = measure(partial(start, "-m", *COMMAND, "--help"))[1]
    ratio = ours / measure(partial(start, "-c", "pass"))[1]
    print(f"--help: {ratio:.1f} times the CPU time of an empty Python (target {HELP_TARGET})")


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = write_suite(folder, count)

        def bare() -> None:
            for path in paths:
                subprocess.run(["cat", path], capture_output=True, check=True)

        def run(words: list[str]) -> None:
            environment = os.environ | {"SOLVERBENCH_CACHE": str(folder / "cache")}
            command = [sys.executable, "-m", *words]
            ran = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
            assert ran.returncode == 0, (ran.stdout + ran.stderr).decode()[-2000:]
            if b"with new runs of" in ran.stdout:
                print("The machine drifted, so every instance ran twice. Measure again.")

        # The bare loop runs before, between and after, since a machine's speed drifts.
        loops, modes = [measure(bare)], {}
        for mode, (words, _) in MODES.items():
            modes[mode] = measure(partial(run, words))
            loops.append(measure(bare))
        loop, loop_cpu = map(median, zip(*loops, strict=True))
        print(f"{count} instances, bare loop: {loop:.2f} s, {loop_cpu:.2f} s of CPU time")
        for mode, (seconds, cpu) in modes.items():
            print(
                f"{mode}: {seconds:.2f} s, {seconds / loop:.1f} times the loop (target {MODES[mode][1]}); "
                f"{cpu:.2f} s of CPU time, {cpu / loop_cpu:.1f} times"
            )


if __name__ == "__main__":
    help_time()
    main(int(sys.argv[1]) if sys.argv[1:] else 3000)
