"""The two parts of the loop that can be swapped. Each is built from a `Problem`."""

from typing import Protocol

from pytest_solverbench.arrays import Floats
from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.verdict import Reading


class Selector(Protocol):
    randomised: bool  # draw in proportion to the weights; otherwise take the largest

    def weights(self, evidence: Evidence) -> Floats:
        """One weight per instance.

        A randomised selector also weighs the instances already run, as if they were not: the
        estimate needs to know how likely each was to be drawn by now.
        """


class Rule(Protocol):
    def read(self, evidence: Evidence) -> Reading:
        """Judge the results so far. The loop calls this once after each."""
