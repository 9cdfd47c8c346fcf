"""What an invocation is asked to do, and what its mode makes of that."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import pluggy

from pytest_solverbench.builds.revisions import Announce
from pytest_solverbench.execution import preflight
from pytest_solverbench.live.schedule import Schedule
from pytest_solverbench.runs import Instance, Run
from pytest_solverbench.settings import Settings
from pytest_solverbench.sides.history import History
from pytest_solverbench.sides.side import Side
from pytest_solverbench.solvers.output import Format
from pytest_solverbench.storage.baseline import BaselineFile
from pytest_solverbench.suite.referee import Referee
from pytest_solverbench.suite.suite_file import Suite


@dataclass(frozen=True, kw_only=True)
class Invocation:
    suite: Suite
    baseline: BaselineFile
    instances: Sequence[Instance]  # the whole suite
    selected: Sequence[Instance]
    resume: bool = False
    new: Side
    plugins: pluggy.PluginManager | None = None
    announce: Announce = lambda _: None  # says that a build or a wait begins

    @cached_property
    def format(self) -> Format:
        return preflight.checked_format(self.suite, self.plugins)

    @cached_property
    def settings(self) -> Settings:
        return preflight.with_wall_limit(self.suite.settings)

    @cached_property
    def commit(self) -> str | None:
        return self.new.commit

    @property
    def draw_seed(self) -> int:
        """Tied to the commit, so that rerunning a failed gate does not draw new luck."""
        given = self.settings.draw_seed
        return zlib.crc32((self.commit or "").encode()) if given is None else given

    @property
    def notes(self) -> list[str]:
        selected, size = len(self.selected), len(self.instances)
        partial = [f"Only {selected} of the suite's {size} instances are selected."]
        return [*self.suite.notes, *(partial if selected < size else [])]

    def history(self, required: bool) -> History:
        """Unless `required`, the baseline need not exist or hold the solver to compare with."""
        if not required and not self.baseline.path.exists():
            return History.empty()
        return History.of(self.baseline.read(), self.suite, self.instances, required)

    def referee(self, trusted: History | None) -> Referee:
        referee = Referee(self.suite, self.format, self.instances)
        if trusted:
            checked = trusted.others[trusted.others["checked"].fillna(False)]
            referee.trust(trusted.own, f"the baseline ({trusted.label})")
            referee.trust(checked, "a checked stored run")
            if self.settings.rates_solutions:  # where beating an optimum would count as a gain
                referee.trust(trusted.further_optima(self.settings), "a stored run")
        return referee


@dataclass(frozen=True, kw_only=True)
class Plan:
    settings: Settings  # to run with
    schedule: Schedule
    instances: Sequence[Instance]  # what the schedule's indices refer to
    expected_seconds: Sequence[float]  # of one run on each
    referee: Referee
    notes: Sequence[str] = ()
    watched: Sequence[int] = ()  # instances that run whatever the budget
    budget: float | None = None  # solver time beyond which nothing is run ahead
    solved_before: set[str] = field(default_factory=set)  # by the stored baseline
    stored_machines: set[str] = field(default_factory=set)  # if any, every run's must equal them
    shard_tag: str | None = None
    left_out: str = "no stored run has this content"  # why a selected instance is not planned


class Mode(ABC):
    """One way to use a suite: what it needs, runs and stores."""

    name: ClassVar[str]
    shows_trend: ClassVar[bool] = False  # also without an HTML report
    target: BaselineFile | None = None  # where the runs are stored

    @property
    def purpose(self) -> str:
        """Only an invocation with the same purpose can be resumed."""
        return self.name

    @abstractmethod
    def plan(self, invocation: Invocation) -> Plan:
        """Refuses what could not give a valid result."""

    def advice(self, runs: Sequence[Run], settings: Settings) -> list[str]:
        """Notes on runs that have just been stored."""
        return []
