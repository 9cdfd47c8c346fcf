"""What a front end asks for."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pluggy

from pytest_solverbench.builds.revisions import Announce
from pytest_solverbench.execution import preflight
from pytest_solverbench.result import ModeName
from pytest_solverbench.runs import Instance
from pytest_solverbench.settings import Settings
from pytest_solverbench.sides.history import History
from pytest_solverbench.sides.prepare import Sides
from pytest_solverbench.solvers.output import Format
from pytest_solverbench.storage.baseline import BaselineFile, stated_runs
from pytest_solverbench.storage.shards import Shard
from pytest_solverbench.suite.referee import Referee
from pytest_solverbench.suite.suite_file import Suite


@dataclass(frozen=True)
class Mode:
    name: ModeName = "gate"
    target: BaselineFile | None = None  # where the runs are stored
    shard: Shard | None = None

    @property
    def compares(self) -> bool:
        return self.name in ("gate", "full")

    @property
    def purpose(self) -> str:
        """Only an invocation with the same purpose can be resumed."""
        return f"{self.name} {self.shard}" if self.shard else self.name


@dataclass(frozen=True, kw_only=True)
class Invocation:
    mode: Mode
    sides: Sides
    baseline: BaselineFile
    selected: Sequence[Instance]
    resume: bool = False
    plugins: pluggy.PluginManager | None = None
    announce: Announce = lambda _: None  # says that a build or a wait begins
    option_prefix: str = "--"  # of the front end, for advice
    run_options: Sequence[str] = ()  # those given that `solverbench run` and `bisect` need too

    @cached_property
    def suite(self) -> Suite:
        """With the old side, if there is one, as its reference."""
        suite, old = self.sides.suite, self.sides.old
        settings = replace(suite.settings, reference=())
        if old:
            settings = replace(settings, reference=old.command, reference_dir=str(old.folder))
        return replace(suite, settings=settings)

    @cached_property
    def format(self) -> Format:
        return preflight.checked_format(self.suite, self.plugins)

    @cached_property
    def settings(self) -> Settings:
        return preflight.with_wall_limit(self.suite.settings)

    @property
    def draw_seed(self) -> int:
        """Tied to the commit, so that rerunning a failed gate does not draw new luck."""
        given = self.settings.draw_seed
        return zlib.crc32((self.sides.new.commit or "").encode()) if given is None else given

    @property
    def notes(self) -> list[str]:
        selected, size = len(self.selected), len(self.sides.instances)
        partial = [f"Only {selected} of the suite's {size} instances are selected."]
        return [*self.suite.notes, *(partial if selected < size else [])]

    def history(self, required: bool) -> History:
        """Unless `required`, the baseline need not exist or hold the solver to compare with."""
        if not required and not self.baseline.path.exists():
            return History.empty()
        return History.of(self.baseline.read(), self.suite, self.sides.instances, required)

    def referee(self, trusted: History | None) -> Referee:
        referee = Referee(self.suite, self.format, self.sides.instances)
        if trusted:
            checked = trusted.others[trusted.others["checked"].fillna(False)]
            referee.trust(stated_runs(trusted.own), f"the baseline ({trusted.label})")
            referee.trust(stated_runs(checked), "a checked stored run")
            if self.settings.rates_solutions:  # where beating an optimum would count as a gain
                referee.trust(stated_runs(trusted.further_optima(self.settings)), "a stored run")
        return referee
