"""A scratch project with a scripted solver, and other things that many tests need."""

import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np
import pandas as pd
import psutil
import pytest

# An instance's first line is "c WORK". The solver's first argument is shell code that may change
# what it does; $work, $file and $seed are set.
SOLVER = """
file=$2 seed=$3
read -r _ work < "$file"
echo "$file" >> calls
eval "$1"
echo "c conflicts: $work"
echo "s SATISFIABLE"
echo "v 1 0"
exit 10
"""
SLOWER = "work=$((work * 2))"
WRONG = "echo s UNSATISFIABLE; echo c conflicts: 1; exit 20"


def needs(*programs):
    """.ci/run installs these, so there a missing one is a failure."""
    missing = [name for name in programs if not shutil.which(name)]
    skip = bool(missing) and not os.environ.get("REQUIRE_ALL_TOOLS")
    return pytest.mark.skipif(skip, reason=f"needs {', '.join(missing)}")


def command(code=":"):
    return ["sh", "solver.sh", code, "{instance}", "{seed}"]


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)} = {toml(v)}" for k, v in value.items()) + "}"
    return json.dumps(value)


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def alive(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def runs_frame(cutoff, **times):
    """Runs from one array of times per solver; a time at the cutoff is a timeout."""
    frame = pd.DataFrame(times).clip(upper=cutoff).rename(index="i{}".format)
    runs = frame.rename_axis(index="instance", columns="solver").stack()
    runs = runs.rename("cpu_seconds").reset_index()
    return runs.assign(status=np.where(runs.cpu_seconds < cutoff, "solved", "timeout"))


def seeded_frame(times):
    """Runs from a time, or a list of times, per solver and instance. NaN is a run not made."""
    return pd.DataFrame(
        (f"i{row}", solver, seed, seconds, "solved" if seconds < np.inf else "timeout")
        for solver, cells in times.items()
        for row, cell in enumerate(cells)
        for seed, seconds in enumerate(np.atleast_1d(cell))
        if not np.isnan(seconds)
    ).set_axis(["instance", "solver", "seed", "cpu_seconds", "status"], axis=1)


@dataclass
class Ran:
    status: int
    text: str
    json: dict
    counts: dict

    @property
    def outcome(self):
        return self.json["outcome"]

    @property
    def notes(self):
        return " ".join(self.json["notes"])


class Project:
    def __init__(self, pytester):
        self.pytester, self.path = pytester, pytester.path
        self.baseline = self.path / "baseline.parquet"
        self.keys = {
            "command": command(),
            "instances": ["instances/**/*.cnf*"],
            "cpu_limit": 5,
            "metric": "conflicts",
            "metric_limit": 3000,
        }
        self.write("solver.sh", SOLVER)
        self.configure()

    def write(self, name, text):
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def instance(self, name, work=1000):
        return self.write(f"instances/{name}", f"c {work}\np cnf 1 1\n1 0\n")

    def instances(self, count):
        for index in range(count):
            self.instance(f"i{index:02}.cnf", 1000 + index)
        return self

    def listing(self, lines):
        self.write("main.uri", "".join(f"{line}\n" for line in lines))
        return self.configure(instances=["@main.uri"])

    def configure(self, **keys):
        """None removes a key."""
        self.keys = {key: value for key, value in (self.keys | keys).items() if value is not None}
        lines = [f"{key} = {toml(value)}\n" for key, value in self.keys.items()]
        self.write("solverbench.toml", "".join(lines))
        return self

    def change(self, code):
        return self.configure(command=command(code))

    def timed(self):
        return self.configure(metric=None, metric_limit=None)

    def arguments(self, *more):
        return ["--solverbench", "baseline.parquet", "--solverbench-json=result.json", *more]

    def gate(self, *more):
        (self.path / "result.json").unlink(missing_ok=True)
        ran = self.pytester.runpytest(*self.arguments(*more))
        text = "\n".join(ran.outlines + ran.errlines)
        assert "Traceback" not in text
        assert "INTERNALERROR" not in text
        counts = ran.parseoutcomes() if " in " in "".join(ran.outlines[-1:]) else {}
        return Ran(ran.ret, text, self.result(), counts)

    def record(self, *more):
        return self.gate("--solverbench-record", *more)

    def recorded(self, count):
        assert self.instances(count).record().outcome == "recorded"
        return self

    def start(self, *more, **options):
        """pytest as a process of its own."""
        return subprocess.Popen(
            [sys.executable, "-m", "pytest", *self.arguments(*more)],
            cwd=self.path,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            **options,
        )

    def result(self):
        path = self.path / "result.json"
        return json.loads(path.read_text()) if path.exists() else {}

    def lines(self, name):
        path = self.path / name
        return path.read_text().splitlines() if path.exists() else []

    def stored(self):
        return pd.read_parquet(self.baseline)

    def edit_baseline(self, **columns):
        self.stored().assign(**columns).to_parquet(self.baseline)
