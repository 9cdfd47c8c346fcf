"""Holds a MIP solution against its instance. docs/solvers.md states the tolerances."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from pytest_solverbench.arrays import Floats
from pytest_solverbench.solvers.mip_instance import Program
from pytest_solverbench.solvers.mip_solutions import Point
from pytest_solverbench.solvers.output import UncheckableError

_ABSOLUTE = 1e-5
_RELATIVE = 1e-6
_ARITHMETIC = 1e-9  # the relative error of a value, however many digits it has
_NOISE = 1e-8  # the absolute one: CBC prints no value below this, and GLPK rounds such away
# SCIP adds a variable for a quadratic objective, and Gurobi one for each range.
_ADDED = re.compile(r"quadobjvar|qmatrixvar|MPS_Rg.*")


def fault(
    program: Program,
    point: Point,
    logged: float | None,
    readings: Callable[[float, float], list[float]],
) -> str | None:
    """`logged` is the objective in the log, and `readings` as in a `MipFormat`."""
    solution = _Solution(program, point)
    if broken := solution.broken_bound() or solution.broken_row() or solution.fraction():
        return broken
    value, error = solution.objective()
    right = readings(value, program.constant)
    written = None if program.hessian.values.size else point.objective  # CBC's is the linear part
    for stated in (logged, written):
        if stated is not None and not any(abs(stated - each) <= error for each in right):
            return (
                f"The solver states the objective {stated:.12g}, but that of its solution is "
                f"{right[0]:.12g}."
            )
    return None


class _Solution:
    def __init__(self, program: Program, point: Point) -> None:
        self._program = program
        self._values = _by_column(program, point)
        rounding = max(5 * 10.0**-point.digits, _ARITHMETIC)
        # How far each of the solver's own values may be from the printed one
        self._errors = rounding * np.abs(self._values) + _NOISE

    def broken_bound(self) -> str | None:
        program, values = self._program, self._values
        if (odd := np.flatnonzero(~np.isfinite(values))).size:
            return f"The solution sets {program.columns[odd[0]]} to {values[odd[0]]}."
        errors = np.where(program.may_be_zero & (abs(values) <= _ABSOLUTE), np.inf, self._errors)
        return _outside("variable", program.columns, values, errors, program.lower, program.upper)

    def broken_row(self) -> str | None:
        program, matrix = self._program, self._program.matrix
        activities, errors = (
            np.bincount(matrix.rows, terms, program.row_lower.size).astype(float)
            for terms in (
                matrix.values * self._values[matrix.columns],
                np.abs(matrix.values) * self._errors[matrix.columns],
            )
        )
        sides = program.row_lower, program.row_upper
        return _outside("row", program.rows, activities, errors, *sides)

    def fraction(self) -> str | None:
        values = self._values
        off = np.where(self._program.integer, np.abs(values - np.round(values)), 0)
        if off[worst := off.argmax()] <= _ABSOLUTE + _ARITHMETIC * abs(values[worst]):
            return None
        name = self._program.columns[worst]
        return f"The solution sets the integer variable {name} to {values[worst]:.12g}."

    def objective(self) -> tuple[float, float]:
        """Without the constant, and how far a stated one may be from it."""
        program, values, hessian = self._program, self._values, self._program.hessian
        halves = np.where(hessian.rows == hessian.columns, 0.5, 1.0) * hessian.values
        sizes = np.abs(values)

        def squares(weights: Floats, point: Floats) -> float:
            return float((weights * point[hessian.rows] * point[hessian.columns]).sum())

        value = float((program.costs * values).sum()) + squares(halves, values)
        error = float((np.abs(program.costs) * self._errors).sum())
        error += squares(abs(halves), sizes + self._errors) - squares(abs(halves), sizes)
        size = max(abs(value), abs(value + program.constant))
        return value, error + max(_ABSOLUTE, _RELATIVE * size)


def _by_column(program: Program, point: Point) -> Floats:
    size = program.costs.size
    if point.names is None or point.names == program.columns:
        if point.values.size != size:
            raise UncheckableError("the solution and the instance differ in their columns")
        return point.values
    index = {name: column for column, name in enumerate(program.columns)}
    # Fixed MPS allows spaces in names, which solvers drop or replace.
    for name in [name for name in index if " " in name]:
        for filler in ("", "_"):
            index.setdefault(name.replace(" ", filler), index[name])
    columns = np.array([index.get(name, size) for name in point.names], dtype=np.int64)
    if not all(_ADDED.fullmatch(point.names[k]) for k in np.flatnonzero(columns == size).tolist()):
        raise UncheckableError("the solution names variables that the instance lacks")
    if np.bincount(columns, minlength=size)[:size].max() > 1:
        raise UncheckableError("the solution names a variable twice. Write only the best one")
    return np.bincount(columns, point.values, size + 1)[:size].astype(float)


def _outside(
    kind: str, names: Sequence[str], values: Floats, errors: Floats, lower: Floats, upper: Floats
) -> str | None:
    nearest = np.where(values < lower, lower, np.minimum(values, upper))
    excess = np.abs(values - nearest) / (errors + np.maximum(_ABSOLUTE, _RELATIVE * abs(nearest)))
    if not (count := int((excess > 1).sum())):
        return None
    worst = int(excess.argmax())
    name = names[worst] if worst < len(names) and names[worst] else f"number {worst + 1}"
    side = "below its lower" if values[worst] < nearest[worst] else "above its upper"
    return (
        f"In the solution, {kind} {name} is {values[worst]:.12g}, {side} bound "
        f"{nearest[worst]:.12g}." + f" It is the worst of {count:,}." * (count > 1)
    )
