"""The hooks through which selectors, rules and formats register, built-in or from a conftest.py."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from pytest_solverbench.comparison.problem import Problem
    from pytest_solverbench.comparison.protocols import Rule, Selector
    from pytest_solverbench.settings import Settings
    from pytest_solverbench.solvers.output import Format

hookspec = pluggy.HookspecMarker("pytest")
hookimpl = pluggy.HookimplMarker("pytest")


@hookspec
def pytest_solverbench_selectors() -> Mapping[str, Callable[[Problem], Selector]]:
    """Return selectors by the name that the `selector` setting uses."""
    raise NotImplementedError


@hookspec
def pytest_solverbench_rules() -> Mapping[str, Callable[[Problem], Rule]]:
    """Return rules by the name that the `rule` setting uses."""
    raise NotImplementedError


@hookspec
def pytest_solverbench_formats() -> Mapping[str, Callable[[Settings], Format]]:
    """Return output formats by the name that the `format` setting uses."""
    raise NotImplementedError
