"""The suite file as a collector, with an item per instance and one for the verdict."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from pytest_solverbench.runs import Instance
from pytest_solverbench.text import printable

if TYPE_CHECKING:
    from pytest_solverbench.plugin.session import BenchmarkSession

VERDICT_NAME = "verdict"


class SuiteFile(pytest.File):
    def __init__(self, *, owner: BenchmarkSession, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.owner = owner
        if self.config.pluginmanager.hasplugin("timeout"):
            self.add_marker(pytest.mark.timeout(0))  # runs have limits of their own

    @cached_property
    def instance_items(self) -> list[InstanceItem]:
        return [
            InstanceItem.from_parent(self, name=printable(each.name), instance=each)
            for each in self.owner.instances
        ]

    @cached_property
    def verdict_item(self) -> VerdictItem:
        return VerdictItem.from_parent(self, name=VERDICT_NAME)

    def collect(self) -> Iterator[pytest.Item]:
        yield from self.instance_items
        yield self.verdict_item


class BenchmarkItem(pytest.Item):
    parent: SuiteFile

    def reportinfo(self) -> tuple[Path, int, str]:
        # Without a prefix, pytest would show a.cnf as a::cnf.
        return self.path, 0, f"solverbench {self.name}"


class InstanceItem(BenchmarkItem):
    def __init__(self, *, instance: Instance, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.solver_instance = instance  # pytest's plugins expect `instance` to be a test class's

    def runtest(self) -> None:
        self.parent.owner.run_instance(self)


class VerdictItem(BenchmarkItem):
    def runtest(self) -> None:
        self.parent.owner.give_verdict(self)
