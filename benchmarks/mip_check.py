"""Times the check of a MIP solution against HiGHS's reading of the instance, in CPU seconds."""

import tempfile
import time
from pathlib import Path

import highspy
import numpy as np

from pytest_solverbench.solvers import mip_check, mip_instance, mip_solutions

NONZEROS = 1_000_000


def write_instance(path: Path, columns: int) -> None:
    """A covering problem, which all ones solve."""
    rng, rows, height = np.random.default_rng(1), 50_000, NONZEROS // columns
    lines = ["NAME cover", "ROWS", " N obj", *(f" G r{row}" for row in range(rows)), "COLUMNS"]
    for column in range(columns):
        lines.append(f" x{column} obj 1")
        start = column * height
        lines += [f" x{column} r{(start + k) % rows} {rng.integers(1, 99)}" for k in range(height)]
    lines += ["RHS", *(f" rhs r{row} 1" for row in range(rows)), "ENDATA", ""]
    path.write_text("\n".join(lines))


def main() -> None:
    for columns in (10_000, 100_000, 500_000):
        with tempfile.TemporaryDirectory() as folder:
            write_instance(path := Path(folder, "cover.mps"), columns)
            solution = "".join(f"x{column} 1\n" for column in reversed(range(columns))).encode()
            highs = highspy.Highs()
            highs.setOptionValue("output_flag", False)
            start = time.process_time()
            highs.readModel(str(path))
            reading = time.process_time() - start
            start = time.process_time()
            point = mip_solutions.read_point(solution)
            assert point
            program = mip_instance.read_program(path)
            assert not mip_check.fault(program, point, columns, lambda value, _: [value])
            checking = time.process_time() - start
        print(
            f"{columns:>7,} columns: reading {reading:.2f} s, reading and checking {checking:.2f} s, "
            f"{checking / reading:.1f} times"
        )


if __name__ == "__main__":
    main()
