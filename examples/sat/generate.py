"""Writes the example's formulas to instances/. Every machine gets the same bytes."""

import itertools
import random
from collections.abc import Callable
from pathlib import Path

Clauses = list[list[int]]


class Dice:
    """Python promises a stable sequence only for random(), so all else is built on that."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed).random

    def sample(self, size: int, count: int) -> list[int]:
        """Distinct numbers from 1 to `size`."""
        chosen: dict[int, None] = {}
        while len(chosen) < count:
            chosen[1 + int(self._random() * size)] = None
        return list(chosen)

    def coin(self) -> bool:
        return self._random() < 0.5


def random_clauses(variables: int, width: int, ratio: float, dice: Dice) -> Clauses:
    return [
        [variable if dice.coin() else -variable for variable in dice.sample(variables, width)]
        for _ in range(round(ratio * variables))
    ]


def colouring(vertices: int, dice: Dice) -> Clauses:
    """Four colours for a random graph of about the density at which they stop sufficing."""

    def has(vertex: int, colour: int) -> int:
        return 4 * (vertex - 1) + colour + 1

    clauses = [[has(vertex, colour) for colour in range(4)] for vertex in range(1, vertices + 1)]
    for _ in range(round(4.4 * vertices)):
        one, other = dice.sample(vertices, 2)
        clauses += [[-has(one, colour), -has(other, colour)] for colour in range(4)]
    return clauses


def parity(variables: int, dice: Dice) -> Clauses:
    """Random equations of four variables modulo 2."""
    clauses = []
    for _ in range(variables):
        chosen, odd = dice.sample(variables, 4), dice.coin()
        for signs in itertools.product((1, -1), repeat=4):
            if signs.count(-1) % 2 != odd:
                clauses.append([sign * each for sign, each in zip(signs, chosen, strict=True)])
    return clauses


def pigeons(holes: int, dice: Dice) -> Clauses:
    """One pigeon too many, each fitting five of the holes."""
    fits = [dice.sample(holes, 5) for _ in range(holes + 1)]
    clauses = [[pigeon * holes + hole for hole in own] for pigeon, own in enumerate(fits)]
    for one, other in itertools.combinations(range(holes + 1), 2):
        shared = sorted(set(fits[one]) & set(fits[other]))
        clauses += [[-one * holes - hole, -other * holes - hole] for hole in shared]
    return clauses


FAMILIES: dict[str, Callable[[int, Dice], Clauses]] = {
    "random3": lambda step, dice: random_clauses(150 + 3 * step, 3, 4.3, dice),
    "random4": lambda step, dice: random_clauses(55 + step, 4, 10.0, dice),
    "colouring": lambda step, dice: colouring(90 + 3 * step, dice),
    "parity": lambda step, dice: parity(36 + step, dice),
    "pigeons": lambda step, dice: pigeons(12 + step // 3, dice),
}


def main() -> None:
    for family, make in FAMILIES.items():
        folder = Path(__file__).parent / "instances" / family
        folder.mkdir(parents=True, exist_ok=True)
        for step in range(20):
            clauses = make(step, Dice(step))
            variables = max(abs(literal) for clause in clauses for literal in clause)
            lines = [f"p cnf {variables} {len(clauses)}"]
            lines += [" ".join(map(str, [*clause, 0])) for clause in clauses]
            (folder / f"{step:02}.cnf").write_bytes("\n".join([*lines, ""]).encode())


if __name__ == "__main__":
    main()
