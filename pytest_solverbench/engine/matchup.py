"""What a gate knows of the suite and its two sides before the first run."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import pluggy

from pytest_solverbench.comparison.meter import Meter
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.runs import Run
from pytest_solverbench.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Matchup:
    problem: Problem
    seed: int  # of the draws
    meter: Meter
    baseline: str = "reference"  # the old side's name in reports
    families: Mapping[str, str] = field(default_factory=dict)  # where that is not the folder
    stored: Callable[[int], Sequence[Run]] = lambda _: ()  # the old side's runs, unless paired
    watched: Sequence[int] = ()
    limit_seconds: float | None = None  # None if runs cannot be cut short
    runnable: bool = True  # else there are only the runs that exist
    seeded: bool = False  # the seed reaches the solver
    reorderable: bool = False  # some inputs can be given in another order
    drifts: bool = False  # the stored values depend on the machine's speed
    repeatable: bool | None = None  # the same run gives the same counts; None if untried
    machines: Collection[str] = ()  # if any, stored values hold only there
    machine: str = ""  # of the new runs, if that is known beforehand
    # Instances on which the old side's answer has proved wrong. It fills as runs are judged.
    refuted: Mapping[str, str] = field(default_factory=dict)
    long_runs: bool = False  # it is worth the time to plan what idle workers do
    plugins: pluggy.PluginManager | None = None

    @property
    def settings(self) -> Settings:
        return self.problem.settings

    @property
    def is_own_method(self) -> bool:
        """Printed rules and users' own get the runs that they ask for, whole, and no others."""
        return self.settings.rule == "sequential" and not self.settings.published

    @property
    def is_exact(self) -> bool:
        """Whether running again without fresh luck would only give the same numbers."""
        return self.settings.counts_work and self.repeatable is not False
