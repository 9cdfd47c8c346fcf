"""SMT-LIB responses, counted and checked against the script's queries."""

import math
import re
import sys
from pathlib import Path

from pytest_solverbench.files.compression import line_blocks
from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.solvers.output import Claim, Format, once_per_file
from pytest_solverbench.solvers.scanner import OUT_OF_MEMORY, Output

# Comments, strings and quoted symbols are matched too, so that nothing inside them counts.
_SCRIPT = re.compile(
    rb';[^\n]*|"[^"]*(?:"|\Z)|\|[^|]*(?:\||\Z)'
    rb"|\(\s*(?:set-info\s+:status\s+(?P<status>\w+)|(?P<exit>exit\s*\))"
    rb"|(?P<query>check-sat(?:-assuming|-using)?|get-consequences)(?![^\s()])"
    rb'|(?P<echo>echo\s+"(?:sat|unsat|unknown)"))'
)
_ECHO = "echo"
# A request for output, or an option, that the solver declines. The formula stays the same.
# Z3's complaint about a :status is among them, since `verify` judges that.
_INAPPLICABLE = (
    r"(?i:.*(?:(?:model|core|proof|assumptions|assignment)s? (?:is |are )?(?:not |un)available"
    r"|no (?:model|proof|unsat core)|(?:construction|generation|production|mode) is not enabled"
    r"|can(?:not|'t) (?:get|produce)\b|(?:unknown|invalid) parameter|error setting ':"
    r"|(?:unrecognized|unsupported|unknown) (?:option|info)|context is (?:un)?satisfiable"
    r"|is only available in|check annotation that says))"
)
# The solver's own checks found its answer faulty.
_FAULTY = (
    r"(?i:.*(?:invalid (?:model|proof|core)|(?:model|proof|core)\b.*\b(?:invalid|not valid|fail"
    r"|does not (?:satisfy|validate))|(?:validat|check|verif)\w*[- ](?:the )?(?:model|proof)"
    r"|internal error|assertion violation))"
)
_LIMIT_OPTIONS = {
    r"(?:-t:|(?:\w+\.)?timeout=|--tlimit(?:-per)?[ =]|--time-limit(?:-per)?[ =])(\d+)": 0.001,
    r"(?:--)?rlimit|[\w.]*max_conflicts=": 0.0,
}
# Program verifiers put the limit in the script. The group is a time in milliseconds.
_SCRIPT_LIMIT = re.compile(
    rb"\(\s*set-option\s+:(?:(?:timeout|tlimit(?:-per)?)\s+([1-9]\d*)"
    rb"|(?:rlimit(?:-per)?|reproducible-resource-limit)\s+[1-9])"
)


class SmtLibFormat(Format):
    lines = {
        # Newer versions of cvc5 add a reason.
        "answer": r"(sat|unsat|unknown)(?: \(\w+\))?[ \t]*$",
        "declined": rf"\(error\b(?={_INAPPLICABLE}).*",
        "error": rf"\(error\b(?!{_INAPPLICABLE}).*",
        "faulty": rf"\(error\b(?={_FAULTY}).*",
        "timeout": r"timeout[ \t]*$|(?i:cvc\d interrupted by timeout)"
        r"|\(error .*(?:resource limit exceeded|canceled|timeout\W*$)",
        "reason": r'(?:unknown \(|\(:reason-unknown "?\(?)([\w. -]+)',
        # cvc5 aborts instead of answering.
        "mismatch": r"Expected result \w+ but got \w+",
        "statistics": r"\(?:rlimit-count|resource::resourceUnitsUsed",
    }
    series = ("answer",)
    counters = {
        "rlimit-count": r"\(?:rlimit-count\s+(\d+)",
        "resource-units": r"resource::resourceUnitsUsed = (\d+)",
        "conflicts": r"(?:\(?:(?:sat-)?conflicts|sat::conflicts =)\s+(\d+)",
        "decisions": r"(?:\(?:(?:sat-)?decisions|sat::decisions =)\s+(\d+)",
    }
    always_printed = ("rlimit-count", "resource-units")
    out_of_memory = OUT_OF_MEMORY + r"|max\. memory exceeded|\bmemout\b"

    def read(self, output: Output) -> Claim:
        if mismatch := output.last("mismatch"):
            return Claim(contradiction=f"{mismatch}, by the instance's :status.")
        if (words := output.series("answer")) is None:
            return Claim(error="more answers than can be read")
        timed_out = bool(output.last("timeout"))
        if fault := output.last("faulty"):
            return Claim(error=fault)
        # After an error the solver answers for a different script.
        errors = output.located("error")
        if errors and (not words or errors[0][0] < output.position("answer")):
            return Claim(error=errors[0][1], timed_out=timed_out)
        script = _script(output.inputs[0]) if words and output.inputs else ()
        if len(words) > (queries := len(script) - script.count(_ECHO)) and _ECHO in script:
            words = [word for word, item in zip(words, script, strict=False) if item != _ECHO]
        answer = ",".join(words) if set(words) - {"unknown"} else None
        if len(words) < max(queries, 1):
            cause = output.last("error") or output.last("declined")
            shortfall = f"{cause} after {len(words):,} of {queries:,} answers." if words else cause
            return Claim(answer=answer, timed_out=timed_out, error=(cause and shortfall) or "")
        if "unknown" in words:
            return Claim(answer=answer, timed_out=timed_out or self._gave_up_at_limit(output))
        return Claim(answer=answer, solved=not timed_out, timed_out=timed_out)

    def exited_normally(self, output: Output, claim: Claim) -> bool:
        # Z3 and cvc5 exit with 1 after a harmless error too.
        harmless = not claim.error and bool(output.last("error") or output.last("declined"))
        return output.exit_code in (0, 10, 20) or (output.exit_code == 1 and harmless)

    def verify(self, claim: Claim, output: Output, instance: Path) -> str | bool:
        answers = claim.answer.split(",") if claim.answer else []
        statuses = [item for item in _script(instance) if item != _ECHO] if answers else []
        for number, (answer, status) in enumerate(zip(answers, statuses, strict=False), start=1):
            if {answer, status} == {"sat", "unsat"}:
                where = f" for check {number}" if len(statuses) > 1 else ""
                return f"The solver says {answer}{where}, but the instance's :status is {status}."
        return bool(answers) and answers == statuses

    def _gave_up_at_limit(self, output: Output) -> bool:
        if reason := output.last("reason"):
            return bool(re.search("time|resource|cancel|conflicts", reason, re.IGNORECASE))
        return self.exited_normally(output, Claim()) and (
            output.reached(_LIMIT_OPTIONS)
            or any(output.seconds >= 0.9 * _least_limit(path) for path in output.inputs[:1])
        )


@once_per_file
def _least_limit(path: Path) -> float:
    """The seconds after which a limit that the script sets can be reached."""
    found = (each for block in line_blocks(path) for each in _SCRIPT_LIMIT.findall(block))
    return min((float(each or 0) / 1000 for each in found), default=math.inf)


@once_per_file
def _script(path: Path) -> tuple[str, ...]:
    """The declared status of each query, and `_ECHO` where Z3 prints what looks like an answer."""
    items: list[str] = []
    status, unfinished = "unknown", b""
    for block in line_blocks(path):
        text, unfinished = unfinished + block, b""
        for match in _SCRIPT.finditer(text):
            if match["status"]:
                status = sys.intern(match["status"].decode())
            elif match["query"]:
                items.append(status)
                status = "unknown"
            elif match["echo"]:
                items.append(_ECHO)
            elif match["exit"]:
                return tuple(items)
            elif match.end() == len(text) and match[0][:1] in b'"|':
                opening = match[0][:1]
                unfinished = opening if match[0].count(opening) == 1 else b""
    return tuple(items)


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"smtlib": SmtLibFormat}
