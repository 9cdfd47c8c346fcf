"""The one place where findings become an outcome."""

from dataclasses import replace

from pytest_solverbench.engine.findings import Findings
from pytest_solverbench.verdict import Cause, Outcome, Reading


def decide(found: Findings) -> Reading:
    """The reading with its final outcome and causes. The first rule that applies decides."""
    reading = found.reading or Reading(outcome=Outcome.RECORDED)

    def ending(outcome: Outcome, *causes: Cause) -> Reading:
        return replace(reading, outcome=outcome, improved=False, causes=causes)

    worse = reading.outcome == Outcome.REGRESSION and not found.doubt_stands
    facts = {
        Cause.WATCH: found.fallen,
        Cause.CRASH: set(found.crashed) - set(found.fallen),
        Cause.ORDER: found.needs_order,
        **dict.fromkeys(reading.causes, worse),
    }
    facts[Cause.LOST] = found.steady or facts.get(Cause.LOST)
    causes = [cause for cause, holds in facts.items() if holds]

    if found.wrong:
        return ending(Outcome.WRONG_ANSWER)
    if found.error or found.unfinished:
        return ending(Outcome.ERROR)
    if not found.fallen and (found.broken or reading.outcome == Outcome.ERROR):
        return ending(Outcome.ERROR)
    if worse or causes:
        return ending(Outcome.REGRESSION, *causes)
    if found.mostly_void:
        return ending(Outcome.ERROR)
    if found.doubt_stands and reading.outcome != Outcome.INCONCLUSIVE:
        return ending(Outcome.INCONCLUSIVE)
    return replace(reading, improved=reading.improved and found.gain_doubt is None)
