"""Seeded gates through the whole engine, on a simulated solver whose search is chaotic."""

from collections import Counter

import numpy as np
import pytest
from projects import runs_frame

from pytest_solverbench import replay
from pytest_solverbench.engine import words
from pytest_solverbench.engine.findings import Findings, Luck
from pytest_solverbench.engine.simulation import simulate
from pytest_solverbench.engine.summary import summarise, verdict_of
from pytest_solverbench.engine.tasks import OldSide
from pytest_solverbench.settings import Settings
from pytest_solverbench.verdict import Outcome, Ratio, Reading

LIMIT, SIZE = 100.0, 40


def gate(
    seed, slowness=1.0, *, spread=0.3, flattery=1.0, order=1.0, lost=(), hears_seed=True,
    counts=True, budget=None, **facts,
):  # fmt: skip
    """The old build's first runs are `flattery` times as fast as its usual ones."""
    rng = np.random.default_rng(seed)
    base = rng.lognormal(1, 0.7, SIZE)
    facts = {"seeded": True, "reorderable": True, "watched": [SIZE - 1]} | facts

    def world(task, turn):
        new = turn.solver == "main"
        key = turn.seed if task.reorder or (facts["seeded"] and hears_seed) else 1
        luck = np.random.default_rng([seed, task.index, new, key, task.reorder]).lognormal(
            0, spread
        )
        steps = base[task.index] * luck
        if new:
            steps *= np.inf if task.index in lost else 1 if task.reorder else order
        elif key == 1 and not task.reorder:
            steps /= flattery
        seconds = steps * (slowness if new else 1) * rng.lognormal(0, 0.02)
        return seconds, steps if counts else None

    return simulate(world, SIZE, Settings(cpu_limit=LIMIT, budget=budget), seed, **facts)


def outcomes(trials, *arguments, **options):
    verdicts = [verdict_of(gate(seed, *arguments, **options)) for seed in range(trials)]
    return Counter("improved" if each.improved else str(each.outcome) for each in verdicts)


def fresh_tasks(done):
    return [task for task in done.bench.made if task.round]


WAYS = [
    {},
    {"paired": True},
    {"seeded": False},
    {"hears_seed": False, "paired": True},
    {"hears_seed": False, "counts": False},
    {"budget": 3000},
]


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_suite_that_flatters_the_old_build_raises_no_alarm(way):
    assert outcomes(8, flattery=1.2, **way)["pass"] >= 7


def test_without_the_old_build_the_same_luck_misleads_and_the_verdict_says_so():
    gone = OldSide(missing="there is no copy")
    assert outcomes(8, flattery=1.2, old=gone)["regression"] >= 4
    notes = " ".join(summarise(gate(0, flattery=1.4, old=gone, drifts=False)).notes)
    assert "Luck is unchecked" in notes
    assert "To cure that" in notes


def test_luck_earns_no_praise_but_a_real_gain_does():
    assert outcomes(6, flattery=0.6) == {"pass": 6}
    assert outcomes(6, 0.6) == {"improved": 6}
    assert outcomes(3, 0.6, old=OldSide(missing="it is gone"), drifts=False) == {"pass": 3}


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_real_harm_stays_red(way):
    assert outcomes(4, 1.4, **way) == {"regression": 4}


def test_a_slowdown_at_the_tolerance_is_not_passed_within_noise():
    assert outcomes(30, 1.1, spread=0.4)["pass"] <= 3


@pytest.mark.parametrize(
    ("low", "hard_high", "ending"),
    [
        (0.97, 1.09, "the builds are within 4%."),
        (0.97, 1.13, "the builds are within 4% on a typical instance."),
        (0.8, 1.13, "the candidate is at most 4% worse on a typical instance."),
    ],
)
def test_the_typical_bound_does_not_speak_for_hard_instances_in_doubt(low, hard_high, ending):
    hard = Ratio(ratio=1, low=0.9, high=hard_high, instances=20)
    fresh = Reading(outcome=Outcome.PASS, ratio=1, low=low, high=1.04, hard=hard)
    assert words.luck(Findings(reading=fresh, fresh=fresh, luck=Luck.SEED), 0.1).endswith(ending)


def test_a_threefold_slowdown_is_confirmed_in_a_few_runs():
    done = gate(0, 3)
    assert "the difference holds" in verdict_of(done).message
    assert 5 <= len(fresh_tasks(done)) <= 14


def test_a_build_that_no_longer_profits_from_the_order_fails():
    for seed in range(4):
        verdict = verdict_of(gate(seed, order=3, seeded=False))
        assert (verdict.outcome, verdict.causes[0]) == ("regression", "order")


def test_an_instance_lost_on_every_seed_fails_among_lucky_ones():
    verdict = verdict_of(gate(0, 0.8, lost={3}))
    assert (verdict.outcome, verdict.causes, verdict.lost) == ("regression", ("lost",), ("3",))


@pytest.mark.parametrize("slowness", [1, 1.4])
def test_a_change_that_leaves_the_search_alone_pays_nothing(slowness):
    assert not fresh_tasks(gate(0, slowness, spread=0))


def test_an_exact_slowdown_within_the_tolerance_passes_with_its_figure():
    times = np.geomspace(10, 50, 40)
    runs = runs_frame(LIMIT, old=times, new=times * 1.08)
    verdict = replay(runs, baseline="old", candidate="new", cutoff=LIMIT, shift=1e-6)
    assert verdict.outcome == "pass"
    assert "about 8% worse, which is within the tolerance of 10%" in verdict.message


def test_repeats_without_new_luck_are_no_evidence():
    stuck = {"seeded": False, "reorderable": False, "paired": True, "spread": 0.6}
    assert outcomes(20, **stuck)["regression"] <= 1
    assert outcomes(20, **stuck, counts=False)["regression"] <= 1


def few_orders(seed, harmed=(), orders=2):
    """Like a script with two assertions, a file has few orders, and each has its own luck."""

    def world(task, turn):
        new = turn.solver == "main"
        reordering = np.random.default_rng([seed, task.index, turn.seed, task.reorder])
        order = reordering.integers(orders) if task.reorder else 0
        luck = np.random.default_rng([seed, task.index, new, order]).lognormal(0, 0.8)
        steps = luck * reordering.uniform(1, 1.01) * (8 if new and task.index in harmed else 1)
        return steps, steps

    settings = Settings(cpu_limit=LIMIT)
    return verdict_of(simulate(world, SIZE, settings, seed, paired=True, reorderable=True))


def test_reorderings_that_keep_finding_the_same_few_searches_are_no_evidence():
    assert sum(few_orders(seed).outcome == "regression" for seed in range(30)) <= 1


@pytest.mark.parametrize(("orders", "steady"), [(2, ()), (10**9, ("0",))])
def test_a_loss_in_each_of_very_few_orders_may_be_luck(orders, steady):
    def world(task, turn):
        new = turn.solver == "main"
        order = (
            np.random.default_rng([task.index, turn.seed]).integers(orders) if task.reorder else 0
        )
        steps = np.random.default_rng([task.index, new, order]).lognormal(0, 0.4)
        return (np.inf if new and task.index == 0 else steps), steps

    done = simulate(world, SIZE, Settings(cpu_limit=LIMIT), paired=True, reorderable=True)
    assert done.findings.steady == steady


def test_harm_to_a_few_instances_shows_where_each_reordering_is_a_new_search():
    outcomes = [few_orders(seed, harmed=range(5), orders=10**9).outcome for seed in range(4)]
    assert outcomes == ["regression"] * 4


def test_a_gain_on_reordered_files_alone_is_not_said_to_hold():
    messages = [verdict_of(gate(seed, 0.7, order=1.6, seeded=False)).message for seed in range(4)]
    doubted = [each for each in messages if "may be luck" in each]
    assert doubted
    assert not any("the difference holds" in each for each in doubted)


def test_a_budget_that_ends_before_the_confirmation_gives_no_alarm():
    whole = gate(1, flattery=1.3)
    made = whole.bench.made.items()
    first = sum(run.cpu_seconds for task, runs in made for run in runs if not task.round)
    verdict = verdict_of(gate(1, flattery=1.3, budget=first + 1))
    assert whole.first.reading.outcome == "regression"
    assert (verdict.outcome, "told from luck" in verdict.message) == ("inconclusive", True)


def test_exponential_runtimes_in_replay_keep_the_false_alarms_down():
    alarms = 0
    for seed in range(60):
        rng = np.random.default_rng([seed, 1])
        old, new = rng.lognormal(2, 1, 120) * rng.exponential(size=(2, 120))
        runs = runs_frame(LIMIT, old=old, new=new)
        verdict = replay(runs, baseline="old", candidate="new", cutoff=LIMIT, seed=seed)
        alarms += verdict.outcome == "regression"
    assert alarms <= 4
