"""What a comparison concludes. Ratios are candidate over baseline: above 1 is worse."""

import math
from dataclasses import dataclass
from enum import StrEnum


class Outcome(StrEnum):
    PASS = "pass"
    REGRESSION = "regression"
    INCONCLUSIVE = "inconclusive"
    WRONG_ANSWER = "wrong-answer"
    ERROR = "error"
    RECORDED = "recorded"

    def exit_status(self, fail_inconclusive: bool = False) -> int:
        if self == Outcome.INCONCLUSIVE:
            return int(fail_inconclusive)
        return {Outcome.PASS: 0, Outcome.RECORDED: 0, Outcome.ERROR: 2}.get(self, 1)


class Cause(StrEnum):
    """What a verdict other than a pass rests on."""

    TYPICAL = "typical"  # the ratio by the score
    HARD = "hard"
    LOST = "lost"
    WATCH = "watch"
    CRASH = "crash"
    ORDER = "order"  # slower on the files as given, though not on reordered ones


@dataclass(frozen=True, kw_only=True)
class Ratio:
    """A ratio beside the verdict's own, with its interval."""

    ratio: float = math.nan
    low: float = 0.0
    high: float = math.inf
    instances: int = 0  # those run that count in it


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What a rule makes of the runs so far. The loop goes on while it is inconclusive."""

    outcome: Outcome = Outcome.INCONCLUSIVE
    improved: bool = False
    ratio: float = math.nan
    low: float = 0.0
    high: float = math.inf
    confidence: float = math.nan  # the printed rules' own belief in the sign of the ratio
    statistic: str = ""  # the rule's own figure, such as "p = 0.003"
    stop: bool | None = None  # set to stop undecided, or to go on although the outcome stands
    hard: Ratio | None = None
    causes: tuple[Cause, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Verdict:
    outcome: Outcome
    improved: bool = False
    ratio: float = math.nan
    low: float = math.nan
    high: float = math.nan
    message: str = ""
    summary: str = ""  # the message without the names that a report lists anyway
    instances: tuple[str, ...] = ()  # those the method asked for, in order
    trace: tuple[tuple[float, float, float], ...] = ()  # ratio, low and high after each result
    hard: Ratio | None = None  # on the hard instances, if they are judged
    causes: tuple[Cause, ...] = ()
    lost: tuple[str, ...] = ()  # of the instances run, the largest change first
    won: tuple[str, ...] = ()
    cut_short: tuple[tuple[str, float], ...] = ()  # runs stopped early, and their seconds
