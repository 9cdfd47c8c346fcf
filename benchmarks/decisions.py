"""Time and memory of the statistics, on synthetic runs.

Usage: python benchmarks/decisions.py
"""

import time
import tracemalloc
from dataclasses import replace

import numpy as np
from scipy import stats

from pytest_solverbench import registry
from pytest_solverbench.arrays import Floats
from pytest_solverbench.comparison.loop import Comparison, Observation
from pytest_solverbench.comparison.meter import Sample
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.published import priors
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.settings import Settings

CUTOFF = 5000.0


def times(instances: int, solvers: int) -> Floats:
    rng = np.random.default_rng(0)
    hardness = rng.lognormal(6, 2.5, (instances, 1))
    return (hardness * rng.lognormal(0, 1, (instances, solvers))).clip(max=CUTOFF)


def seconds_per_step(size: int, solvers: int, steps: int, settings: Settings) -> float:
    """Choosing an instance, counting its result and reading the rule."""
    values = times(size, solvers).ravel()
    table = RunTable(
        instances=tuple(map(str, range(size))),
        solvers=tuple(map(str, range(solvers))),
        limit=CUTOFF,
        instance=np.arange(size).repeat(solvers),
        solver=np.tile(np.arange(solvers), size),
        seed=np.zeros(values.size, np.intp),
        value=values,
        solved=values < CUTOFF,
        wrong=np.zeros(values.size, bool),
    )
    rows = np.arange(size)
    features = (
        np.random.default_rng(0).normal(size=(size, 100))
        if settings.selector == "feature"
        else None
    )
    problem = Problem.of(table, rows, baseline="0", hidden="1", settings=settings)
    comparison = Comparison(replace(problem, features=features), 0)
    comparison.persists = True
    started = time.perf_counter()
    for _ in range(steps):
        assert comparison.due is not None
        first = comparison.due.index * solvers
        old, new = (Sample(values[[row]], table.solved[[row]]) for row in (first, first + 1))
        comparison.tell(Observation(new=new, old=old))
    return (time.perf_counter() - started) / steps


def main() -> None:
    for size, steps in ((500, 400), (5000, 500), (50_000, 5000)):
        seconds = seconds_per_step(size, 2, steps, Settings())
        print(
            f"default decision at {size:,} instances, over {steps:,} runs: {1000 * seconds:.2f} ms"
        )
    seconds = seconds_per_step(5355, 28, 200, Settings(selector="information", rule="wilcoxon"))
    print(f"information step at 5,355 instances: {1000 * seconds:.2f} ms")

    samples, started = times(400, 66), time.perf_counter()
    priors.fit_cauchy(samples)
    ours = time.perf_counter() - started
    for row in samples:
        stats.cauchy.fit(row)
    theirs = time.perf_counter() - started - ours
    print(
        f"Cauchy fit of 400 by 66: {1000 * ours:.0f} ms, SciPy in a loop {theirs:.1f} s, {theirs / ours:.0f} times"
    )

    tracemalloc.start()
    for selector in registry.available("selector"):
        tracemalloc.reset_peak()
        seconds_per_step(50_000, 66, 10, Settings(selector=selector, rule="wilcoxon"))
        print(
            f"{selector} at 50,000 by 66: peak {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB, data included"
        )


if __name__ == "__main__":
    main()
