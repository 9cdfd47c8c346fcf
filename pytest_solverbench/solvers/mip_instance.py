"""An MPS or LP instance as arrays, read by HiGHS."""

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pytest_solverbench.arrays import Bools, Floats, Ints
from pytest_solverbench.files.compression import line_blocks
from pytest_solverbench.solvers.output import UncheckableError, once_per_file

_OPTIONS = {
    "output_flag": False,
    # HiGHS would drop or refuse such coefficients, which other solvers keep.
    "small_matrix_value": 1e-12,
    "large_matrix_value": np.inf,
}
_INTEGER, _SEMI_CONTINUOUS, _SEMI_INTEGER = 1, 2, 3


@dataclass(frozen=True)
class Entries:
    """Of a sparse matrix."""

    rows: Ints
    columns: Ints
    values: Floats


@dataclass(frozen=True, kw_only=True)
class Program:
    columns: list[str]
    rows: list[str]
    lower: Floats
    upper: Floats
    integer: Bools
    may_be_zero: Bools  # semi-continuous: zero, or within the bounds
    matrix: Entries
    row_lower: Floats
    row_upper: Floats
    costs: Floats
    constant: float
    hessian: Entries  # its lower triangle
    doubtful: bool  # the reader warned, so other readers may take the file differently


def _read(path: Path) -> Program:
    try:
        import highspy
    except ImportError:
        raise UncheckableError(
            'checking a MIP solution needs highspy. Run: pip install "pytest-solverbench[mip]"'
        ) from None
    highs = highspy.Highs()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    # HiGHS goes by the ending, which MIPLIB's older files lack.
    with tempfile.TemporaryDirectory(prefix="solverbench-") as folder:
        (link := Path(folder, f"instance{_ending(path)}")).symlink_to(path.resolve())
        status = highs.readModel(str(link))
    try:
        if status != highspy.HighsStatus.kError and highs.getNumCol():
            # HiGHS takes the first free row for the objective, whichever this section names.
            renamed = b"\nOBJNAME" in next(line_blocks(path))
            return _program(highs.getModel(), renamed or status != highspy.HighsStatus.kOk)
    except UnicodeDecodeError:
        raise UncheckableError("the instance has names that are not UTF-8") from None
    raise UncheckableError(
        "highspy cannot read the instance. It takes no SOS, indicator, lazy or nonlinear "
        "constraints, and no brackets in an LP file's names"
    )


read_program = once_per_file(_read, most_files=2)  # they can take gigabytes


def _ending(path: Path) -> str:
    if path.suffix.lower() in (".lp", ".mps"):
        return path.suffix.lower()
    if re.search(rb"\nROWS\b", next(line_blocks(path))):
        return ".mps"
    raise UncheckableError("the instance is neither an MPS nor an LP file")


def _program(model: Any, doubtful: bool) -> Program:
    lp = model.lp_
    kinds = np.array([each.value for each in lp.integrality_] or [0] * lp.num_col_)
    lower, upper = np.array(lp.col_lower_), np.array(lp.col_upper_)
    return Program(
        columns=lp.col_names_,
        rows=lp.row_names_,
        # For CBC, CPLEX and Gurobi, a negative upper bound lifts the default lower one.
        lower=np.where((lower == 0) & (upper < 0), -np.inf, lower),
        upper=upper,
        integer=np.isin(kinds, (_INTEGER, _SEMI_INTEGER)),
        may_be_zero=np.isin(kinds, (_SEMI_CONTINUOUS, _SEMI_INTEGER)),
        matrix=_entries(lp.a_matrix_),
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        costs=np.array(lp.col_cost_),
        constant=lp.offset_,
        hessian=_entries(model.hessian_),
        doubtful=doubtful,
    )


def _entries(by_column: Any) -> Entries:
    lengths = np.diff(by_column.start_).astype(np.int64)
    columns = np.repeat(np.arange(lengths.size), lengths)
    rows = np.array(by_column.index_, dtype=np.int64)[: columns.size]
    return Entries(rows, columns, np.array(by_column.value_, dtype=float)[: columns.size])
