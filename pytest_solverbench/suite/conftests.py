"""Finds the conftest.py that belongs to the suite, and loads its hooks without pytest."""

import re
import sys
from contextlib import suppress
from importlib import import_module, util
from pathlib import Path
from types import ModuleType

import pluggy

from pytest_solverbench import hooks, registry
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.suite.suite_file import Suite

CONFTEST = "conftest.py"
_EXTENDS = rb"solverbench|pytest_plugins"
_PREPARES = rb"pytest_sessionstart|subprocess|os\.system|environ|putenv"
_KINDS: tuple[registry.Kind, ...] = ("format", "rule", "selector")


class _OurHooks(pluggy.PluginManager):
    """Takes functions by their names, as pytest does, and leaves pytest's own hooks alone."""

    def parse_hookimpl_opts(self, plugin: object, name: str) -> pluggy.HookimplOpts | None:
        if not name.startswith("pytest_solverbench_") or not callable(getattr(plugin, name)):
            return None
        marked = super().parse_hookimpl_opts(plugin, name)
        return marked or pluggy.HookimplOpts()  # type: ignore[typeddict-item]


def plugins_of(suite: Suite) -> pluggy.PluginManager:
    """The conftest.py beside the suite file, and installed plugins if a name needs them."""
    manager, path = _OurHooks("pytest"), suite.folder / CONFTEST
    manager.add_hookspecs(hooks)
    if suite.path.is_file() and _holds(path, _EXTENDS):
        try:
            _register(manager, _imported(path))
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # it may also skip or exit
            raise SolverbenchError(
                f"Cannot load {path} ({type(error).__name__}: {error}). Repair it."
            ) from None
    if any(
        getattr(suite.settings, kind) not in registry.available(kind, manager) for kind in _KINDS
    ):
        with suppress(Exception):  # another project's broken plugin; the unknown name is reported
            manager.load_setuptools_entrypoints("pytest11")
    return manager


def may_matter(conftest: Path) -> bool:
    """Whether it may have our hooks, build the solver or set its variables."""
    return _holds(conftest, _EXTENDS + b"|" + _PREPARES)


def _imported(path: Path) -> ModuleType:
    """Under the name that pytest gives it, and able to import its neighbours."""
    spec = util.spec_from_file_location(path.stem, path)
    assert spec is not None
    assert spec.loader is not None
    sys.path.insert(0, str(path.parent))
    sys.modules[spec.name] = module = util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _register(manager: pluggy.PluginManager, module: ModuleType) -> None:
    if not manager.is_registered(module):
        manager.register(module)
        names = getattr(module, "pytest_plugins", ())
        for name in names.split(",") if isinstance(names, str) else names:
            if not util.find_spec(f"_pytest.{name.partition('.')[0]}"):
                _register(manager, import_module(name))


def _holds(file: Path, pattern: bytes) -> bool:
    with suppress(OSError):
        return bool(re.search(pattern, file.read_bytes()))
    return False
