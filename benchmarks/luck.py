"""Error rates and costs of the whole engine, on simulated solvers whose search is reshuffled.

Every gate watches an instance, checks for drift if its baseline is stored, retries its losses and
makes short tries. Usage: python benchmarks/luck.py [--trials 100] [--only WORD] [--budget RUNS]
"""

import argparse
import zlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from pytest_solverbench.engine.decide import decide
from pytest_solverbench.engine.simulation import RECORDING, simulate
from pytest_solverbench.engine.tasks import Task
from pytest_solverbench.patience import Turn
from pytest_solverbench.settings import Settings

LIMIT, TIMING_NOISE, DRIFT = 100.0, 0.05, 0.03
Luck = Callable[[np.random.Generator], float]
LUCKS: dict[str, Luck] = {
    "none": lambda _: 1.0,
    "mild": lambda rng: rng.lognormal(0, 0.25),
    "strong": lambda rng: rng.lognormal(0, 0.6),
    "exponential": lambda rng: rng.exponential(),
    "heavy tail": lambda rng: rng.lognormal(0, 0.2) * (30 if rng.random() < 0.05 else 1),
}


@dataclass(frozen=True, kw_only=True)
class Setup:
    luck: str
    slowness: float = 1.0
    size: int = 100
    paired: bool = False
    seeded: bool = False
    counts: bool = True  # the solver prints a work counter
    chosen: bool = False  # the suite is what the old build solved with its first seed
    order: float = 1.0  # the new build's slowness on the files as given alone
    lost: int = 0  # instances that the new build never solves
    budget: float | None = None  # in runs of the whole suite


def gate(setup: Setup, seed: int) -> tuple[str, float, float]:
    """The outcome, and the cost in all and before any confirmation, in runs of the whole suite."""
    rng = np.random.default_rng(seed)

    def luck(index: int, *key: object) -> float:
        mixed = zlib.crc32(repr(key).encode())
        return LUCKS[setup.luck](np.random.default_rng([seed, index, mixed]))

    base = rng.lognormal(1.2, 1.6, 3 * setup.size)
    first = np.array([base[row] * luck(row, False, 1, False) for row in range(base.size)])
    rows = np.flatnonzero((first < LIMIT) | (not setup.chosen))[: setup.size]
    lost = np.flatnonzero(first[rows] < LIMIT / 5)[1 : 1 + setup.lost]
    machine = rng.lognormal(0, DRIFT)

    def world(task: Task, turn: Turn) -> tuple[float, float | None]:
        row, new = rows[task.index], turn.solver == "main"
        moved = setup.seeded or task.reorder
        steps = base[row] * luck(row, new, turn.seed if moved else 1, task.reorder)
        if new:
            steps *= np.inf if task.index in lost else 1 if task.reorder else setup.order
        speed = (setup.slowness if new else 1) * (1 if task.take == RECORDING else machine)
        return steps * speed * rng.lognormal(0, TIMING_NOISE), steps if setup.counts else None

    whole = first[rows].clip(max=LIMIT).sum()
    settings = Settings(cpu_limit=LIMIT, budget=setup.budget and setup.budget * whole)
    facts = {"seeded": setup.seeded, "reorderable": True, "watched": [int(first[rows].argmin())]}
    done = simulate(world, setup.size, settings, seed, paired=setup.paired, **facts)  # type: ignore[arg-type]
    made = done.bench.made.items()
    before = sum(run.cpu_seconds for task, runs in made for run in runs if not task.round)
    decision = decide(done.findings)
    outcome = "improved" if decision.improved else str(decision.outcome)
    return outcome, done.bench.seconds / whole, before / whole


def show(label: str, setup: Setup, trials: int) -> None:
    """The trials take turns over stored and paired, seeds or none, a counter or none, and so on."""
    ways = list(product((False, True), repeat=4))
    results = []
    for seed in range(trials):
        paired, seeded, counts, chosen = ways[seed % len(ways)]
        own = replace(setup, paired=paired, seeded=seeded and setup.order == 1, counts=counts)
        results.append(gate(replace(own, chosen=chosen), seed))
    seen = Counter(outcome for outcome, _, _ in results)
    shares = (seen[each] / trials for each in ("pass", "improved", "regression", "inconclusive"))
    costs = np.mean([cost for _, *cost in results], axis=0)
    cells = [*(f"{share:.1%}" for share in shares), f"{costs[0]:.2f}", f"{costs[1]:.2f}"]
    print(f"| {label} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=160)
    parser.add_argument("--only", default="")
    parser.add_argument("--size", type=int, default=100)
    parser.add_argument("--budget", type=float)
    options = parser.parse_args()
    print("| Luck, change | Pass | Improved | Regression | Inconclusive | Cost | Before luck |")
    for luck in LUCKS:
        usual = Setup(luck=luck, size=options.size, budget=options.budget)
        changes = {f"x{each}": replace(usual, slowness=each) for each in (1, 1.1, 1.4, 3)}
        changes |= {"order x3": replace(usual, order=3), "2 lost": replace(usual, lost=2)}
        for name, setup in changes.items():
            if options.only in (label := f"{luck}, {name}"):
                show(label, setup, options.trials)


if __name__ == "__main__":
    main()
