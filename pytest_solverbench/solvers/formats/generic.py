"""Formats for any other solver, set up in the suite file: by exit code, or by patterns."""

from pytest_solverbench.errors import SolverbenchError, suggestion
from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.runs import Answer
from pytest_solverbench.settings import Settings
from pytest_solverbench.solvers.output import OUT_OF_MEMORY, Claim, Format, Output

# From the most telling down: an optimising solver may print "sat" before "optimal".
_SOLVING = (*map(str, reversed(Answer)), "solved")
_MEANINGS = (*_SOLVING, "unknown", "timeout")
_PATTERNS = (*_MEANINGS, "objective", "error", "memout")


class ExitCodeFormat(Format):
    def __init__(self, settings: Settings) -> None:
        self._meanings = _exit_codes(settings) or {0: "solved", 10: "sat", 20: "unsat"}

    def read(self, output: Output) -> Claim:
        return _claim(None if output.cut_short else self._meanings.get(output.exit_code))

    def exited_normally(self, output: Output, claim: Claim) -> bool:
        return output.exit_code == 0 or output.exit_code in self._meanings


class RegexFormat(Format):
    def __init__(self, settings: Settings) -> None:
        for name, pattern in settings.patterns.items():
            if name not in _PATTERNS:
                raise SolverbenchError(
                    f"patterns: unknown key {name} = {pattern!r}. {suggestion(name, _PATTERNS)}"
                )
        if not settings.patterns.keys() & _SOLVING:
            raise SolverbenchError(
                'format = "regex" needs a pattern for an answer, as in '
                f"patterns = {{ sat = '^FOUND' }}. Answers: {', '.join(_SOLVING)}."
            )
        self.anywhere = settings.patterns
        self.out_of_memory = settings.patterns.get("memout", OUT_OF_MEMORY)
        self._exit_codes = {0, *(_exit_codes(settings) or (10, 20, 30))}

    def read(self, output: Output) -> Claim:
        if (error := output.last("error")) is not None:
            return Claim(error=error or "The error pattern matched.")
        # Unsat comes before sat, since a loose pattern for "sat" also matches "unsat".
        found = next((name for name in _MEANINGS if output.last(name) is not None), None)
        objective = output.number("objective")
        if found == Answer.SAT and Answer.OPTIMAL in self.anywhere:
            return Claim(answer=found, objective=objective)
        return _claim(found, objective)

    def exited_normally(self, output: Output, claim: Claim) -> bool:
        return output.exit_code in self._exit_codes


def _claim(meaning: str | None, objective: float | None = None) -> Claim:
    answer = meaning if meaning in set(Answer) else None
    if meaning == "solved" and objective is not None:
        answer = Answer.OPTIMAL
    return Claim(
        answer=answer,
        solved=meaning in _SOLVING,
        objective=objective if answer in (Answer.SAT, Answer.OPTIMAL) else None,
        timed_out=meaning == "timeout",
    )


def _exit_codes(settings: Settings) -> dict[int, str]:
    for code, meaning in settings.exit_codes.items():
        if not code.isdecimal() or meaning not in _MEANINGS:
            raise SolverbenchError(
                f"exit_codes: {code} = {meaning!r} must map a number to a meaning. "
                + suggestion(meaning, _MEANINGS)
            )
    return {int(code): meaning for code, meaning in settings.exit_codes.items()}


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"exit-code": ExitCodeFormat, "regex": RegexFormat}
