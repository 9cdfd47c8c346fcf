"""The yardstick: observed PAR-2 on a random sample."""

import numpy as np
from scipy.special import stdtrit

from pytest_solverbench.analysis.rank.options import RankOptions
from pytest_solverbench.analysis.rank.progress import Progress, Standing
from pytest_solverbench.arrays import Floats


class RandomMethod:
    """Runs until the budget is spent or, without one, until the subset is full."""

    def __init__(self, progress: Progress, options: RankOptions) -> None:
        self._progress = progress
        self._options = options

    def priorities(self) -> Floats:
        return np.zeros(self._progress.size)

    def learn(self, index: int) -> bool:
        return not self._options.budget_seconds and self._progress.covers(self._options.subset)

    def standing(self) -> Standing:
        """Paired t intervals for a sample without replacement."""
        progress, count = self._progress, len(self._progress.seen)
        lead = progress.lead / count
        if count == 1:
            return Standing(lead, lead - np.inf, lead + np.inf)
        variance = np.maximum(progress.lead_squares - count * lead**2, 0) / (count - 1)
        error = np.sqrt(variance * (1 / count - 1 / progress.size))
        reach = stdtrit(count - 1, (1 + self._options.confidence) / 2) * error
        return Standing(lead, lead - reach, lead + reach)
