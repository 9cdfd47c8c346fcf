"""Whether two statements about one instance can both be true, and which says more."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

from pytest_solverbench.humanize import listed
from pytest_solverbench.runs import Answer, Run, Status, has_queries

ANSWER_WORDS = {
    **dict.fromkeys(["sat", "satisfiable", "feasible", "feas", "best"], Answer.SAT),
    **dict.fromkeys(["unsat", "unsatisfiable", "infeasible", "inf"], Answer.UNSAT),
    **dict.fromkeys(["opt", "optimal", "optimum", "optimum found"], Answer.OPTIMAL),
    **dict.fromkeys(["unbd", "unbounded"], Answer.UNBOUNDED),
}
USUAL_GAP = 1e-4
_ABSOLUTE_GAP = 1e-6
_BOUND_ROUNDING = 1e-6  # progress tables print seven digits
_LOST, _REJECTED = "The new build no longer answers", "Only the new build rejects a request"
_DECIDED = (Answer.SAT, Answer.UNSAT)
_AT_A_LIMIT = (Status.TIMEOUT, Status.MEMOUT)
_SIGNS = {"min": 1, "max": -1}
_INCOMPATIBLE = [
    {Answer.UNSAT, Answer.SAT},
    {Answer.UNSAT, Answer.OPTIMAL},
    {Answer.UNSAT, Answer.UNBOUNDED},
    {Answer.OPTIMAL, Answer.UNBOUNDED},
    {Answer.OPTIMAL, Answer.UNSAT_OR_UNBOUNDED},
]
_UNSETTLED = (
    "Either build may be wrong. To settle it, have the solver print its solution, set `check`, or "
    "give the right answer in `answers`."
)
_OBJECTIVE_HINTS = {
    "minizinc": "Add --output-mode dzn --output-objective to the command.",
    "regex": "Add or correct the pattern `objective`.",
}


@dataclass(frozen=True)
class Statement:
    """The fields mean the same as in a `Run`."""

    answer: str  # an incremental SMT script has several, joined by commas
    objective: float | None = None
    source: str = ""  # who says so
    bound: float | None = None
    gap: float | None = None
    costs: tuple[float, ...] = ()
    optima: tuple[str, ...] = ()

    @classmethod
    def of(cls, run: Run, source: str = "") -> Self:
        """A run without an answer may still state a bound."""
        return cls(
            run.answer or "",
            run.objective,
            source,
            bound=run.bound,
            gap=run.gap,
            costs=run.costs or (),
            optima=run.optima or (),
        )

    @classmethod
    def stored(cls, answer: str, objective: float, source: str = "") -> Self:
        """From a table, where a missing objective is NaN."""
        return cls(answer, None if math.isnan(objective) else objective, source)

    def __bool__(self) -> bool:
        return bool(self.answer) or self.bound is not None

    def __str__(self) -> str:
        return self.against(Statement(""))

    def against(self, other: "Statement") -> str:
        """In words. Of a script's many queries, only the first on which `other` disagrees."""
        answers, optima = self.answer.split(","), _by_query(self.optima)
        if len(answers) > 1 and (query := _disputed_query(self, other)):
            values = f" with objective {optima[query]}" if query in optima else ""
            return f"{answers[query - 1]}{values} for query {query}"
        parts = [f"objective {each}" for each in optima.values() if len(answers) == 1]
        if self.costs:
            parts.append("costs " + " ".join(f"{each:.16g}" for each in self.costs))
        if self.objective is not None:
            parts.append(f"objective {self.objective:.12g}")
        if self.bound is not None and self.bound != self.objective:
            parts.append(f"dual bound {self.bound:.12g}")
        answer = ",".join(answers[:8]) + ",..." * (len(answers) > 8) or "unfinished"
        return f"{answer} with {' and '.join(parts)}" if parts else answer


def objective_hint(format: str) -> str:
    """What to do about an optimum that came without its value."""
    return _OBJECTIVE_HINTS.get(format, "Have the solver print it, as one number.")


def confirms(known: Statement, ours: Statement) -> bool:
    """For two that do not contradict: whether `known` vouches for all of `ours`."""
    if not ours.answer or not _by_query(ours.optima).keys() <= _by_query(known.optima).keys():
        return False
    if has_queries(ours.answer):
        return _decided(ours.answer).items() <= _decided(known.answer).items()
    if ours.answer == Answer.SAT:
        valued = ours.objective is not None or ours.costs
        return not valued and known.answer in (Answer.SAT, Answer.OPTIMAL)
    if ours.answer == Answer.OPTIMAL and None in (known.objective, ours.objective):
        return known.answer == ours.answer and bool(ours.costs) and known.costs == ours.costs
    if ours.answer == Answer.UNSAT_OR_UNBOUNDED:
        return known.answer in (Answer.UNSAT, Answer.UNBOUNDED, ours.answer)
    return known.answer == ours.answer


def contradict(one: Statement, other: Statement, gap: float | None, sense: str | None) -> bool:
    """`gap` is the user's. Without it, optima agree as closely as the runs promised.

    Without `sense`, only two optima can contradict each other by their values.
    """
    if _disputed_query(one, other):
        return True
    promised = max((each.gap for each in (one, other) if each.gap is not None), default=USUAL_GAP)
    if promised and None in (one.gap, other.gap):  # as in a table of optima, which may be rounded
        promised = max(promised, USUAL_GAP)
    # A wide gap excuses an optimum, but no bound: that is off by rounding at most.
    gaps = (promised, min(promised, USUAL_GAP)) if gap is None else (gap, gap)
    return _beats(one, other, *gaps, sense) or _beats(other, one, *gaps, sense)


def self_contradiction(
    objective: float | None, bound: float | None, gap: float | None, sense: str | None
) -> str:
    """In words, if a run's dual bound lies beyond its own solution."""
    says = Statement(Answer.SAT, objective, bound=bound)
    if bound is None or not contradict(says, says, gap, sense):
        return ""
    return (
        f"The dual bound {bound:.12g} lies beyond the run's own solution, {objective:.12g}. "
        f"If the solver does not {sense}imise here, set `sense`."
    )


def refutes(checked: Statement, other: Statement, gap: float | None, sense: str | None) -> bool:
    """Whether what a check has shown contradicts `other`. No check shows a solution optimal."""
    answer = Answer.SAT if checked.answer == Answer.OPTIMAL else checked.answer
    return contradict(replace(checked, answer=answer, bound=None, optima=()), other, gap, sense)


def contradiction(ours: Statement, theirs: Statement, settled: bool = True) -> str:
    """In words. It is `settled` if a check or a known answer shows which is wrong."""
    text = f"The answer {ours.against(theirs)} contradicts {theirs.source}, which says "
    text += f"{theirs.against(ours)}."
    return text if settled else f"{text} {_UNSETTLED}"


def refutation(old: Statement, new: Statement) -> str:
    return f"It says {old.against(new)}, but the answer {new.against(old)} has been checked."


def shortfall(new: Run, old: Run) -> str | None:
    """What the old run did for a script and the new one does not, in a sentence."""
    theirs, ours = (old.answer or "").split(","), (new.answer or "").split(",")
    lost = sorted(_decided(old.answer or "").keys() - _decided(new.answer or "").keys())
    # Which of two runs gets further before the same limit is chance.
    both_stopped = new.status in _AT_A_LIMIT and old.status in _AT_A_LIMIT
    if new.status == Status.CUT_SHORT or (both_stopped and 2 * old.cpu_seconds > new.cpu_seconds):
        lost = [query for query in lost if new.answer and query <= len(ours)]
    if lost and len(theirs) > 1:
        queries = f"{'query' if len(lost) == 1 else 'queries'} {listed(list(map(str, lost)))}"
        return f"{_LOST} {queries} of {new.instance}."
    if new.rejected is None or old.rejected is None:
        return None
    more = Counter(_queries(new.rejected)) - Counter(_queries(old.rejected))
    for query, message in zip(_queries(new.rejected), new.rejected, strict=True):
        # After another answer, other requests make sense. An old run may not have got this far.
        same = query == 0 or ours[query - 1 : query] == theirs[query - 1 : query]
        if more[query] and same and (query < len(theirs) or old.status not in _AT_A_LIMIT):
            where = f"after query {query}" if query else "before the first query"
            return f"{_REJECTED} {where} of {new.instance}: " + message.partition(": ")[2]
    return None


def query_by_query(new: Run, old: Run) -> tuple[Run, Run]:
    """Both runs as they count against each other. Runs that are not of a script stay as they are.

    Some queries are meant to be unknown, so a script is solved if nothing is lost in it.
    """
    if {new.status, old.status} & {Status.WRONG, Status.CUT_SHORT} or old.status == Status.CRASH:
        return new, old
    if lack := shortfall(new, old):
        status = Status.UNKNOWN if new.status == Status.SOLVED else new.status
        detail = f"{lack}\n{new.detail}" if status == Status.CRASH else lack
        return replace(new, status=status, detail=detail), replace(old, status=Status.SOLVED)
    return _counted(new, old), _counted(old, new)


def alone(run: Run) -> Run:
    """As it counts before there is another: a script that got some answers is solved."""
    return _counted(run, run)


def shortfall_in(run: Run) -> str:
    """The sentence that `query_by_query` has put in its detail, if any."""
    return run.detail.partition("\n")[0] if run.detail.startswith((_LOST, _REJECTED)) else ""


def _counted(run: Run, other: Run) -> Run:
    if run.status != Status.UNKNOWN or not has_queries(run.answer):
        return run
    whole = _decided(run.answer or "").keys() >= _decided(other.answer or "").keys()
    return replace(run, status=Status.SOLVED, detail="") if whole else run


def _beats(
    rival: Statement, claim: Statement, gap: float, rounding: float, sense: str | None
) -> bool:
    """Whether the solution of `rival` is better than `claim` holds possible."""
    if claim.answer == Answer.OPTIMAL and len(rival.costs) == len(claim.costs) > 0:
        return rival.costs < claim.costs
    if claim.answer == rival.answer == Answer.OPTIMAL and (claim.costs or rival.costs):
        # A grounder may drop a priority at which nothing can cost anything.
        ours, theirs = (each.costs or (each.objective,) for each in (claim, rival))
        unequal = [each for each in ours if each] != [each for each in theirs if each]
        return unequal and None not in (*ours, *theirs)
    if rival.objective is None:
        return False
    sign = _SIGNS.get(sense or "", 0)
    rounding = max(rounding, _BOUND_ROUNDING)
    if claim.bound is not None and _below(rival.objective, claim.bound, sign, rounding):
        return True
    if claim.answer != Answer.OPTIMAL or claim.objective is None:
        return False
    if rival.answer == Answer.OPTIMAL and not sign:
        sign = 1 if rival.objective < claim.objective else -1
    left_open = [
        abs(each.objective - each.bound)
        for each in ((claim,) if sense else (claim, rival))
        if each.objective is not None and each.bound is not None
    ]
    return _below(rival.objective, claim.objective - sign * max(left_open, default=0), sign, gap)


def _below(value: float, floor: float, sign: int, gap: float) -> bool:
    return sign * (floor - value) > max(gap * max(abs(value), abs(floor)), _ABSOLUTE_GAP)


def _disputed_query(one: Statement, other: Statement) -> int | None:
    """The first, from 1, with answers or optima that cannot both be true."""
    if (one.answer, one.optima) == (other.answer, other.optima):
        return None
    ours, theirs = _by_query(one.optima), _by_query(other.optima)
    pairs = zip(one.answer.split(","), other.answer.split(","), strict=False)
    for query, pair in enumerate(pairs, start=1):
        differ = query in ours and query in theirs and ours[query] != theirs[query]
        if differ or set(pair) in _INCOMPATIBLE:
            return query
    return None


def _decided(answer: str) -> dict[int, str]:
    return {query: word for query, word in enumerate(answer.split(","), 1) if word in _DECIDED}


def _queries(entries: Iterable[str]) -> list[int]:
    return [int(each.partition(":")[0]) for each in entries]


def _by_query(entries: tuple[str, ...]) -> dict[int, str]:
    return dict(zip(_queries(entries), (each.partition(": ")[2] for each in entries), strict=True))
