"""A binary search for a step in noisy values. It goes back on a wrong turn."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from pytest_solverbench.arrays import Floats
from pytest_solverbench.bisect.trials import Contrast, Point, Trials

_SURE = 0.99
# A build costs far more than a run, so a built commit is used while it can still tell something.
_LEAST_DOUBT = 0.1


class Locator:
    def __init__(self, trials: Trials, ends: Contrast) -> None:
        self._trials, self._ends = trials, ends
        self._paired: list[Contrast] | None = None
        self._single: list[Point] = []

    def go_paired(self, evidence: Contrast) -> None:
        """Single runs cost a quarter, but mislead if the machine's speed changes meanwhile."""
        self._paired = [*(self._paired or [self._ends]), evidence]

    def first_bad(self, line: Sequence[str]) -> int:
        """The likeliest index in `line`, which runs from the good end to the bad one."""
        for _ in range(self._most_steps(len(line))):
            points, blocks = self._points(set(line))
            chances = _chances(line, points, blocks, self._trials.gauge.least_noise)
            if chances.max() >= _SURE:
                break
            self._measure(_most_telling(line, chances, {point.commit for point in points}))
        return int(chances.argmax()) + 1

    def _most_steps(self, commits: int) -> int:
        """Enough for a single step under this noise. A gradual change would never be pinned."""
        change = self._trials.estimate(self._ends)
        noise = len(self._ends.pairs) * (change.error / max(change.mean, 1e-9)) ** 2
        return math.ceil((2 + math.log2(commits)) * min(3 + 24 * noise, 40))

    def _points(self, commits: set[str]) -> tuple[list[Point], list[Hashable]]:
        """With their blocks. Only points of one block can be compared with each other."""
        pairs = [pair for each in self._paired or [self._ends] for pair in each.pairs]
        labelled: list[tuple[Point, Hashable]]
        if self._paired:
            labelled = [(point, index) for index, pair in enumerate(pairs) for point in pair]
        else:
            points = [*(point for pair in pairs for point in pair), *self._single]
            labelled = [(point, point.probe) for point in points]
        kept = [(point, block) for point, block in labelled if point.commit in commits]
        return [point for point, _ in kept], [block for _, block in kept]

    def _measure(self, commit: str) -> None:
        ends = self._ends
        if self._paired is None:
            used = Counter(point.probe for point in self._single if point.commit == commit)
            probe = min((old.probe for old, _ in ends.pairs), key=used.__getitem__)
            self._single.append(self._trials.point(commit, probe))
            return
        if not (
            own := [each for each in self._paired if (each.old, each.new) == (ends.old, commit)]
        ):
            own.append(self._trials.contrast(ends.old, commit))
            self._paired += own
        self._trials.extend(own[0])


def _chances(
    line: Sequence[str], points: Sequence[Point], blocks: Sequence[Hashable], least_noise: float
) -> Floats:
    """For each commit after the first, the chance that the step is there.

    Each block has a level and each instance a step height, fitted by least squares. The noise is
    whatever the fit leaves, so exact counters need one run per commit and noisy times several.
    """
    index = {commit: position for position, commit in enumerate(line)}
    numbers = {block: number for number, block in enumerate(blocks)}
    in_block = np.array([numbers[block] for block in blocks])
    same = in_block == in_block[:, None]
    centred = np.eye(len(points)) - same / same.sum(axis=1)
    values = centred @ np.array([point.value for point in points])
    is_bad = np.array([index[point.commit] for point in points]) >= np.arange(1, len(line))[:, None]
    steps, names = is_bad @ centred, np.array([point.probe.instance for point in points])
    left = np.full(len(line) - 1, values @ values)
    for own in (names == name for name in np.unique(names)):
        left -= np.maximum(steps[:, own] @ values[own], 0) ** 2 / (steps[:, own] ** 2).sum(axis=1)
    freedom = max(len(points) - len(set(blocks)) - len(np.unique(names)), 1)
    logs = -freedom / 2 * np.log(left + freedom * least_noise**2)
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def _most_telling(line: Sequence[str], chances: Floats, built: set[str]) -> str:
    is_bad = chances.cumsum()[:-1]
    doubts = dict(zip(line[1:-1], np.minimum(is_bad, 1 - is_bad), strict=True))
    ready = [commit for commit in doubts if commit in built and doubts[commit] >= _LEAST_DOUBT]
    return max(ready or doubts, key=doubts.__getitem__)
