"""SAT Competition output with MiniSat's dialect, and that of QBF solvers."""

import re
from pathlib import Path

from pytest_solverbench.hooks import hookimpl
from pytest_solverbench.runs import Answer
from pytest_solverbench.solvers import dimacs
from pytest_solverbench.solvers.models import printed_model, written_model
from pytest_solverbench.solvers.output import Claim, Format, UncheckableError
from pytest_solverbench.solvers.scanner import Output

OUT_OF_TIME = (
    r"(?:c[ \t]+)?(?:TIME LIMIT +: 1|User-given limit reached|SIGALRM RECEIVED"
    r"|(?i:(?:cpu |wall )?(?:time|conflicts?|decisions?|propagations?)[- ]limit "
    r"(?:of \S+ (?:\w+ )?)?(?:reached|exceeded|hit)|timed? ?out[.!]*[ \t]*$))|s[ \t]+TIMEOUT"
)
LIMIT_OPTIONS = {
    r"(?:-t|-T|--?(?:time|timeout|time-?limit|maxtime|max-secs|cpu-lim))[ =:](\d+\.?\d*)": 1.0,
    r"(?:-[cdlP]|--(?:conflicts|decisions|maxconfl|solve-limit|max-dec|max-btracks))[ =]\d": 0.0,
}
MORE_MODELS = r"(?:c )?Models +: (?:[2-9]|\d\d+)\+"
_ALL_MODELS = {r"(?:-n ?|--models[ =]|(?<= ))0(?!\S)": 0.0}
# With these, the `v` lines are a part of a model, or what all models have in common.
_NO_MODEL_OPTIONS = {r"--onlysampling|(?:-e ?|--enum-mode[ =])(?:brave|cautious)": 0.0}
_ANSWERS = {
    **dict.fromkeys(["SATISFIABLE", "SAT", "TRUE", "1"], Answer.SAT),
    **dict.fromkeys(["UNSATISFIABLE", "UNSAT", "FALSE", "0"], Answer.UNSAT),
}
_EXIT_CODES = {10: Answer.SAT, 20: Answer.UNSAT}
_NO_LITERALS = re.compile(rb"(?m)^(?:SAT\b|[sc] .*|v )")
_CRYPTOMINISAT_AT_LIMIT = 15
_CLASP_INTERRUPTED_WITH_MODEL = 11


def enumeration_stopped(output: Output) -> bool:
    """Asked for all models, clasp says SATISFIABLE even if its limit on work ends the search."""
    limited = output.reached({"--solve-limit": 0}) and output.reached(_ALL_MODELS)
    return limited and bool(output.last("more models"))


class SatFormat(Format):
    lines = {
        "answer": r"(?:s[ \t]+)?((?:UN)?SATISFIABLE|UNKNOWN|INDETERMINATE)[ \t]*$",
        "undecided": r"c UNKNOWN",
        "more models": MORE_MODELS,
        "timeout": OUT_OF_TIME,
        # MiniSat prints its statistics when a limit stops it, but not when memory runs out.
        "limited": r"c setting \w+ limit|CPU time +:",
        "statistics": r"c -+ \[ statistics \]",
    }
    series = ("answer",)
    counters = {
        name: rf"(?:c[ \t]+)?(?:{words})[ \t]*:[ \t]*(\d+)"
        for name, words in {
            "conflicts": "[cC]onflicts",
            "decisions": "decisions|Choices",
            "propagations": "propagations",
            "ticks": "ticks",
        }.items()
    }
    always_printed = ("ticks",)
    statistics_hint = (
        "Remove -q or the like, and add --stats for clasp, -verb=1 for MiniSat, or --verb=1 for "
        "CryptoMiniSat. Few solvers print ticks."
    )

    def read(self, output: Output) -> Claim:
        printed = output.series("answer")
        if printed is None:
            return Claim(error="more answers than can be read")
        answers = [_ANSWERS.get(word, "unknown") for word in printed]
        if len(answers) > 1 and output.inputs and (cubes := dimacs.cube_count(output.inputs[0])):
            solved = len(answers) >= cubes and "unknown" not in answers
            stopped = not solved and self._at_limit(output)
            return Claim(answer=",".join(answers), solved=solved, timed_out=stopped)
        if self._enumerates(output, answers):
            return Claim(answer=Answer.SAT, solved=True)
        said = set(answers) - {"unknown"}
        silent = not (printed or output.last("undecided") or output.last("timeout"))
        if output.exit_code in _EXIT_CODES and not output.cut_short and (said or silent):
            said.add(_EXIT_CODES[output.exit_code])
        if len(said) > 1:
            return Claim(contradiction="Its output or exit code says both SAT and UNSAT.")
        if said and answers[-1:] != ["unknown"]:
            interrupted = output.exit_code == _CLASP_INTERRUPTED_WITH_MODEL
            stopped = (interrupted and bool(output.last("timeout"))) or enumeration_stopped(output)
            return Claim(answer=said.pop(), solved=not stopped, timed_out=stopped)
        at_limit = self._at_limit(output)
        starved = printed == ["INDETERMINATE"] and output.reached({"-mem-lim=": 0})
        return Claim(timed_out=at_limit, out_of_memory=starved and not at_limit)

    def exited_normally(self, output: Output, claim: Claim) -> bool:
        # With 30, clasp adds that it has searched everything.
        return output.exit_code in (0, *_EXIT_CODES) or (output.exit_code == 30 and claim.solved)

    def verify(self, claim: Claim, output: Output, instance: Path) -> str | bool:
        if claim.answer != Answer.SAT or output.reached(_NO_MODEL_OPTIONS):
            return False
        text = printed_model(output) or _NO_LITERALS.sub(b"", written_model(output)).strip()
        if not text:
            return False
        if dimacs.is_weighted(instance):
            raise UncheckableError('the formula has weights. Use format = "maxsat"')
        model = dimacs.integers(text)
        if output.cut_short and (model is None or model[-1] != 0):
            return False
        if model is not None:
            return dimacs.violation(instance, dimacs.last_model(model)) or True
        if re.match(rb"[-~]?x\d", text):
            raise UncheckableError('the model has pseudo-Boolean literals. Use format = "pb"')
        next(dimacs.clause_blocks(instance), None)  # other kinds of instance have other models
        return "The model holds something other than literals."

    def _at_limit(self, output: Output) -> bool:
        if output.last("timeout"):
            return True
        if not (output.last("answer") or output.last("undecided")):
            return False
        if output.exit_code == _CRYPTOMINISAT_AT_LIMIT:
            return output.last("answer") == "INDETERMINATE"
        limited = bool(output.last("limited")) or output.reached(LIMIT_OPTIONS)
        return limited and output.exit_code == 0

    def _enumerates(self, output: Output, answers: list[str]) -> bool:
        """Asked for all models, CryptoMiniSat ends with UNSATISFIABLE when none is left."""
        if answers[-1:] != [Answer.UNSAT] or set(answers[:-1]) != {Answer.SAT}:
            return False
        return output.reached({"--maxsol": 0}) or (bool(output.model) and len(answers) > 2)


class QbfFormat(SatFormat):
    lines = {
        "answer": r"(?:s[ \t]+cnf[ \t]+(-1|0|1)\b|(?:[sr][ \t]+|c )?"
        r"((?:UN)?SAT(?:ISFIABLE)?|TRUE|FALSE|UNKNOWN)[ \t]*$)",
        "timeout": OUT_OF_TIME,
    }
    counters = {}

    def verify(self, claim: Claim, output: Output, instance: Path) -> bool:
        return False  # values of the outermost variables prove nothing


@hookimpl
def pytest_solverbench_formats() -> dict[str, type[Format]]:
    return {"sat": SatFormat, "qbf": QbfFormat}
