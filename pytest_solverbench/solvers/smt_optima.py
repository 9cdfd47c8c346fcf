"""The values in an SMT solver's reply to (get-objectives), spelled the same for every build."""

import math
import operator
from fractions import Fraction
from functools import reduce

from pytest_solverbench.solvers.expressions import Expression

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_CONSTANTS: dict[str, Fraction | float] = {
    "oo": math.inf,
    "+oo": math.inf,
    "-oo": -math.inf,
    "epsilon": Fraction(0),
}


def optimal_values(reply: Expression) -> str:
    """Empty if the first is not settled, as in (interval 3 7)."""
    values = []
    for entry in reply[1:]:
        try:
            value = _value(entry[-1] if isinstance(entry, list) else entry)
        except (ValueError, LookupError, TypeError, ArithmeticError, RecursionError):
            break
        values.append(str(value))
        # No model attains this one, so the objectives after it have no definite optimum.
        if isinstance(value, float) or "epsilon" in str(entry[-1]):
            break
    return " ".join(values)


def _value(term: Expression) -> Fraction | float:
    if isinstance(term, str):
        if term.startswith(("#x", "#b")):
            return Fraction(int(f"0{term[1:]}", 0))
        return _CONSTANTS[term] if term in _CONSTANTS else Fraction(term)
    name, *arguments = term
    if name == "_":  # (_ bv15 8)
        return Fraction(str(arguments[0]).removeprefix("bv"))
    values = list(map(_value, arguments))
    if len(values) == 1 and name in ("-", "to_real"):
        return -values[0] if name == "-" else values[0]
    return reduce(_OPERATORS[str(name)], values)
