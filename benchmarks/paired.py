"""The cost of a paired gate on the real changes of large suites, with and without a guide.

Usage: python benchmarks/paired.py DATA
"""

import sys
from itertools import product
from pathlib import Path

import pandas as pd
from changes import TIMING_NOISE
from real import HARMFUL_SEEDS, cell
from simulation import gate_on
from versions import RealChange, real_changes

from pytest_solverbench.engine.decide import decide

LARGE = 1000  # instances
GUIDE_NOISE = 0.2  # the guide is from another day or machine


def gate(change: RealChange, guided: bool, seed: int) -> tuple[str, float]:
    """The outcome, and the cost as a share of running both sides on every instance."""
    pair = change.pair
    done = gate_on(pair, change.cutoff, seed, TIMING_NOISE, GUIDE_NOISE, paired=True, guided=guided)
    return decide(done.findings).outcome, done.bench.seconds / pair.sum()


def main() -> None:
    rows = []
    for change in real_changes(Path(sys.argv[1])):
        right, wrong = ("regression", "pass") if change.harmful else ("pass", "regression")
        seeds = range(HARMFUL_SEEDS if change.harmful else 1)
        for guided, seed in product((False, True), seeds) if change.pair.shape[1] >= LARGE else ():
            outcome, cost = gate(change, guided, 1000 * change.number + seed)
            rows.append(
                (change.source, change.harmful, guided, outcome == right, outcome == wrong, cost)
            )
    gates = pd.DataFrame(rows, columns=["source", "harmful", "guided", "right", "wrong", "cost"])
    print(gates.groupby(["harmful", "source", "guided"]).mean().map("{:.1%}".format))
    for (harmful, guided), own in gates.groupby(["harmful", "guided"]):
        print(f"{harmful=}, {guided=}: {len(own)} gates, {cell(own)}")


if __name__ == "__main__":
    main()
