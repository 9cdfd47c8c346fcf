import itertools
from collections import Counter

import numpy as np
import pytest
from projects import runs_frame

from pytest_solverbench import SolverbenchError, registry, replay
from pytest_solverbench.comparison.draws import Urn
from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.loop import Comparison, Observation
from pytest_solverbench.comparison.meter import Sample
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.published.selectors.base import FixedOrder
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.settings import Settings

CUTOFF = 100.0
SELECTORS, RULES = (sorted(registry.available(kind)) for kind in ("selector", "rule"))


def solvers(size=60, known=4, factor=1.0):
    rng = np.random.default_rng(0)
    times = rng.lognormal(1.5, 1.5, size)
    others = {f"known{k}": times * rng.lognormal(0, 0.5, size) for k in range(known)}
    return {"old": times, "new": times * factor * rng.lognormal(0, 0.03, size), **others}


def run(times, **settings):
    runs = runs_frame(CUTOFF, **times)
    return replay(runs, baseline="old", candidate="new", cutoff=CUTOFF, **settings)


def problem_of(times, **settings):
    table = RunTable.of(runs_frame(CUTOFF, **times), CUTOFF)
    rows = np.arange(len(table.instances))
    problem = Problem.of(table, rows, baseline="old", hidden="new", settings=Settings(**settings))

    def observe(draw):
        old, new = (times[side][[draw.index]] for side in ("old", "new"))
        return Observation(old=Sample(old, old < CUTOFF), new=Sample(new, new < CUTOFF))

    return problem, observe


@pytest.mark.parametrize(("selector", "rule"), list(itertools.product(SELECTORS, RULES)))
def test_every_selector_works_with_every_rule(selector, rule):
    for known in (0, 4):
        slower = run(solvers(known=known, factor=3), selector=selector, rule=rule, subset=0.5)
        assert slower.outcome == "regression"
        assert len(set(slower.instances)) == len(slower.instances)


@pytest.mark.parametrize("selector", SELECTORS)
def test_runs_not_asked_for_are_not_seen(selector):
    times = solvers(factor=3)
    first = run(times, selector=selector, rule="wilcoxon")
    unseen = [k for k in range(60) if f"i{k}" not in first.instances]
    assert unseen
    times["new"][unseen] = 0.001
    assert run(times, selector=selector, rule="wilcoxon").instances == first.instances


@pytest.mark.parametrize("selector", ["auto", "information", "feature"])
def test_looking_ahead_changes_nothing(selector):
    problem, observe = problem_of(solvers(factor=1.15), selector=selector)
    ends = []
    for ahead in (0, 7):
        comparison = Comparison(problem, seed=3)
        while draw := comparison.due:
            assert draw not in itertools.islice(comparison.likely(), ahead)
            comparison.tell(observe(draw))
        ends.append((comparison.counted, comparison.reading.ratio))
    assert ends[0] == ends[1]


def test_draws_have_the_stated_probabilities_although_weights_change():
    problem, _ = problem_of(solvers(size=3))
    selector = FixedOrder(np.zeros(3))
    selector.randomised = True
    selector.weights = lambda evidence: np.array(
        [1.0, 2, 5] if evidence.remaining.all() else [4.0, 1, 1]
    )
    counts, chances = Counter(), {}
    for seed in range(3000):
        evidence, urn = Evidence(problem), Urn(selector, 3, np.random.default_rng(seed))
        path, chance = (), 1.0
        for _ in range(2):
            urn.refresh(evidence)
            index = int(urn.upcoming(evidence.remaining, 1)[0])
            urn.take(index, evidence)
            path, chance = (*path, index), chance * evidence.chances[index]
            evidence.remaining[index] = False
        counts[path] += 1
        chances[path] = chance
    assert chances[2, 0] == pytest.approx(5 / 8 * 4 / 5)
    assert {path: count / 3000 for path, count in counts.items()} == pytest.approx(
        chances, abs=0.025
    )


def test_instances_come_back_as_they_were_given():
    runs = runs_frame(CUTOFF, **solvers(size=3))
    runs["instance"] = runs["instance"].str[1:].astype(int)
    assert sorted(replay(runs, baseline="old", candidate="new", cutoff=CUTOFF).instances) == [
        0,
        1,
        2,
    ]


def test_budget_says_how_much_more_it_takes():
    verdict = run(solvers(), budget=20)
    assert verdict.outcome == "inconclusive"
    assert "more would be likely to settle it" in verdict.message


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("score", ["sgm", "par2"])
def test_nothing_solved_is_an_error(rule, score):
    assert (
        run({"old": [CUTOFF] * 9, "new": [CUTOFF] * 9}, rule=rule, score=score).outcome == "error"
    )


def test_a_wrong_answer_ends_a_replay():
    runs = runs_frame(CUTOFF, **solvers(size=5))
    runs.loc[(runs.solver == "new") & (runs.instance == "i2"), "status"] = "wrong"
    assert replay(runs, baseline="old", candidate="new", cutoff=CUTOFF).outcome == "wrong-answer"


@pytest.mark.parametrize(
    ("edit", "arguments", "words"),
    [
        (lambda runs: runs.drop(columns="status"), {}, "lack status"),
        (lambda runs: runs.assign(status="ok"), {}, "'ok' is not known"),
        (lambda runs: runs.assign(cpu_seconds=np.nan), {}, "number of 0 or more"),
        (
            lambda runs: runs.assign(instance=runs.instance + runs.solver),
            {},
            "no instance in common",
        ),
        (lambda runs: runs, {"baseline": "olt"}, "Did you mean 'old'"),
        (lambda runs: runs, {"cutoff": 0}, "cutoff = 0"),
        (lambda runs: runs, {"tolerence": 0.1}, "Did you mean 'tolerance'"),
        (lambda runs: runs, {"confidence": 95}, "Did you mean 0.95"),
    ],
)
def test_bad_input(edit, arguments, words):
    arguments = {"baseline": "old", "candidate": "new", "cutoff": CUTOFF} | arguments
    with pytest.raises(SolverbenchError, match=words):
        replay(edit(runs_frame(CUTOFF, **solvers(size=3))), **arguments)
