import numpy as np
from projects import runs_frame

from pytest_solverbench.comparison.lookahead import Lookahead
from pytest_solverbench.comparison.loop import Comparison
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.engine.replay import replay_table
from pytest_solverbench.settings import Settings


def test_workers_stop_near_the_verdict_while_the_first_run_takes_long():
    times = np.random.default_rng(0).lognormal(4, 1, 900)
    table = RunTable.of(runs_frame(1000, old=times, new=times), 1000)
    alone = replay_table(table, "old", "new", Settings()).first
    comparison = Comparison(alone.problem, 0)
    planned = {comparison.due, *Lookahead(comparison).likely()}
    assert planned >= set(alone.comparison.counted)
    assert len(planned) < 1.6 * len(alone.comparison.counted)
    assert len(set(comparison.likely())) == times.size - 1
