"""SMT-LIB responses, counted and checked against the script's queries."""

import math
import re
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.solvers.output import Claim, Format, UncheckableError, UncountableError
from pytest_solverbench.solvers.scanner import OUT_OF_MEMORY, Output
from pytest_solverbench.solvers.smt_optima import optimal_values
from pytest_solverbench.solvers.smt_script import Script, least_limit, read_script

_LONGEST_MESSAGE = 160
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
        "unsupported": r"unsupported[ \t]*$",
        "expression": r"\(objectives\b",
        "rlimit": r"\(?:rlimit(?:-count)?\s+(\d+)",
        # Z3 has two engines, and a script may use both.
        **{f"{name} of SMT": rf"\(?:{name}\s+(\d+)" for name in ("conflicts", "decisions")},
        **{f"{name} of SAT": rf"\(?:sat-{name}\s+(\d+)" for name in ("conflicts", "decisions")},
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
    statistics_hint = (
        "Z3 prints rlimit-count with -st, and cvc5 resource-units with --stats --stats-internal."
    )
    out_of_memory = OUT_OF_MEMORY + r"|max\. memory exceeded|\bmemout\b"

    def read(self, output: Output) -> Claim:
        if mismatch := output.last("mismatch"):
            return Claim(contradiction=f"{mismatch}, by the instance's :status.")
        if (words := output.series("answer")) is None:
            return Claim(error="more answers than can be read")
        script = _script(output) if words else Script()
        if len(words) > len(script.statuses) and not all(script.replies):
            words = [word for word, real in zip(words, script.replies, strict=False) if real]
        claim = self._answers(output, words, len(script.statuses))
        if claim.error and not claim.answer:
            return claim
        query_at = _numbering(output, script)
        rejected = sorted(
            each for name in ("declined", "error", "unsupported") for each in output.located(name)
        )
        optima = {
            query: values
            for position, reply in output.expressions
            if words[(query := query_at(position)) - 1 : query] == ["sat"]
            and (values := optimal_values(reply))
        }
        in_order = not (script.pareto or output.reached({r"\S*priority=pareto": 0}))
        return replace(
            claim,
            optima=tuple(f"{query}: {each}" for query, each in optima.items() if in_order) or None,
            rejected=tuple(f"{query_at(at)}: {text[:_LONGEST_MESSAGE]}" for at, text in rejected),
        )

    def _answers(self, output: Output, words: list[str], queries: int) -> Claim:
        timed_out = bool(output.last("timeout"))
        if fault := output.last("faulty"):
            return Claim(error=fault)
        # After an error the solver answers for a different script.
        errors = output.located("error")
        if errors and (not words or errors[0][0] < output.position("answer")):
            return Claim(error=errors[0][1], timed_out=timed_out)
        answer = ",".join(words) if set(words) - {"unknown"} else None
        if len(words) < max(queries, 1):
            cause = output.last("error") or output.last("declined")
            shortfall = f"{cause} after {len(words):,} of {queries:,} answers." if words else cause
            return Claim(answer=answer, timed_out=timed_out, error=(cause and shortfall) or "")
        if "unknown" in words:
            # Verifiers set a limit in every log, and expect some unknowns among the proofs.
            limit = min(map(least_limit, output.inputs[:1] if not answer else ()), default=math.inf)
            return Claim(answer=answer, timed_out=timed_out or self._gave_up_at(limit, output))
        return Claim(answer=answer, solved=not timed_out, timed_out=timed_out)

    def count(self, name: str, last: float, output: Output) -> float:
        """Counters start again at (reset)."""
        script = _script(output)
        if not script.resets:
            engines = (output.number(f"{name} of {each}") for each in ("SMT", "SAT"))
            return max(last, sum(each or 0 for each in engines))
        if name != "rlimit-count" or not all(script.resets.values()):
            raise UncountableError(
                "The solver's counters start again at the script's (reset). With Z3, count "
                "rlimit-count and put (get-info :rlimit) before each reset. Else split the script, "
                'or set metric = "cpu".'
            )
        query_at, counts = _numbering(output, script), dict.fromkeys(script.resets, -1.0)
        for position, text in output.located("rlimit"):
            if (query := query_at(position)) in counts:
                counts[query] = max(counts[query], float(text))
        if min(counts.values()) < 0:
            raise UncountableError("The solver printed none before one of the script's resets.")
        return sum(counts.values()) + (0 if len(script.statuses) in counts else last)

    def exited_normally(self, output: Output, claim: Claim) -> bool:
        # Z3 and cvc5 exit with 1 after a harmless error too.
        harmless = not claim.error and bool(output.last("error") or output.last("declined"))
        return output.exit_code in (0, 10, 20) or (output.exit_code == 1 and harmless)

    def verify(self, claim: Claim, output: Output, instance: Path) -> str | bool:
        answers = claim.answer.split(",") if claim.answer else []
        script = read_script(instance) if answers else Script()
        statuses = script.statuses
        for number, (answer, status) in enumerate(zip(answers, statuses, strict=False), start=1):
            if {answer, status} == {"sat", "unsat"}:
                where = f" for check {number}" if len(statuses) > 1 else ""
                return f"The solver says {answer}{where}, but the instance's :status is {status}."
        if script.optimises and "sat" in answers and not claim.optima:
            raise UncheckableError(
                "optima are compared only if (get-objectives) prints them, and not for pareto"
            )
        return bool(answers) and answers == statuses

    def _gave_up_at(self, limit: float, output: Output) -> bool:
        if reason := output.last("reason"):
            return bool(re.search("time|resource|cancel|conflicts", reason, re.IGNORECASE))
        return self.exited_normally(output, Claim()) and (
            output.reached(_LIMIT_OPTIONS) or output.seconds >= 0.9 * limit
        )


def _script(output: Output) -> Script:
    return read_script(output.inputs[0]) if output.inputs else Script()


def _numbering(output: Output, script: Script) -> Callable[[int], int]:
    """Tells how many queries were answered above a position in the output."""
    positions = [position for position, _ in output.located("answer")]
    printed = len(output.series("answer") or ())
    echoed = printed > len(script.statuses) and not all(script.replies)
    queries = [0, *accumulate(script.replies)] if echoed else range(printed + 1)
    forgotten = max(printed - len(positions), 0)
    return lambda at: queries[min(forgotten + bisect_left(positions, at), len(queries) - 1)]


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"smtlib": SmtLibFormat}
