"""Tells a solver's format from what it printed."""

import re

FORMATS_BY_ENDING = {
    **dict.fromkeys([".cnf", ".dimacs", ".icnf", ".xcnf", ".xnf"], "sat"),
    **dict.fromkeys([".opb", ".wbo"], "pb"),
    **dict.fromkeys([".mzn", ".fzn"], "minizinc"),
    **dict.fromkeys([".p", ".tptp"], "tptp"),
    **dict.fromkeys([".mps", ".lp"], None),  # .lp is a linear or a logic program
    ".wcnf": "maxsat",
    ".qdimacs": "qbf",
    ".qcir": "qbf",
    ".smt2": "smtlib",
    ".asp": "clingo",
}
_FORMATS_BY_PROGRAM = {
    "glpsol": "glpk",
    **{name: name for name in ("highs", "scip", "cbc", "gurobi", "cplex", "clingo")},
}
# The first match counts. Programs that wrap others come first, and shared status lines last.
_SIGNS = {
    "minizinc": r'%%%mzn-stat|=====[A-Za-z]+=====$|\{ ?"type" ?: ?"(?:solution|status)"',
    "tptp": r"[%#]* ?SZS status ",
    "cp-sat": r"Starting CP-SAT solver|CpSolverResponse",
    "gurobi": r"Gurobi Optimizer version|Optimize a model with",
    "cplex": r"Welcome to IBM.*CPLEX|CPXPARAM_|Version identifier: |(?:MIP|Dual simplex) - ",
    "scip": r"SCIP (?:Status|version)|original problem has \d+ variables",
    "highs": r"Running HiGHS|Model +status *:|Solving report",
    "cbc": r"Welcome to the CBC|Result - (?:Optimal|Stopped|Problem|Linear)|Cbc\d{4}I",
    "glpk": r"GLPSOL|GLPK \w+ Optimizer",
    "clingo": r'(?: *"Solver": ")?(?:(?:py)?clingo|clasp) version|Models +: \d|OPTIMUM FOUND$',
    "qbf": r"s cnf -?[01]\b",
    "xcsp3": r"v\s+<instantiation",
    "pb": r"v +[-~]?x\d",
    "maxsat": r"s OPTIMUM FOUND|o \d+$",
    "smtlib": r"(?:sat|unsat|unknown)$",
    "sat": r"(?:s )?(?:(?:UN)?SATISFIABLE|INDETERMINATE)$|s UNKNOWN",
}
# For these, the kind of file says more than the lines that they share.
_COMPETITION_FORMATS = ("sat", "maxsat", "pb", "qbf")


def likely_format(command: str, ending: str) -> str | None:
    """A guess from names alone, before the solver has run."""
    words = " ".join(word.rpartition("/")[2] for word in command.lower().split())
    named = (format for program, format in _FORMATS_BY_PROGRAM.items() if program in words)
    return FORMATS_BY_ENDING.get(ending) or next(named, None)


def detect_format(log: str, ending: str) -> str | None:
    """`ending` is that of the instance, and decides where the output does not."""
    expected = FORMATS_BY_ENDING.get(ending)
    shown = [name for name, sign in _SIGNS.items() if re.search(rf"(?m)^(?:{sign})", log)]
    if expected == "minizinc" or not shown:
        return expected or ("minizinc" if re.search(r"(?m)^-{10}$", log) else None)
    if shown[0] in _COMPETITION_FORMATS and ending == ".xml":  # too common an ending to tell alone
        return "xcsp3"
    if shown[0] in _COMPETITION_FORMATS and expected in _COMPETITION_FORMATS[1:]:
        return expected
    return shown[0]
