"""Gives a tree what lies around the user's version, such as the data that git ignores.

Nothing tells such data from the leftovers of an earlier build. So a build starts without any of
it, and the runs get links to whatever no side's build has made.
"""

import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from pytest_solverbench.builds import kinds
from pytest_solverbench.builds.checkout import Checkout, walk
from pytest_solverbench.files.access import locked, write_text

_LINKS = ".git/links.json"


def share(checkout: Checkout, *trees: Path) -> None:
    """Link the surroundings into these built trees, the same into each."""
    wanted = dict(_links(checkout.root, checkout.surroundings, trees))
    for tree in trees:
        _set_links(tree, wanted | _checkers(checkout, tree, trees))


def unshare(tree: Path) -> None:
    """Or a build would write through the links."""
    _set_links(tree, {})


def neighbours(checkout: Checkout, text: str) -> list[Path]:
    """What lies beside the checkout, and a path in `text` may lead to."""
    names = sorted(set(re.findall(r"\.\./(\w[\w.+-]*)", text)) - {checkout.root.name})
    paths = (checkout.root.parent / name for name in names)
    return [path for path in paths if path.exists() and not kinds.is_build_folder(path)]


def link_neighbours(checkout: Checkout, tree: Path, text: str) -> None:
    """Let the paths in `text`, and the tree's own links, lead where they do from the checkout."""
    links = [str(path.readlink()) for name in walk(tree) if (path := tree / name).is_symlink()]
    for path in neighbours(checkout, " ".join([text, *links])):
        with suppress(FileExistsError):
            (tree.parent / path.name).symlink_to(path)


def missed(checkout: Checkout, tree: Path, complaint: str) -> list[str]:
    """The surroundings that a build's complaint names, and that its tree lacks."""
    words = {word.rstrip(".") for word in re.findall(r"[\w.+-]+", complaint)}
    return [
        name
        for name in checkout.surroundings
        if not os.path.lexists(tree / name)
        and any(not words.isdisjoint(each.parts) for each in _named_by(checkout.root / name))
    ]


def lend(checkout: Checkout, tree: Path, names: Iterable[str]) -> None:
    """As copies, since a build may write to them."""
    for name in names:
        for path in _lendable(checkout.root / name):
            copy = tree / path.relative_to(checkout.root)
            copy.parent.mkdir(parents=True, exist_ok=True)
            if kinds.is_environment(path):  # which works only where it was made
                copy.symlink_to(path)
            elif not os.path.lexists(copy):
                shutil.copy2(path, copy)


def stamps(checkout: Checkout, names: Iterable[str]) -> dict[str, int]:
    """Change with what `lend` would give."""
    return {
        name: sum(path.stat().st_ctime_ns for path in _lendable(checkout.root / name))
        for name in names
    }


def _named_by(path: Path) -> Iterator[Path]:
    for each in _lendable(path):
        yield Path(path.name, each.name)


def _lendable(path: Path) -> list[Path]:
    """Compiled files may be this project's, from any version. Not so in another's folder."""
    if kinds.is_environment(path):
        return [path]
    if kinds.is_build_folder(path):
        return []
    paths = [path / name for name in walk(path)] if path.is_dir() else [path]
    return [
        each
        for each in paths
        if each.is_file()
        and not kinds.is_build_state(each)
        and (not kinds.is_compiled(each) or _is_in_foreign(each, path))
    ]


def _is_in_foreign(path: Path, top: Path) -> bool:
    return any(kinds.is_foreign(each) for each in path.parents if each.is_relative_to(top))


def _links(root: Path, names: Iterable[str], trees: Sequence[Path]) -> Iterator[tuple[str, str]]:
    for name in names:
        path = root / name
        own = [tree / name for tree in trees if _is_own(tree / name, path)]
        if kinds.is_build_state(path):
            continue
        if not own:
            yield name, str(path)
        elif path.is_dir() and all(each.is_dir() and not each.is_symlink() for each in own):
            with suppress(OSError):
                yield from _links(root, [f"{name}/{each.name}" for each in path.iterdir()], trees)


def _is_own(path: Path, original: Path) -> bool:
    return os.path.lexists(path) and path.resolve() != original.resolve()


def _checkers(checkout: Checkout, tree: Path, trees: Sequence[Path]) -> dict[str, str]:
    """`check` is the user's, so an older tree may lack its program."""
    links = {}
    for word in checkout.suite.settings.check:
        name = os.path.normpath(Path(checkout.prefix, word))
        others = (each / name for each in (*trees, checkout.root) if each != tree)
        found = [path for path in others if os.path.isfile(path) and kinds.is_code(path)]  # noqa: PTH113
        if found and not name.startswith(("/", "..")):
            links[name] = str(found[0].resolve())
    return {name: to for name, to in links.items() if Path(to) != tree / name}


def _set_links(tree: Path, wanted: dict[str, str]) -> None:
    """Links that stay are not touched: another gate may be using them."""
    with locked(listing := tree / _LINKS):
        before = json.loads(listing.read_bytes()) if listing.exists() else {}
        write_text(listing, json.dumps(before | wanted))
        for name, target in before.items():
            with suppress(OSError):
                if wanted.get(name) != target and (tree / name).readlink() == Path(target):
                    (tree / name).unlink()
        for name, target in wanted.items():
            with suppress(FileExistsError, NotADirectoryError):
                if (tree / name).parent.resolve().is_relative_to(tree):
                    (tree / name).parent.mkdir(parents=True, exist_ok=True)
                    (tree / name).symlink_to(target)
        write_text(listing, json.dumps(wanted))
