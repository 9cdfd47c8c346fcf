"""What an SMT-LIB script asks for."""

import math
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pytest_solverbench.files.compression import line_blocks
from pytest_solverbench.solvers.output import once_per_file

# Comments, strings and quoted symbols are matched too, so that nothing inside them counts.
_COMMAND = re.compile(
    rb';[^\n]*|"[^"]*(?:"|\Z)|\|[^|]*(?:\||\Z)'
    rb"|\(\s*(?:set-info\s+:status\s+(?P<status>\w+)|(?P<exit>exit\s*\))|(?P<reset>reset\s*\))"
    rb"|(?P<query>check-sat(?:-assuming|-using)?|get-consequences)(?![^\s()])"
    rb"|(?P<count>get-info\s+:(?:rlimit|all-statistics)\s*\))"
    rb"|(?P<goal>m(?:in|ax)imize|assert-soft)(?![^\s(])|(?P<pareto>set-option\s+\S+\s+pareto)"
    rb'|(?P<echo>echo\s+"(?:sat|unsat|unknown)"))'
)
# Program verifiers put the limit in the script. The group is a time in milliseconds.
_LIMIT = re.compile(
    rb"\(\s*set-option\s+:(?:(?:timeout|tlimit(?:-per)?)\s+([1-9]\d*)"
    rb"|(?:rlimit(?:-per)?|reproducible-resource-limit)\s+[1-9])"
)


@dataclass
class Script:
    statuses: list[str] = field(default_factory=list)  # as declared, for each query
    # For each line that looks like an answer, whether it is one. Z3 echoes without quotes.
    replies: list[bool] = field(default_factory=list)
    # By the number of queries before each (reset): whether the count of their work is asked for
    resets: dict[int, bool] = field(default_factory=dict)
    optimises: bool = False
    pareto: bool = False  # optima come in no fixed order


@once_per_file
def read_script(path: Path) -> Script:
    script, status, counted = Script(), "unknown", False
    for command in _commands(path):
        match command.lastgroup:
            case "status":
                status = sys.intern(command["status"].decode())
            case "query":
                script.statuses.append(status)
                script.replies.append(True)
                status, counted = "unknown", False
            case "echo":
                script.replies.append(False)
            case "count":
                counted = True
            case "reset" if script.statuses:
                script.resets.setdefault(len(script.statuses), counted)
            case "goal":
                script.optimises = True
            case "pareto":
                script.pareto = True
            case "exit":
                break
    return script


@once_per_file
def least_limit(path: Path) -> float:
    """The seconds after which a limit that the script sets can be reached."""
    found = (each for block in line_blocks(path) for each in _LIMIT.findall(block))
    return min((float(each or 0) / 1000 for each in found), default=math.inf)


def _commands(path: Path) -> Iterator[re.Match[bytes]]:
    unfinished = b""
    for block in line_blocks(path):
        text, unfinished = unfinished + block, b""
        for match in _COMMAND.finditer(text):
            if match.lastgroup:
                yield match
            elif match.end() == len(text) and match[0][:1] in b'"|':
                opening = match[0][:1]
                unfinished = opening if match[0].count(opening) == 1 else b""
