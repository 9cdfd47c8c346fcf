"""Fresh luck for any solver: the same problem, with its constraints in another order.

Only whole pieces of text move. Variables keep their names, so answers and models stay valid.
"""

from pathlib import Path, PurePosixPath

from pytest_solverbench.files.compression import chunks, plain_name
from pytest_solverbench.solvers.formats.clingo import ClingoFormat
from pytest_solverbench.solvers.formats.maxsat import MaxSatFormat, PseudoBooleanFormat
from pytest_solverbench.solvers.formats.sat import SatFormat
from pytest_solverbench.solvers.formats.smtlib import SmtLibFormat
from pytest_solverbench.solvers.mip import MipFormat
from pytest_solverbench.solvers.output import Format
from pytest_solverbench.solvers.reorder import clauses, rows, smtlib
from pytest_solverbench.solvers.reorder.pieces import LARGEST_BYTES, Reader, UnsafeError, write

_BY_ENDING: dict[str, Reader | None] = {
    **dict.fromkeys([".cnf", ".dimacs", ".xcnf", ".qdimacs"], clauses.cnf),
    **dict.fromkeys([".opb", ".wbo"], clauses.opb),
    **dict.fromkeys([".icnf", ".qcir"], None),
    ".wcnf": clauses.wcnf,
    ".mps": rows.mps,
    ".lp": rows.lp,
    ".smt2": smtlib.assertions,
}
# For other endings. The first match counts.
_BY_FORMAT: dict[type, Reader] = {
    PseudoBooleanFormat: clauses.opb,
    MaxSatFormat: clauses.wcnf,
    SatFormat: clauses.cnf,
    MipFormat: rows.mps,
    SmtLibFormat: smtlib.assertions,
}


def may_be_reordered(name: str, format: Format) -> bool:
    """Whether an instance of this name is worth a try. Its content may still forbid it."""
    return _reader(name, format) is not None


def reorder(source: Path, target: Path, seed: int, format: Format) -> bool:
    """Write `source` in the seed's order, uncompressed, to the new file `target`.

    If that is unsafe or changes nothing, the result is False and there is no `target`.
    """
    if (reader := _reader(source.name, format)) is None or (text := _read(source)) is None:
        return False
    with target.open("xb") as file:
        try:
            changed = write(text, reader(text), seed, file)
        except UnsafeError:
            changed = False
    if not changed:
        target.unlink()
    return changed


def _reader(name: str, format: Format) -> Reader | None:
    ending = PurePosixPath(plain_name(name)).suffix.lower()
    if ending == ".lp" and isinstance(format, ClingoFormat):  # a logic program
        return None
    if ending in _BY_ENDING:
        return _BY_ENDING[ending]
    return next((reader for kind, reader in _BY_FORMAT.items() if isinstance(format, kind)), None)


def _read(source: Path) -> bytearray | None:
    """None if it is too large."""
    if source.stat().st_size > LARGEST_BYTES:
        return None
    text = bytearray()
    for chunk in chunks(source):
        text += chunk
        if len(text) > LARGEST_BYTES:
            return None
    return text
