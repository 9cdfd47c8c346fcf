"""Instances for the benchmarks that run a SAT solver."""

import random


def random_3sat(rng: random.Random, variables: int) -> str:
    """At the threshold, where about half are satisfiable."""
    clauses = [
        [each * rng.choice((1, -1)) for each in rng.sample(range(1, variables + 1), 3)]
        for _ in range(round(4.26 * variables))
    ]
    lines = "".join(f"{a} {b} {c} 0\n" for a, b, c in clauses)
    return f"p cnf {variables} {len(clauses)}\n{lines}"
