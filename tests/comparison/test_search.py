"""The split of a change into search and speed."""

import pytest

from pytest_solverbench.comparison.search import describe, search_of
from pytest_solverbench.runs import Run, Status


def run(name, seconds, conflicts, status=Status.SOLVED):
    used = {"cpu_seconds": seconds, "wall_seconds": seconds, "memory_bytes": 0}
    counters = {"conflicts": conflicts}
    return Run(instance=name, solver="s", seed=1, status=status, counters=counters, **used)


@pytest.mark.parametrize(
    ("work", "step", "words"),
    [
        (1, 1.4, "the same search, but each step takes 1.40 times as long"),
        (1, 1, "the same search, at the same speed"),
        (1.7, 1, "changed on 2 of 2 instances: 1.70 times the conflicts, at the same speed"),
        (0.5, 3, "0.50 times the conflicts, and each step takes 3.00 times as long"),
    ],
)
def test_planted_factors_come_apart(work, step, words):
    search = search_of(
        (run(name, seconds * work * step, count * work), run(name, seconds, count))
        for name, seconds, count in [("a", 2, 1000), ("b", 30, 5000)]
    )
    assert (search.work_ratio, search.step_ratio) == pytest.approx((work, step))
    assert describe(search).endswith(words)


def test_start_up_of_tiny_runs_hardly_counts_as_speed():
    tiny = [(run(f"t{k}", 0.001, 40), run(f"t{k}", 0.001, 10)) for k in range(10)]
    search = search_of([*tiny, (run("long", 8, 40_000), run("long", 2, 10_000))])
    assert (search.work_ratio, search.step_ratio) == pytest.approx((4, 1), rel=0.02)


@pytest.mark.parametrize(("count", "changed"), [(500, None), (1500, 1)])
def test_timeout_shows_another_search_only_beyond_the_old_count(count, changed):
    search = search_of([(run("a", 5, count, Status.TIMEOUT), run("a", 2, 1000))])
    assert (search and search.changed) == changed
