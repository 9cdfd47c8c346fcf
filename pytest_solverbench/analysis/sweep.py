"""How often the top three change as the time limit is lowered (Van Gelder, section 6.1)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pytest_solverbench.analysis.matches import Matches, careful_order
from pytest_solverbench.analysis.samples import Samples
from pytest_solverbench.arrays import Floats, Ints

_TOP = 3
_EDGES = np.array([0.1, 0.2, 0.4, 0.6, 0.8, 1.0])  # shares of the limit
_DIGITS = 10  # sums that differ only by rounding are ties


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """The mappings have the keys careful, solved, par and sgm."""

    edges: tuple[float, ...]  # of ranges of limits, ascending
    counts: Mapping[str, tuple[int, ...]]  # changes in each range
    changes: Mapping[str, tuple[float, ...]]  # the limits at which they happen


def sweep_limit(matches: Matches, common: Samples, penalty: float, shift: float) -> Sweep:
    """Visits every limit at which a run turns into a timeout."""
    edges = _EDGES * common.limit
    changes = {"careful": _careful_changes(matches, edges[0])}
    if common.instances:
        finishes = common.value[common.solved & (common.value > edges[0])]
        # A penalty grows with the limit, so the order can also change between two finishes.
        limits = np.unique(np.concatenate([edges, finishes, np.nextafter(finishes, 0)]))
        for name, top in _leaders(common, limits, penalty, shift).items():
            changes[name] = limits[1:][(top[1:] != top[:-1]).any(axis=1)]
    return Sweep(
        edges=tuple(edges.tolist()),
        counts={
            name: tuple(np.diff(np.searchsorted(at, edges, side="right")).tolist())
            for name, at in changes.items()
        },
        changes={name: tuple(at.tolist()) for name, at in changes.items()},
    )


def _careful_changes(matches: Matches, lowest: float) -> Floats:
    """Raises the limit one finish at a time, which changes only that solver's matches."""
    needed, raw = matches.needed, matches.raw(lowest)
    ran, done = ~np.isnan(needed), needed <= lowest
    rows, columns = np.nonzero((needed > lowest) & (needed < np.inf))
    order = needed[rows, columns].argsort()
    rows, columns = rows[order], columns[order]
    limits = needed[rows, columns]
    last_of_limit = np.diff(limits, append=np.inf) > 0

    top, changes = careful_order(raw)[:_TOP].tolist(), []
    for row, column, limit, last in zip(rows, columns, limits, last_of_limit, strict=True):
        # A tie in failure becomes a win, and a loss by timeout becomes the real mini-match.
        gain = ran[row] + done[row] * matches.points[row, column]
        raw[column] += gain
        raw[:, column] -= gain
        done[row, column] = True
        if last and (now := careful_order(raw)[:_TOP].tolist()) != top:
            top = now
            changes.append(limit)
    return np.array(changes)


def _leaders(common: Samples, limits: Floats, penalty: float, shift: float) -> dict[str, Ints]:
    """The top three at each limit, by each score."""
    solver, share, times = common.solver, common.share, common.times
    sums = np.empty((3, limits.size, len(common.solvers)))
    for column in range(len(common.solvers)):
        own = np.flatnonzero(solver == column)
        own = own[times[own].argsort()]
        value = common.value[own]
        terms = share[own] * [np.ones(own.size), value / common.limit, np.log(value + shift)]
        running = np.pad(terms.cumsum(axis=1), ((0, 0), (1, 0)))
        sums[:, :, column] = running[:, np.searchsorted(times[own], limits, side="right")]
    solved, total, logs = sums
    unsolved, at = len(common.instances) - solved, limits[:, None]
    keys = {
        "solved": [total, unsolved],
        "par": [total + unsolved * penalty * at / common.limit],
        "sgm": [logs + unsolved * np.log(2 * at + shift)],
    }
    return {name: np.lexsort(np.round(key, _DIGITS))[:, :_TOP] for name, key in keys.items()}
