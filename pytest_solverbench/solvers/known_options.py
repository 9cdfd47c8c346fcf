"""Options that give a known solver a seed, and have it print its counters and its solution."""

import re
from pathlib import Path
from typing import NamedTuple

from pytest_solverbench import setting_parsers
from pytest_solverbench.placeholders import split_environment

# For a script around a solver, to which no option can be added
MODEL_OPTIONS = {
    "highs": "--solution_file {model}, or writeSolution()",
    "scip": '-c "write solution {model}", or writeBestSol()',
    "cbc": "solution {model}, after solve",
    "glpk": "-w {model}",
    "gurobi": "ResultFile={model}.sol",
    "cplex": "write {model}.sol",
}
_SEED = "fresh seeds can tell luck from a change"
_COUNTERS = "work counters can tell whether the search changed"
_MODEL = "solutions are checked"
_OBJECTIVE = "optima are compared"
_INSTANCE = r"""(["']?)\{instance\}\1(?!\S)"""
_SCIP_QUIT = r"""\s+-c\s+["']?q(?:uit)?["']?\s*$"""
_SCIP_INNER_QUIT = r"""\s+q(?:uit)?(?=["']\s*$)"""


class _Option(NamedTuple):
    purpose: str
    unless: str  # a pattern for a command that has made its own choice
    text: str
    after: str | None = None  # a pattern for its place, if that is not next to the program
    before: str | None = None


def _scip(purpose: str, unless: str, text: str) -> list[_Option]:
    """Its dialogue is given in several -c or in one."""
    return [
        _Option(purpose, unless, f'-c "{text}"', before=_SCIP_QUIT),
        _Option(purpose, unless, text, before=_SCIP_INNER_QUIT),
    ]


_CLASP = [_Option(_SEED, "seed", "--seed={seed}"), _Option(_COUNTERS, r" --stats| -s", "--stats")]
# The seeds of MiniSat, GLPK and cvc5 leave the default search as it is. Reordered inputs do better.
_OPTIONS = {
    "cadical": [_Option(_SEED, "seed", "--seed={seed}")],
    "kissat": [_Option(_SEED, "seed", "--seed={seed}")],
    "cryptominisat5": [_Option(_SEED, r"seed| --random| -r", "--random={seed}")],
    "minisat": [_Option(_MODEL, r"\{model\}", "{model}", after=rf"{_INSTANCE}\s*$")],
    "clasp": _CLASP,
    "clingo": _CLASP,
    "z3": [
        _Option(_SEED, "seed", "smt.random_seed={seed} sat.random_seed={seed}"),
        _Option(_COUNTERS, r" -st\b", "-st"),
    ],
    "cvc5": [
        _Option(_COUNTERS, r" --stats-internal", "--stats-internal"),
        _Option(_COUNTERS, r" --stats(?!\S)", "--stats"),
    ],
    "eprover": [_Option(_COUNTERS, r" --print-statistics", "--print-statistics")],
    "minizinc": [
        _Option(_SEED, r"seed| -r ", "-r {seed}"),
        _Option(_COUNTERS, r" -s |statistics", "-s"),
        _Option(
            _OBJECTIVE, r" --output-(?:mode|objective)", "--output-mode dzn --output-objective"
        ),
    ],
    "highs": [
        _Option(_SEED, "seed", "--random_seed {seed}"),
        _Option(_MODEL, r"\{model\}| --solution_file", "--solution_file {model}"),
    ],
    "scip": [
        _Option(_SEED, r"seed| -r ", "-r {seed}"),
        *_scip(_MODEL, r"\{model\}", "write solution {model}"),
        *_scip(_COUNTERS, r"\bdi\w* st", "display statistics"),
    ],
    "cbc": [
        _Option(_SEED, r"(?i)seed|random", "randomSeed {seed} randomCbcSeed {seed}", _INSTANCE),
        _Option(_MODEL, r"\{model\}", "solution {model}", r".*\s-{0,2}(?:solve|branch\w*)(?!\S)"),
    ],
    "glpsol": [_Option(_MODEL, r"\{model\}| -w | --write", "-w {model}")],
}
# These short forms take no further options.
_SPELLED_OUT = {
    "cbc": (rf"^\s+{_INSTANCE}$", r"\g<0> solve"),
    "scip": (rf"\s+-f\s+{_INSTANCE}(.*)", r"""\2 -c 'read "{instance}"' -c optimize -c quit"""),
}


def with_known_options(command: str) -> tuple[str, list[str]]:
    """The command, and a sentence on each addition. That of another solver stays as it is."""
    try:
        program = split_environment(setting_parsers.command(command))[1][0]
    except (ValueError, IndexError):
        return command, []  # the settings word this error
    name = re.sub(r"[-_](?:v?\d[\w.-]*|static|release)$", "", Path(program).name.lower())
    start = re.search(rf"""(?<!\S)["']?{re.escape(program)}["']?(?!\S)""", command)
    if name not in _OPTIONS or not start:
        return command, []
    head, rest = command[: start.end()], command[start.end() :].rstrip()
    if name in _SPELLED_OUT:
        rest = re.sub(*_SPELLED_OUT[name], rest)
    added: dict[str, list[str]] = {}
    for option in _OPTIONS[name]:
        place = re.search(option.after or option.before or "", rest)
        if place and not re.search(option.unless, rest):
            at = place.end() if option.after else place.start()
            rest = f"{rest[:at]} {option.text}{rest[at:]}"
            added.setdefault(option.purpose, []).append(option.text)
    notes = [f"Added {' '.join(texts)}, so that {purpose}." for purpose, texts in added.items()]
    return (head + rest, notes) if notes else (command, [])
