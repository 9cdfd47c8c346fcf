"""Error rates and cost on real changes: the default gate, Wilcoxon as printed, and a threshold.

Usage: python benchmarks/real.py DATA
"""

import sys
from pathlib import Path

import pandas as pd
from gate import JUDGES, replayed
from versions import real_changes

HARMFUL_SEEDS = 4  # harmful changes are rarer


def cell(gates: pd.DataFrame) -> str:
    """Each source counts the same in the cost."""
    cost = gates.groupby("source")["cost"].mean().mean()
    return f"{gates['right'].mean():.1%} / {gates['wrong'].mean():.1%} / {cost:.1%}"


def main() -> None:
    judges = {"default": JUDGES["default"], "hard = false": replayed(hard="false")} | JUDGES
    rows = []
    for change in real_changes(Path(sys.argv[1])):
        right, wrong = ("regression", "pass") if change.harmful else ("pass", "regression")
        for name, judge in judges.items():
            for seed in range(HARMFUL_SEEDS if change.harmful else 1):
                outcome, cost = judge(change.pair, change.cutoff, 1000 * change.number + seed)
                kind = "harmful" if change.harmful else "harmless"
                marks = outcome == right, outcome == wrong
                rows.append((change.source, change.number, kind, name, *marks, cost))
    gates = pd.DataFrame(
        rows, columns=["source", "change", "kind", "judge", "right", "wrong", "cost"]
    )
    print(f"right / wrong / mean cost of: {', '.join(judges)}")
    for label, group in ({"all": gates} | dict(iter(gates.groupby("source")))).items():
        for kind, own in group.groupby("kind"):
            cells = " | ".join(cell(own[own["judge"] == name]) for name in judges)
            print(f"| {label} | {own['change'].nunique()} {kind} | {cells} |")


if __name__ == "__main__":
    main()
