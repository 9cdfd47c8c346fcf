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


@dataclass(frozen=True, kw_only=True)
class Verdict:
    outcome: Outcome
    improved: bool = False
    ratio: float = math.nan
    low: float = math.nan
    high: float = math.nan
    message: str = ""
    instances: tuple[str, ...] = ()  # those the method asked for, in order
    trace: tuple[tuple[float, float, float], ...] = ()  # ratio, low and high after each result
