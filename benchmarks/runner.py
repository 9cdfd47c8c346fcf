"""The runner's overhead and accuracy, the unused plugin's cost, and the gain from two jobs.

Usage: python benchmarks/runner.py. runlim and BenchExec are included if they work here.
"""

import logging
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from pytest_solverbench.execution import preflight
from pytest_solverbench.execution.job import Job, Step, perform
from pytest_solverbench.execution.limits import Limits
from pytest_solverbench.execution.runner import Runner
from pytest_solverbench.settings import Settings
from pytest_solverbench.suite.instances import find_instances
from pytest_solverbench.suite.suite_file import Suite

# Prints the kernel's figure for itself, and exits without the interpreter's clean-up.
BURN = "import os, time\nwhile time.process_time() < {}: pass\nos.write(1, b'%f' % time.process_time())\nos._exit(0)"
SPIN = ["sh", "-c", "while :; do :; done"]

# From a command and a CPU limit to the reported CPU time and the output.
Tool = Callable[[Sequence[str], int], tuple[float, str]]


def burn(seconds: float) -> list[str]:
    return [sys.executable, "-S", "-c", BURN.format(seconds)]


def median_seconds(action: Callable[[], object], repeats: int) -> float:
    def once() -> float:
        started = time.perf_counter()
        action()
        return time.perf_counter() - started

    return statistics.median(once() for _ in range(repeats))


def ours(runner: Runner, folder: Path) -> Tool:
    def run(command: Sequence[str], limit: int) -> tuple[float, str]:
        output = bytearray()
        limits = Limits(cpu_seconds=limit, wall_seconds=60)
        return runner.run(command, folder, limits, output.extend, len).cpu_seconds, output.decode()

    return run


def runlim(command: Sequence[str], limit: int) -> tuple[float, str]:
    done = subprocess.run(
        ["runlim", f"--time-limit={limit}", *command], capture_output=True, text=True
    )
    line = next(line for line in done.stderr.splitlines() if line.startswith("[runlim] time:"))
    return float(line.split()[2]), done.stdout


def benchexec(folder: Path) -> Tool:
    from benchexec.runexecutor import RunExecutor

    logging.disable(logging.WARNING)
    executor, log = RunExecutor(use_namespaces=False), folder / "log"

    def run(command: Sequence[str], limit: int) -> tuple[float, str]:
        result = executor.execute_run(
            list(command), str(log), hardtimelimit=limit, write_header=False
        )
        return result["cputime"], log.read_text()

    return run


def compare(name: str, tool: Tool, bare: float) -> None:
    overhead = median_seconds(lambda: tool(["true"], 10), 30) - bare
    errors = [
        abs(seconds / float(text) - 1) for seconds, text in (tool(burn(1), 10) for _ in range(5))
    ]
    overshoot = max(tool(SPIN, 1)[0] - 1 for _ in range(5))
    print(
        f"{name}: adds {1000 * overhead:.1f} ms, CPU error at most {max(errors):.2%}, overshoot at most {overshoot:.3f} s"
    )


def whole_run(runner: Runner, folder: Path, bare: float) -> None:
    """With the scratch folder, output scanner and log that every real run has."""
    (folder / "a.cnf").write_text("1 0\n")
    keys = {"command": "true {instance}", "instances": "a.cnf", "cpu_limit": 9, "wall_limit": 9}
    suite = Suite(folder / "solverbench.toml", Settings().updated(keys))
    shared = preflight.run_config(suite, suite.settings, preflight.checked_format(suite, None))
    job = Job(shared, find_instances(suite)[0], (Step("main", suite.settings.command, 1),))
    seconds = median_seconds(lambda: perform(job, runner, id), 100)
    print(f"solverbench with reading and logging the output: adds {1000 * (seconds - bare):.1f} ms")


def unused_plugin(folder: Path) -> None:
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)

    def start(*options: str) -> float:
        command = [sys.executable, "-m", "pytest", "-q", *options]
        return median_seconds(
            lambda: subprocess.run(command, cwd=folder, env=environment, capture_output=True), 1
        )

    added = statistics.median(start("-p", "solverbench") - start() for _ in range(60))
    print(f"installed but unused: adds {1000 * added:.1f} ms")


def two_jobs(folder: Path) -> None:
    for index in range(40):
        (folder / f"{index}.txt").write_text(str(index))
    (folder / "burn.py").write_text(BURN.format(1))
    (folder / "solverbench.toml").write_text(
        'command = "{python} -S burn.py {instance}"\ninstances = "*.txt"\nformat = "exit-code"\ncpu_limit = 9\n'
    )

    def record(jobs: int) -> float:
        command = [
            sys.executable,
            "-m",
            "pytest",
            "--solverbench=b.parquet",
            "--solverbench-record",
        ]
        command.append(f"--solverbench-jobs={jobs}")
        return median_seconds(
            lambda: subprocess.run(command, cwd=folder, capture_output=True, check=True), 1
        )

    one, two = record(1), record(2)
    print(
        f"40 runs of 1 s: {one:.1f} s with one job, {two:.1f} s with two, {one / two:.2f} times as fast"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name, Runner() as runner:
        folder = Path(name)
        bare = median_seconds(lambda: subprocess.run(["true"]), 100)
        compare("solverbench", ours(runner, folder), bare)
        whole_run(runner, folder, bare)
        if shutil.which("runlim"):
            compare("runlim", runlim, bare)
        try:
            compare("BenchExec", benchexec(folder), bare)
        except (ImportError, KeyError, SystemExit) as error:
            print(f"BenchExec does not run here: {error}")
        unused_plugin(folder)
        two_jobs(folder)


if __name__ == "__main__":
    main()
