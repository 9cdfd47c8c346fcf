"""Builds any git revision in a tree of its own."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pytest_solverbench.builds import leaks, recipe, surroundings, trees
from pytest_solverbench.builds.build import Announce as Announce
from pytest_solverbench.builds.build import Build, Environment
from pytest_solverbench.builds.cache import Entry, cache_folder, evict, writing_to
from pytest_solverbench.builds.checkout import Checkout
from pytest_solverbench.builds.git import Git
from pytest_solverbench.builds.shell import BuildError
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.access import locked
from pytest_solverbench.suite.suite_file import Suite


def build_revision(
    suite: Suite, revision: str, *, name: str = "", announce: Announce = lambda _: None
) -> Build:
    """Raises `BuildError` if the fault is this commit's. Without `build`, its tree is used as is.

    `name` is what messages call it, if not `revision`.
    """
    with _opened(suite, revision, name or revision, None, None) as build:
        if not build.cached:
            _build(build, announce)
        surroundings.share(build.checkout, build.root)
        return build


def check_out_revision(
    suite: Suite,
    revision: str,
    *,
    environment: Environment = None,
    git_environment: Environment = None,
) -> Build:
    """All that needs the network. A later `build_revision` of this commit needs none.

    `environment` is the build's; `git_environment` is for fetching, and may hold a token.
    """
    with _opened(suite, revision, revision, environment, git_environment) as build:
        return build


def with_own_settings(error: SolverbenchError, build: Build, suite: Suite) -> SolverbenchError:
    """Correcting today's suite file cannot cure what comes from the revision's."""
    own = {"build": build.build, "command": build.command}
    if not (keys := [key for key in own if own[key] != getattr(suite.settings, key)]):
        return error
    names, options = (" and ".join(map(form.format, keys)) for form in ("`{}`", "--{}"))
    return type(error)(
        f"{error}\n{build.name} takes {names} from its own suite file, not from yours. To use "
        f"yours, give {options}."
    )


def source_root(suite: Suite) -> Path:
    """The checkout's root, or without git the suite's folder."""
    return Path(Git(suite.folder).attempt("rev-parse", "--show-toplevel") or suite.folder.resolve())


def _build(build: Build, announce: Announce) -> None:
    entry, checkout, lacks = build.entry, build.checkout, build.entry.state["lacks"]
    entry.unmark()  # so that an interrupted build starts from a clean tree
    try:
        if build.build:
            announce(f"Building {build.name}. Log: {entry.log}")
        state = build.run_fresh(entry.log, None, lambda: _fill(build))
        if build.build:
            tree = checkout.git.at(build.root)
            leaks.check_own_sources(tree, checkout.root, build.build, entry.log, build.name)
    except SolverbenchError as error:
        entry.clear()
        raise with_own_settings(error, build, checkout.suite) from None
    entry.mark(**state, lacks=lacks)


def _fill(build: Build) -> list[str]:
    build.entry.clear()
    try:
        lacks = trees.check_out(build.checkout.git, build.commit, build.root, build.checkout)
    except SolverbenchError as error:
        raise BuildError(f"{build.name} cannot be checked out. {error}") from None
    trees.keep_links_inside(build.root, build.checkout)
    return lacks


@contextmanager
def _opened(
    suite: Suite, revision: str, name: str, environment: Environment, git_environment: Environment
) -> Iterator[Build]:
    """The tree, built or else untouched, while other processes wait for it."""
    git, cache = Git(suite.folder, git_environment), cache_folder(suite)
    checkout = Checkout(suite, git)
    commit = checkout.git.commit(revision)
    settings = recipe.own_settings(suite, git, commit)
    digest = hashlib.sha256(os.fsencode(f"{git.root}\0{commit}\0{settings.build}")).hexdigest()
    with writing_to(cache):
        build = Build(
            commit=commit,
            name=commit[:10] if commit.startswith(name) else f"{name} ({commit[:10]})",
            command=settings.command,
            build=settings.build,
            key=recipe.key(checkout, settings.build, environment),
            checkout=checkout,
            entry=Entry(cache, commit, digest),
        )
        with locked(build.root):
            cached, parts = build.is_current, trees.parts(checkout)
            if not cached and build.entry.state.get("untouched") != parts:
                build.entry.mark(untouched=parts, lacks=_fill(build))
            yield replace(build, cached=cached)
        if not cached:
            evict(cache)
