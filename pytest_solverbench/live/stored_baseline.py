"""Whether stored runs can be the other side of a comparison, and on which instances."""

from collections.abc import Sequence
from dataclasses import dataclass

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.machine import this_machine
from pytest_solverbench.live.plan import Invocation
from pytest_solverbench.runs import Instance
from pytest_solverbench.settings import Settings
from pytest_solverbench.sides.history import History
from pytest_solverbench.storage import conditions


@dataclass(frozen=True, kw_only=True)
class CommonGround:
    instances: Sequence[Instance]  # the selected ones that have stored runs
    settings: Settings  # with the limits that both sides share
    machines: set[str]  # which every run's machine must equal; empty if that is free
    notes: list[str]

    def check_this_machine(self) -> None:
        if self.machines and not self.settings.scheduler:
            conditions.check_machines(self.machines, [this_machine()], self.settings)


def common_ground(invocation: Invocation, history: History, settings: Settings) -> CommonGround:
    stored = set(history.own["instance"].unique())
    if not (instances := [each for each in invocation.selected if each.name in stored]):
        raise SolverbenchError(
            f"The suite and {history.label} in {invocation.baseline.path.name} have no instance in "
            "common. Instances are matched by content: record the baseline again."
        )
    conditions.check_comparable(history.own, history.label, settings)
    settings, notes = conditions.shared_limits(history.own, settings)
    machines = conditions.machines_of(history.own)
    if not conditions.depends_on_machine(history.own, settings):
        if not settings.counts_work and machines != {this_machine()}:
            notes.append("The baseline's times come from another machine, so the ratio may be off.")
        machines = set()
    return CommonGround(instances=instances, settings=settings, machines=machines, notes=notes)
