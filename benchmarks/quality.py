"""Error rates and cost of metric = "primal-integral", replayed on the MiniZinc Challenge 2024.

Every run gets 5% of timing noise. The suite is the instances on which any configuration
found a solution. The baseline file holds the old configuration alone, so the candidate often
improves the best known objective.
"""

import argparse
from collections import Counter
from dataclasses import asdict, replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd

from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.quality.integral import BestKnown, Course
from pytest_solverbench.engine.decide import decide
from pytest_solverbench.engine.gate import Gate
from pytest_solverbench.engine.matchup import Matchup
from pytest_solverbench.engine.simulation import Simulation
from pytest_solverbench.engine.tasks import OldSide, Task
from pytest_solverbench.patience import Turn
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.settings import PRIMAL_INTEGRAL, Settings
from pytest_solverbench.sides.history import History
from pytest_solverbench.solvers.solutions import Solution, thinned
from pytest_solverbench.storage import parquet

LIMIT = 1200.0
NOISE = 0.05
SETTINGS = Settings(name="new", metric=PRIMAL_INTEGRAL, cpu_limit=LIMIT)
MODES = {
    "stored": SETTINGS,
    "stored with two seeds": replace(SETTINGS, seeds=2),
    "paired": replace(SETTINGS, reference=("old",)),
}
Side = list[Run]


def load(folder: Path) -> dict[str, Side]:
    traces = pd.read_parquet(folder / "versions/minizinc-traces.parquet").sort_values("seconds")
    runs = pd.read_parquet(folder / "versions/minizinc-runs.parquet").sort_values("instance")
    runs = runs.fillna({"cpu_seconds": 0.0})  # of crashes
    senses = dict(zip(traces["instance"], traces["sense"], strict=True))
    found = {
        key: thinned(list(map(Solution, own["seconds"], own["objective"].astype(float))))
        for key, own in traces.drop_duplicates(["solver", "instance", "objective"]).groupby(
            ["solver", "instance"]
        )
    }
    sides: dict[str, Side] = {}
    for row in runs[runs["instance"].isin(senses)].itertuples():
        solutions = found.get((row.solver, row.instance), [])
        run = Run(
            instance=row.instance,
            solver=row.solver,
            seed=1,
            status=Status(row.status),
            cpu_seconds=row.cpu_seconds,
            wall_seconds=row.cpu_seconds,
            memory_bytes=0,
            solution_seconds=tuple(each.seconds for each in solutions),
            solution_objectives=tuple(each.objective for each in solutions),
            sense=senses[row.instance],
        )
        sides.setdefault(row.solver, []).append(run)
    return sides


def rerun(run: Run, solver: str, factor: float) -> Run:
    """`factor` times as slow. What then comes after the limit is lost."""
    seconds = tuple(time for each in run.solution_seconds or () if (time := each * factor) <= LIMIT)
    finished = run.status == Status.SOLVED and run.cpu_seconds * factor <= LIMIT
    stopped = run.status == Status.TIMEOUT or (run.status == Status.SOLVED and not finished)
    cost = LIMIT if stopped else min(run.cpu_seconds * factor, LIMIT)
    return replace(
        run,
        solver=solver,
        status=Status.TIMEOUT if stopped else run.status,
        cpu_seconds=cost,
        wall_seconds=cost,
        solution_seconds=seconds,
        solution_objectives=(run.solution_objectives or ())[: len(seconds)],
    )


def gate(old: Side, new: Side, mode: str, seed: int) -> tuple[str, float]:
    """The outcome, and the cost as a share of one run of the candidate on every instance."""
    rng = np.random.default_rng(seed)
    settings = MODES[mode]
    paired = bool(settings.reference)

    def repeats(run: Run, name: str) -> list[Run]:
        seeds = range(1, settings.seeds + 1)
        return [replace(rerun(run, name, rng.lognormal(0, NOISE)), seed=each) for each in seeds]

    stored = [] if paired else [each for run in old for each in repeats(run, "old")]
    frame = pd.DataFrame(map(asdict, stored), columns=list(Run.__slots__)).assign(counters=None)
    history = replace(History.empty(), label="old", own=parquet.conform(frame))
    meter = history.meter(settings, {})
    table = history.table(settings, meter).of_instances([run.instance for run in old])
    problem = Problem.of(
        table.with_solver("old"),
        np.arange(len(old)),
        baseline="old",
        settings=settings,
        paired=paired,
    )
    problem = replace(problem, seconds=np.array([0 if paired else run.cpu_seconds for run in old]))
    runs = history.runs(settings)
    matchup = Matchup(
        problem=problem,
        seed=seed,
        meter=meter,
        stored=lambda index: runs[old[index].instance] if runs else (),
    )

    def make(task: Task, turn: Turn) -> Run:
        run = (new if turn.solver == settings.name else old)[task.index]
        return replace(rerun(run, turn.solver, rng.lognormal(0, NOISE)), seed=turn.seed)

    done = Gate(
        matchup, Simulation(settings, seed, make, OldSide(missing="" if paired else "gone"))
    )
    done.finish()
    full = sum(run.cpu_seconds for run in new)
    return str(decide(done.findings).outcome), done.bench.seconds / full


def full_ratio(old: Side, new: Side) -> float:
    """The shifted geometric mean of the plain integrals, where either side has a solution."""
    before, after = ([Course.of(run) for run in side] for side in (old, new))
    best = BestKnown().learn(before + after)
    integrals = np.array(
        [
            [best.integral(course, LIMIT) for course in pair]
            for pair in zip(before, after, strict=True)
            if any(course.has_result(LIMIT) for course in pair)
        ]
    )
    logs = np.log(integrals + 1).mean(axis=0)
    return float(np.exp(logs[1] - logs[0]))


def report(case: str, mode: str, results: list[tuple[str, float]]) -> None:
    counts = Counter(outcome for outcome, _ in results)
    shares = ", ".join(f"{count / len(results):.1%} {name}" for name, count in counts.most_common())
    cost = np.mean([cost for _, cost in results])
    print(f"{case}, {mode}: {len(results)} trials, {shares}; mean cost {cost:.0%}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument(
        "--repeats", type=int, default=5, help="of each configuration against itself"
    )
    parser.add_argument("--pairs", type=int, help="a random sample of the pairs (default: all)")
    options = parser.parse_args()
    sides = list(load(options.data).values())
    pairs = [(old, new, full_ratio(old, new)) for old, new in permutations(sides, 2)]
    worse = [pair for pair in pairs if pair[2] >= 1.25]
    print(f"{len(sides)} configurations, {len(sides[0])} instances, {len(worse)} worse pairs")
    chosen = np.random.default_rng(0).permutation(len(worse))[: options.pairs]
    for mode in MODES:
        same = enumerate(sides * options.repeats)
        report("Unchanged", mode, [gate(side, side, mode, k) for k, side in same])
        results = {k: gate(worse[k][0], worse[k][1], mode, k) for k in chosen.tolist()}
        report("Ratio from 1.25", mode, list(results.values()))
        report("Of those, below 2", mode, [results[k] for k in results if worse[k][2] < 2])


if __name__ == "__main__":
    main()
