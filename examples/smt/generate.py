"""Writes job-shop scheduling problems in difference logic to instances/."""

import itertools
import random
from pathlib import Path


def job_shop(size: int, seed: int) -> str:
    """Can `size` jobs pass through `size` machines by a tight deadline?"""
    rng = random.Random(seed)
    length = {(job, machine): rng.randint(1, 20) for job in range(size) for machine in range(size)}
    deadline = round(size * rng.uniform(15, 18))

    def before(one: tuple[int, int], other: tuple[int, int]) -> str:
        return f"(>= (- t{other[0]}_{other[1]} t{one[0]}_{one[1]}) {length[one]})"

    lines = ["(set-logic QF_IDL)", *(f"(declare-const t{job}_{at} Int)" for job, at in length)]
    for (job, machine), duration in length.items():
        start = f"t{job}_{machine}"
        lines.append(f"(assert (and (>= {start} 0) (<= {start} {deadline - duration})))")
    for job in range(size):
        route = [(job, machine) for machine in rng.sample(range(size), size)]
        lines += [f"(assert {before(one, other)})" for one, other in itertools.pairwise(route)]
    for one, other in itertools.combinations(length, 2):
        if one[1] == other[1]:
            lines.append(f"(assert (or {before(one, other)} {before(other, one)}))")
    return "\n".join([*lines, "(check-sat)", ""])


if __name__ == "__main__":
    for size in (7, 8, 9):
        folder = Path(__file__).parent / "instances" / f"{size}x{size}"
        folder.mkdir(parents=True, exist_ok=True)
        for seed in range(20):
            (folder / f"{seed:02}.smt2").write_text(job_shop(size, seed))
