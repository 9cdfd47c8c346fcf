from dataclasses import replace

import pytest

from pytest_solverbench.engine.decide import decide
from pytest_solverbench.engine.findings import Doubt, Findings
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.verdict import Cause, Outcome, Reading

RUN = Run(
    instance="a", solver="main", seed=1, status=Status.WRONG, cpu_seconds=1, wall_seconds=1,
    memory_bytes=0,
)  # fmt: skip
BETTER = Reading(outcome=Outcome.PASS, improved=True, ratio=0.5, low=0.4, high=0.6)
WORSE = Reading(outcome=Outcome.REGRESSION, ratio=1.5, low=1.2, causes=(Cause.TYPICAL,))
FAR_WORSE = replace(WORSE, ratio=13, low=9)


@pytest.mark.parametrize(
    ("reading", "facts", "outcome", "causes"),
    [
        (None, {}, "recorded", ()),
        (None, {"crashed": ("a",)}, "regression", ("crash",)),
        (BETTER, {"wrong": RUN, "error": "x"}, "wrong-answer", ()),
        (WORSE, {"error": "x"}, "error", ()),
        (BETTER, {"unfinished": True}, "error", ()),
        (BETTER, {"broken": RUN}, "error", ()),
        (Reading(), {"broken": RUN, "fallen": ("a",), "crashed": ("a",)}, "regression", ("watch",)),
        (BETTER, {"crashed": ("a",)}, "regression", ("crash",)),
        (BETTER, {"steady": ("a",)}, "regression", ("lost",)),
        (BETTER, {"mostly_void": True}, "error", ()),
        (WORSE, {"mostly_void": True}, "regression", ("typical",)),
        (WORSE, {"crashed": ("a",)}, "regression", ("crash", "typical")),
        (WORSE, {"doubt": Doubt.LUCK}, "inconclusive", ()),
        (WORSE, {"doubt": Doubt.DRIFT, "crashed": ("a",)}, "regression", ("crash",)),
        (FAR_WORSE, {"doubt": Doubt.DRIFT}, "regression", ("typical",)),
        (BETTER, {"doubt": Doubt.LOSS}, "inconclusive", ()),
        (BETTER, {"gain_doubt": Doubt.LUCK}, "pass", ()),
    ],
)
def test_precedence(reading, facts, outcome, causes):
    decision = decide(Findings(reading=reading, **facts))
    assert (decision.outcome, decision.causes, decision.improved) == (outcome, causes, False)


def test_without_other_findings_the_reading_stands():
    reading = replace(BETTER, confidence=0.99)  # from Python 3.13, a field that is NaN never equals
    assert decide(Findings(reading=reading)) == reading
