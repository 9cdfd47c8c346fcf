"""CaDiCaL from python-sat, with competition output: solver.py [--OPTION=VALUE ...] FILE."""

import sys
from pathlib import Path

from pysat.solvers import Cadical195

CONFLICT_BUDGET = 50_000  # the suite's metric_limit: going on would change nothing
OPTIONS: dict[str, int] = {}  # demo.py's commits add to these


def main() -> int:
    *options, instance = sys.argv[1:]
    with Cadical195() as solver:
        pairs = (option.removeprefix("--").split("=") for option in options)
        solver.configure(OPTIONS | {name: int(value) for name, value in pairs})
        for line in Path(instance).read_text().splitlines():
            if line and line[0] not in "cp":
                solver.add_clause([int(word) for word in line.split()[:-1]])
        solver.conf_budget(CONFLICT_BUDGET)
        satisfiable = solver.solve_limited()
        for name, count in solver.accum_stats().items():
            print(f"c {name}: {count}")
        if satisfiable is None:
            print("s UNKNOWN")
            return 0
        print("s SATISFIABLE" if satisfiable else "s UNSATISFIABLE")
        if satisfiable:
            print("v", *solver.get_model(), 0)
        return 10 if satisfiable else 20


if __name__ == "__main__":
    sys.exit(main())
