"""Careful ranking, against the paper and against slow code that follows its definitions."""

import itertools
import math

import numpy as np
import pytest
from projects import seeded_frame
from scipy.sparse.csgraph import connected_components

from pytest_solverbench.analysis.careful import careful_ranking
from pytest_solverbench.analysis.matches import components
from pytest_solverbench.errors import SolverbenchError

INF, MISSING = math.inf, math.nan
# Van Gelder, Table 1: the dominance matrix of the SAT 2009 application final.
TABLE_1 = """
0000000111110010 1011101111110110 1000001111110110 1010001111110110
1011001111110110 1111101111110110 1000000111110110 0000000010110000
0000000000000000 0000000110110010 0000000010000000 0000000010100000
1111111111110110 1000000111110000 0000000110110100 1111111111111110
"""


def random_times(seed, solvers=5, instances=25):
    rng = np.random.default_rng(seed)
    hardness = rng.normal(3, 1, instances)
    return {f"s{k}": np.exp(hardness + rng.normal(0, 0.7, instances)) for k in range(solvers)}


def names(ranking):
    return [each.solver for each in ranking.standings]


def match(ranking, one, other):
    cell = names(ranking).index(one), names(ranking).index(other)
    return ranking.raw[cell], ranking.decisive[cell], ranking.t[cell]


def test_example_2_of_the_paper():
    runs = seeded_frame({"S3": [14, 10, 14], "S2": [13, 12, 11], "S1": [10, 14, 12]})
    # At these times, this noise makes a difference of 3 a win and one of 2 a tie.
    ranking = careful_ranking(runs, cutoff=15, noise=0.25)
    assert names(ranking) == ["S1", "S2", "S3"]
    assert ranking.raw.tolist() == [[0, 1, 0], [-1, 0, 1], [0, -1, 0]]
    assert ranking.dominance.tolist() == [[0, 1, 0.5], [0, 0, 1], [0.5, 0, 0]]
    assert [(s.rank, s.last_rank, s.tie_break) for s in ranking.standings] == [
        (1, 3, 1),
        (1, 3, 0),
        (1, 3, -1),
    ]


def test_the_component_in_table_1():
    wins = np.array([list(row) for row in TABLE_1.split()], int)
    # One instance for each match, which only its two solvers ran.
    times = np.full((16, wins.sum()), MISSING)
    for row, (winner, loser) in enumerate(np.argwhere(wins)):
        times[[winner, loser], row] = 1, INF
    ranking = careful_ranking(
        seeded_frame({str(k + 1): own for k, own in enumerate(times)}), cutoff=10
    )
    shared = {s.solver: (s.rank, s.last_rank) for s in ranking.standings if s.rank != s.last_rank}
    assert shared == dict.fromkeys(["1", "10", "14", "15"], (9, 12))
    assert names(ranking)[:4] == ["16", "13", "6", "2"]  # precosat, glucose, MiniSat 2.1, LySAT
    order = [int(name) - 1 for name in names(ranking)]
    assert (ranking.dominance == wins[np.ix_(order, order)]).all()


def test_components_agree_with_a_graph_search():
    rng = np.random.default_rng(0)
    for _ in range(200):
        size = rng.integers(1, 10)
        strength = rng.integers(0, 8, size)
        upper = np.triu(strength[:, None] - strength + rng.integers(-2, 3, (size, size)), 1)
        raw = upper - upper.T
        ours, (_, theirs) = components(raw), connected_components(raw >= 0, connection="strong")
        assert ((ours[:, None] == ours) == (theirs[:, None] == theirs)).all()
        assert (raw[ours[:, None] < ours] > 0).all()


def test_raw_scores_follow_the_printed_tie_zone():
    times, noise = random_times(1), 3.0
    ranking = careful_ranking(seeded_frame(times), cutoff=60, noise=noise)

    def wins(own, other):
        middle = (own + other) / 2
        return own <= 60 and (other > 60 or own < middle - math.sqrt(noise / 2 * middle))

    for one, other in itertools.combinations(times, 2):
        won = sum(map(wins, times[one], times[other]))
        lost = sum(map(wins, times[other], times[one]))
        expected = won - lost, won + lost, (won - lost) / math.sqrt(won + lost)
        assert match(ranking, one, other) == pytest.approx(expected)


@pytest.mark.parametrize("noise", [None, 2.0])
@pytest.mark.parametrize("speed", [1e-3, 1, 1e3])
def test_a_third_solver_never_changes_a_match(noise, speed):
    times = random_times(2, solvers=3, instances=80)
    third = times.pop("s2") * speed
    third[::3] = MISSING
    alone = careful_ranking(seeded_frame(times), cutoff=100, noise=noise)
    beside = careful_ranking(seeded_frame({**times, "third": third}), cutoff=100, noise=noise)
    assert 0 < match(alone, "s0", "s1")[1] < 80
    assert match(beside, "s0", "s1") == match(alone, "s0", "s1")


def test_the_default_noise_has_no_scale():
    times = random_times(3)
    seconds = careful_ranking(seeded_frame(times), cutoff=100)
    tiny = careful_ranking(
        seeded_frame({k: own / 1e4 for k, own in times.items()}), cutoff=100 / 1e4
    )
    assert (tiny.raw == seconds.raw).all()
    assert tiny.decisive.max() > 10


def test_a_wrong_answer_disqualifies():
    runs = seeded_frame({"cheat": [1, 1, 1], "good": [5, 5, 5], "slow": [9, 9, 9]})
    runs.loc[1, "status"] = "wrong"
    ranking = careful_ranking(runs, cutoff=10)
    assert names(ranking) == ["good", "slow"]
    assert ranking.disqualified == {"cheat": ("i1",)}
    with pytest.raises(SolverbenchError, match="Every solver gave a wrong answer"):
        careful_ranking(runs[runs["solver"] == "cheat"], cutoff=10)


def test_scores_count_each_common_instance_once():
    runs = seeded_frame({"a": [[20, 40, INF, INF], 30, INF, 1], "b": [50, 60, INF, MISSING]})
    ranking = careful_ranking(runs, cutoff=100, penalty=10)
    (a,) = (each for each in ranking.standings if each.solver == "a")
    assert (ranking.instances, ranking.common_instances, ranking.shift) == (4, 3, 1)
    assert a.solved == 1.5
    assert a.par == pytest.approx((515 + 30 + 1000) / 3)
    assert a.sgm == pytest.approx(((21 * 41 * 201 * 201) ** 0.25 * 31 * 201) ** (1 / 3) - 1)


def test_seeds_give_one_mini_match_by_their_median():
    runs = seeded_frame({"a": [[1, 1, INF], [1, INF, INF], [1, 9]], "b": [5, 5, 5]})
    assert match(careful_ranking(runs, cutoff=10), "a", "b") == (0, 2, 0)


@pytest.mark.parametrize("seed", range(3))
def test_the_sweep_equals_ranking_anew_at_each_limit(seed):
    times = random_times(seed, instances=10)
    times = {name: list(own.round()) for name, own in times.items()}  # with equal times
    times["s0"][0], times["s1"][1] = MISSING, [12, 30]
    runs = seeded_frame(times)
    ranking = careful_ranking(runs, cutoff=80, noise=1, sweep=True)
    limits = [8, *sorted({time for time in runs["cpu_seconds"] if 8 < time <= 80})]
    tops = [names(careful_ranking(runs, cutoff=limit, noise=1))[:3] for limit in limits]
    expected = [limits[k] for k in range(1, len(tops)) if tops[k] != tops[k - 1]]
    assert expected
    assert list(ranking.sweep.changes["careful"]) == expected
    assert sum(ranking.sweep.counts["careful"]) == len(expected)


def test_the_sweep_follows_each_score():
    times = random_times(4, instances=12)
    ranking = careful_ranking(seeded_frame(times), cutoff=80, penalty=3, sweep=True)
    table = np.array(list(times.values()))
    limits = np.unique([8, 80, *table[(table > 8) & (table < 80)]])
    limits = np.sort([*limits, *(limits[1:] - 1e-9)])
    scores = {
        "solved": lambda own, at: (-(own <= at).sum(), own[own <= at].sum()),
        "par": lambda own, at: np.where(own <= at, own, 3 * at).sum(),
        "sgm": lambda own, at: np.prod(np.where(own <= at, own, 2 * at) + ranking.shift),
    }
    for name, score in scores.items():
        tops = [sorted((score(own, at), k) for k, own in enumerate(table))[:3] for at in limits]
        tops = [[k for _, k in top] for top in tops]
        changes = sum(before != after for before, after in itertools.pairwise(tops))
        assert sum(ranking.sweep.counts[name]) == changes > 0


def test_one_solver_and_nothing_solved():
    (only,) = careful_ranking(seeded_frame({"a": [1, INF]}), cutoff=10, sweep=True).standings
    assert (only.rank, only.solved, only.par) == (1, 1, 10.5)
    ranking = careful_ranking(seeded_frame({"a": [INF], "b": [INF]}), cutoff=10, sweep=True)
    assert [(each.rank, each.last_rank) for each in ranking.standings] == [(1, 2), (1, 2)]
    assert not ranking.t.any()
    assert not any(ranking.sweep.changes.values())


@pytest.mark.parametrize(
    ("options", "message"),
    [({"noise": -1}, "noise = -1"), ({"penalty": 0}, "penalty = 0"), ({}, "no instance in common")],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(SolverbenchError, match=message):
        careful_ranking(seeded_frame({"a": [1, MISSING], "b": [MISSING, 1]}), cutoff=10, **options)
