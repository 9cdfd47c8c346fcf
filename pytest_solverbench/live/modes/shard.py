"""Runs one part of a recording or a full comparison, and stores it for `solverbench merge`."""

from dataclasses import replace

from pytest_solverbench.live.modes.record import RecordingSchedule
from pytest_solverbench.live.plan import Invocation, Mode, Plan
from pytest_solverbench.settings import Settings
from pytest_solverbench.sides.history import History
from pytest_solverbench.storage.baseline import BaselineFile
from pytest_solverbench.storage.shards import Shard
from pytest_solverbench.suite.referee import Referee


class RecordShard(Mode):
    name = "record"
    shows_trend = True

    def __init__(self, shard: Shard, target: BaselineFile) -> None:
        self.shard, self.target = shard, target

    @property
    def purpose(self) -> str:
        return f"{self.name} {self.shard}"

    def plan(self, invocation: Invocation) -> Plan:
        settings = replace(invocation.settings, reference=())
        history = invocation.history(required=False)
        return self._part(invocation, settings, history, invocation.referee(None))

    def _part(
        self, invocation: Invocation, settings: Settings, history: History, referee: Referee
    ) -> Plan:
        costs = history.expected_seconds(invocation.selected)
        instances, tag = self.shard.take(invocation.selected, costs)
        expected = history.expected_seconds(instances)
        return Plan(
            settings=settings,
            schedule=RecordingSchedule(settings, [each.name for each in instances], expected),
            instances=instances,
            expected_seconds=expected,
            referee=referee,
            shard_tag=tag,
            left_out="in another shard",
        )


class FullShard(RecordShard):
    """It also runs the reference, and holds answers and crashes against the baseline's."""

    name = "full"

    def plan(self, invocation: Invocation) -> Plan:
        paired = bool(invocation.settings.reference)
        history = invocation.history(required=not paired)
        part = self._part(invocation, invocation.settings, history, invocation.referee(history))
        return replace(
            part,
            notes=history.notes,
            solved_before=set() if paired else history.solved(invocation.settings),
        )
