"""Adds the drift check to the plan of a comparison with stored runs, or says why there is none."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pytest_solverbench.arrays import Floats
from pytest_solverbench.comparison.meter import Meter
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.machine import this_machine
from pytest_solverbench.live.drift.schedule import DriftCheck, unchecked
from pytest_solverbench.live.plan import Invocation, Plan
from pytest_solverbench.live.schedule import Schedule
from pytest_solverbench.live.stored_baseline import CommonGround
from pytest_solverbench.settings import Settings
from pytest_solverbench.sides.history import History
from pytest_solverbench.sides.old_build import NoOldBuildError, find_old_build
from pytest_solverbench.sides.prepare import Sides
from pytest_solverbench.storage import conditions


def with_drift_check(
    plan: Plan,
    compare: Callable[[Settings], Schedule],
    invocation: Invocation,
    history: History,
    ground: CommonGround,
    meter: Meter,
) -> Plan:
    if not conditions.can_drift(history.own, plan.settings):
        return plan
    try:
        old = find_old_build(
            Sides(invocation.suite, invocation.instances, invocation.new),
            history,
            invocation.announce,
        )
    except NoOldBuildError as reason:
        try:
            ground.check_this_machine()
        except SolverbenchError as error:
            raise SolverbenchError(f"{error} The old build cannot be had: {reason}.") from None
        return replace(plan, notes=[*plan.notes, unchecked(reason)])
    stored = _stored_values(plan, history, meter)
    check = DriftCheck(
        plan, compare, old, stored, invocation.draw_seed, invocation.resume, meter.copy()
    )
    if not plan.settings.scheduler:
        check.notice({this_machine()})
    return replace(plan, schedule=check, stored_machines=set())


def _stored_values(plan: Plan, history: History, meter: Meter) -> Floats:
    """NaN unless every run solved the instance."""
    own = replace(history, others=history.others[:0])
    table = own.table(plan.settings, meter).of_instances([each.name for each in plan.instances])
    solved = table.mean(table.solved)[:, 0] == 1
    return np.where(solved, table.mean(table.value)[:, 0], np.nan)
