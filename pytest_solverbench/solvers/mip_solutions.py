"""Reads the solution files of MIP solvers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pytest_solverbench.arrays import Floats
from pytest_solverbench.solvers.output import NUMBER, UncheckableError

_VALUE = rf"(?:{NUMBER}|(?i:[-+]?(?:nan|inf(?:inity)?)))"
_OBJECTIVE = re.compile(
    r"^(?:=obj=|(?:# )?[Oo]bjective(?: value)? *[:=]?|(?:c )?Objective: .*=|.* - objective value)"
    rf" +({_VALUE})(?!\S)|objectiveValue=\"({_VALUE})\"",
    re.MULTILINE,
)
_NO_SOLUTION = re.compile(
    r"^(?:no solution available|=infeas=|# Primal solution values\nNone|s mip \d+ \d+ [un] )",
    re.MULTILINE,
)
_NO_VALUE = re.compile(r"(?m)^(?:#|=obj=|solution status:|objective value:).*")
_PAIR = re.compile(rf"(?m)^[ \t]*(\S.*?)[ \t]+({_VALUE})[ \t]*(?:\(obj:.*)?$")
_FULL_DIGITS = 15
_FEWEST_DIGITS = 6  # what printf and C++ streams write by default


@dataclass(frozen=True)
class Point:
    """Variables that it leaves out are zero."""

    names: Sequence[str] | None  # None if the values are those of all columns, in order
    values: Floats
    digits: int  # the significant ones that the layout prints
    objective: float | None


_Columns = tuple[Sequence[str] | None, Sequence[str], int]


def read_point(content: bytes) -> Point | None:
    """None if a file in a solver's own layout is cut off or garbled."""
    text = content.decode("utf-8-sig", errors="replace").replace("\r", "")
    start = text[:2000]
    if not text.strip() or _NO_SOLUTION.search(start):
        raise UncheckableError("the solver wrote no solution to {model}")
    read = next((read for sign, read in _LAYOUTS.items() if re.search(sign, start)), _pairs)
    stated = _OBJECTIVE.search(start) or _OBJECTIVE.search(text[-200:])
    try:
        names, values, digits = read(text)
        objective = float(stated[1] or stated[2]) if stated else None
        return Point(names, np.array(values, dtype=float), digits, objective)
    except (ValueError, IndexError):
        if read is not _pairs:
            return None
        raise UncheckableError(
            "the file {model} is in no known layout. Write one variable and its value on each line"
        ) from None


def _pairs(text: str) -> _Columns:
    """MIPLIB's layout. The longest value tells how many digits its writer prints."""
    names, values, _ = _exact_pairs(text)
    digits = (len(each.lower().partition("e")[0].replace(".", "").lstrip("+-0")) for each in values)
    return names, values, max(_FEWEST_DIGITS, max(digits, default=0))


def _exact_pairs(text: str) -> _Columns:
    """SCIP's and Gurobi's."""
    rest = _NO_VALUE.sub("", text)
    lines = sum(map(bool, map(str.strip, rest.split("\n"))))
    return *_split(_PAIR.findall(rest), lines), _FULL_DIGITS


def _highs(text: str) -> _Columns:
    head, _, rest = text[text.index("# Columns ") :].partition("\n")
    count = int(head.split()[2])
    # The sparse style has a negative count, and adds each column's number.
    lines = rest.split("\n", abs(count))[: abs(count)]
    pairs = [line.rsplit(maxsplit=1 + (count < 0))[:2] for line in lines]
    return *_split(pairs, abs(count)), 13


def _highs_table(text: str) -> _Columns:
    head, *lines = text[: text.index("\nRows\n")].split("\n")[1:]
    row = rf"\s*\d+ +(?:[A-Z]{{2}} +)?\S+ +\S+ +({_VALUE})(?: +{_VALUE})?"
    row += r" +[\w-]+ +(.*)" if "Type" in head else r" +(.*)"
    found = filter(None, map(re.compile(row).fullmatch, lines))
    return *_split([(each[2].strip(), each[1]) for each in found], len(lines)), 6


def _cbc(text: str) -> _Columns:
    """With `printingOptions all`, the rows come first. Stars mark what CBC finds infeasible."""
    rows = [line.lstrip("* ").split() for line in text.split("\n")[1:] if line.strip()]
    numbers = [int(row[0]) for row in rows]
    start = max((k for k in range(1, len(rows)) if numbers[k] <= numbers[k - 1]), default=0)
    return [row[1] for row in rows[start:]], [row[2] for row in rows[start:]], 8


def _glpk(text: str) -> _Columns:
    head = re.findall(r"(?m)^s (\w+) \d+ (\d+) ", text)[0]
    found = re.findall(r"(?m)^j (\d+) (?:[a-z] )?(\S+)", text)
    return None, _split(found, int(head[1]))[1], _FULL_DIGITS


def _glpk_table(text: str) -> _Columns:
    """A long name has its values on the next line."""
    table = text[text.index("Column name") :].partition("\n\n")[0]
    found = re.findall(rf"(?m)^ *\d+ (\S+)\s+(?:(?:\*|B|N[LUFS]) +)?({_VALUE})(?!\S)", table)
    return *_split(found, int(re.findall(r"Columns: +(\d+)", text)[0])), 6


def _cplex(text: str) -> _Columns:
    from html import unescape

    found = re.findall(r'<variable name="([^"]*)"[^>]* value="([^"]*)"', text)
    if text.count("</variables>") != 1:
        raise ValueError
    return [unescape(name) for name, _ in found], [value for _, value in found], _FULL_DIGITS


def _split(pairs: Sequence[Sequence[str]], expected: int) -> tuple[list[str], list[str]]:
    if len(pairs) != expected:
        raise ValueError
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


_LAYOUTS: dict[str, Callable[[str], _Columns]] = {
    r"\n# Primal solution values\n": _highs,
    r"\AColumns\n +Index": _highs_table,
    r"\A.* - objective value ": _cbc,
    r"(?m)^s (?:mip|bas|ipt) \d+ \d+ ": _glpk,
    r"\AProblem: .*\nRows: ": _glpk_table,
    r"\A(?:solution status:|objective value:|# Solution for model|# Objective value)": _exact_pairs,
    r"<CPLEXSolution": _cplex,
}
