"""Where the time of each build goes. These runs count for nothing else."""

import tempfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

from pytest_solverbench.comparison.explanation import Call, Change
from pytest_solverbench.execution.limits import Limits
from pytest_solverbench.execution.single_run import run_once
from pytest_solverbench.explain.bench import Bench, Luck
from pytest_solverbench.explain.perf import UNNAMED, Frame, NoProfileError, Perf, Stacks
from pytest_solverbench.explain.sweep import Round
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.sides.side import Side

_MOST_ROUNDS = 3
_ENOUGH_SECONDS = 10.0
_SHORTEST_SECONDS = 0.02
_SLACK_SECONDS = 30.0  # for perf to start, and to write its file
_SLACK_BYTES = 256 << 20
_SMALLEST_CALL = 0.003  # of the whole, in the flame graph
_DEEPEST_CALL = 40


@dataclass(frozen=True)
class Profile:
    functions: tuple[Change, ...] = ()
    calls: tuple[Call, ...] = ()
    notes: tuple[str, ...] = ()


def profile(bench: Bench, rounds: Sequence[Round]) -> Profile:
    """Repeats the first few of the rounds under perf."""
    chosen = list(rounds[:1])
    while len(chosen) < min(len(rounds), _MOST_ROUNDS) and _seconds(chosen) < _ENOUGH_SECONDS:
        chosen.append(rounds[len(chosen)])
    try:
        old, new = _record(bench, chosen)
        own = _own_seconds(old), _own_seconds(new)
        for build, seconds in zip(("old", "new"), own, strict=True):
            if 2 * seconds.get(UNNAMED, 0) > sum(seconds.values()):
                raise NoProfileError(
                    f"the {build} build has no symbols. Do not strip it or link it with -s; in "
                    "Cargo's profile, set strip = false."
                )
    except NoProfileError as reason:
        return Profile(notes=(f"There is no profile: {reason}",))
    functions = [
        Change(name=name, old=own[0].get(name, 0.0), new=own[1].get(name, 0.0))
        for name in sorted(own[0] | own[1])
    ]
    functions.sort(key=lambda each: each.old - each.new)
    seen = len(chosen) * (sum(old.values()) + sum(new.values())) / _seconds(chosen)
    missed = (
        f"perf saw only {seen:.0%} of the CPU time. If the rest is in the kernel, "
        "`sudo sysctl kernel.perf_event_paranoid=1` shows it."
    )
    return Profile(tuple(functions), _calls(old, new), (missed,) if seen < 0.6 else ())


def _seconds(rounds: Sequence[Round]) -> float:
    return sum(each.old.cpu_seconds + each.new.cpu_seconds for each in rounds)


def _record(bench: Bench, rounds: Sequence[Round]) -> tuple[Stacks, Stacks]:
    """The means over the rounds, of the old build and of the new."""
    if _seconds(rounds) < _SHORTEST_SECONDS * len(rounds):
        raise NoProfileError("the runs are too short. Take a harder file.")
    old: Stacks = defaultdict(float)
    new: Stacks = defaultdict(float)
    subject = bench.subject
    with tempfile.TemporaryDirectory(prefix="solverbench-") as scratch:
        perf = Perf(Path(scratch))
        for each in rounds:
            for total, side, timed in ((old, subject.old, each.old), (new, subject.new, each.new)):
                _run(bench, perf, side, each.luck, timed, Path(scratch))
                for stack, seconds in perf.stacks().items():
                    total[stack] += seconds / len(rounds)
    return old, new


def _run(bench: Bench, perf: Perf, side: Side, luck: Luck, timed: Run, logs: Path) -> None:
    config, limits = bench.config, bench.config.limits
    stop_at = None if timed.status == Status.SOLVED else timed.wall_seconds
    limits = Limits(
        cpu_seconds=2 * limits.cpu_seconds + _SLACK_SECONDS,
        wall_seconds=2 * limits.wall_seconds + _SLACK_SECONDS,
        memory_bytes=limits.memory_bytes and limits.memory_bytes + _SLACK_BYTES,
    )
    # The answer is known, so nothing checks it again.
    settings = replace(config.settings, metric="cpu", check=())
    command = perf.recording(side.command, timed.cpu_seconds, stop_at)
    step = replace(side, command=command).step(luck.seed, timed.reordered)
    config = replace(config, settings=settings, logs=logs, limits=limits)
    run_once(config, bench.subject.instance, step, bench.runner)


def _own_seconds(stacks: Stacks) -> dict[str, float]:
    """Time in malloc or in the kernel counts for the solver's function that asked for it."""
    seconds: dict[str, float] = defaultdict(float)
    for stack, spent in stacks.items():
        owner = next((frame for frame in reversed(stack) if not frame.in_runtime), stack[-1])
        seconds[owner.name] += spent
    return seconds


def _calls(old: Stacks, new: Stacks) -> tuple[Call, ...]:
    before, after = _inclusive(old), _inclusive(new)
    least = _SMALLEST_CALL * max(sum(old.values()), sum(new.values()))
    return tuple(
        Call(name=path[-1], callers=path[:-1], old=before.get(path, 0.0), new=after.get(path, 0.0))
        for path in sorted(before | after)
        if max(before.get(path, 0.0), after.get(path, 0.0)) >= least
    )


def _inclusive(stacks: Mapping[tuple[Frame, ...], float]) -> dict[tuple[str, ...], float]:
    seconds: dict[tuple[str, ...], float] = defaultdict(float)
    for stack, spent in stacks.items():
        names = [name for name, _ in groupby(frame.name for frame in stack)]
        start = names.index("main") if "main" in names else 0
        path = tuple(names[start : start + _DEEPEST_CALL])
        for depth in range(1, len(path) + 1):
            seconds[path[:depth]] += spent
    return seconds
