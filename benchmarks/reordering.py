"""CPU time and memory of reordering one large file of each kind, also at a tenth of the size.

Usage: python benchmarks/reordering.py [--megabytes 1000] [--only ENDING]

The pieces are short, since the cost goes by their number. Each size gets a fresh process.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from pytest_solverbench.execution.limits import Limits
from pytest_solverbench.execution.runner import Runner

# The head, a piece and the tail. The comments make the readers keep a second copy of the text.
KINDS = {
    "cnf": ("c note\np cnf 9999999 1\n", "{0} -{0}1 7 0\n", ""),
    "wcnf": ("c note\n", "3 {0} -{0}1 7 0\n", ""),
    "opb": ("* note\nmin: +1 x1 ;\n", "+1 x{0} +2 x{0}1 >= 1 ;\n", ""),
    "mps": ("NAME\nROWS\n N  cost\n", " L  row{0}\n", "COLUMNS\nENDATA\n"),
    "lp": ("\\ note\nMinimize\n x1\nSubject To\n", " c{0}: x{0} + 2 y{0} >= 1\n", "End\n"),
    "smt2": ("; note\n(set-logic QF_UF)\n", "(assert (or x{0} (not y{0})))\n", "(check-sat)\n"),
}
REORDER = """
import pathlib, sys
from pytest_solverbench.solvers.formats.sat import SatFormat
from pytest_solverbench.solvers.reorder import reorder
source, target = pathlib.Path(sys.argv[1]), pathlib.Path("target")
assert reorder(source, target, 1, SatFormat(None))
assert target.stat().st_size == source.stat().st_size
"""


def measure(ending: str, megabytes: int) -> str:
    head, piece, tail = KINDS[ending]
    block = "".join(map(piece.format, range(100_000, 130_000)))
    with tempfile.TemporaryDirectory() as folder, Runner() as runner:
        with (path := Path(folder, f"big.{ending}")).open("w") as file:
            file.writelines([head, *[block] * (megabytes * 10**6 // len(block)), tail])
        output, limits = bytearray(), Limits(cpu_seconds=1800, wall_seconds=7200)
        command = [sys.executable, "-c", REORDER, path.name]
        usage = runner.run(command, path.parent, limits, output.extend, output.extend)
    assert usage.exit_code == 0, output[-2000:]
    return f"{megabytes} MB in {usage.cpu_seconds:.1f} s and {usage.memory_bytes / 1e6:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=1000)
    parser.add_argument("--only", choices=KINDS)
    options = parser.parse_args()
    for ending in [options.only] if options.only else KINDS:
        sizes = (options.megabytes // 10, options.megabytes)
        print(f"{ending}:", "; ".join(measure(ending, size) for size in sizes), flush=True)


if __name__ == "__main__":
    main()
