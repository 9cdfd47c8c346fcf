"""Finds out whether a revision's build compiled the checkout's sources instead of its own."""

import filecmp
import mmap
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pytest_solverbench.builds.git import Git
from pytest_solverbench.builds.kinds import HEADERS
from pytest_solverbench.errors import SolverbenchError


def check_own_sources(tree: Git, checkout: Path, command: str, log: Path, what: str) -> None:
    """Build systems list what they read, and compilers leave paths in what they write."""
    roots, text, sources = _spellings(checkout), _expanded(command), tree.files()
    named = [*_paths_in(os.fsencode(text), roots), *_headers(text, roots, sources)]
    mentions = dict.fromkeys(named, "`build`")
    for file in (log, *(tree.folder / name for name in tree.files("--others"))):
        mentions = dict.fromkeys(_paths_in_file(file, roots), f"its {file.name}") | mentions
    for source in sorted(mentions.keys() & set(sources)):
        if _differ(checkout / source, tree.folder / source):
            raise SolverbenchError(
                f"The build of {what} used {checkout / source} from your checkout, as "
                f"{mentions[source]} shows, so it is not that revision. Write `build` with paths "
                "that start at the tree's root, as in `cmake -S . -B build`."
            )


def names_checkout(command: str, checkout: Path) -> bool:
    """As the tree's root, or with a wildcard, which is how sources are named."""
    text = _expanded(command)
    ending = r"(/src)?(/?(?![\w./-])|/\S*\*)"
    return any(re.search(re.escape(str(root)) + ending, text) for root in _spellings(checkout))


def _expanded(command: str) -> str:
    """With the values of its variables. $PWD is the tree, not where we are."""
    return os.path.expandvars(re.sub(r"""\$\{?PWD\b|["']""", "", command))


def _spellings(checkout: Path) -> set[Path]:
    """A shell that came here through a link calls the folder by that name."""
    here = Path(os.environ.get("PWD", checkout))
    return {checkout, *(path for path in (here, *here.parents) if path.resolve() == checkout)}


def _headers(command: str, roots: Iterable[Path], sources: Iterable[str]) -> list[str]:
    """Those on the command's include path. A compiler need not leave their names anywhere."""
    found = re.findall(r"(?<![\w-])-(?:I|isystem|iquote)\s*(/[^\s;]*)", command)
    folders = [Path(os.path.normpath(each)) for each in found]
    inside = [
        each.relative_to(root) for each in folders for root in roots if each.is_relative_to(root)
    ]
    headers = (name for name in sources if name.endswith(HEADERS))
    return [name for name in headers if any(map(Path(name).is_relative_to, inside))]


def _paths_in(content: bytes | mmap.mmap, roots: Iterable[Path]) -> set[str]:
    """Relative paths of what is named below these folders."""
    patterns = (re.escape(bytes(root)) + rb"/([\w+.@-][\w+./@-]{0,250})" for root in roots)
    found = {name for pattern in patterns for name in re.findall(pattern, content)}
    return {os.path.normpath(os.fsdecode(name)) for name in found}


def _paths_in_file(file: Path, roots: Iterable[Path]) -> set[str]:
    if file.is_symlink() or not file.is_file():
        return set()
    with (
        suppress(OSError, ValueError),  # an empty file cannot be mapped
        file.open("rb") as opened,
        mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        return _paths_in(content, roots)
    return set()


def _differ(ours: Path, theirs: Path) -> bool:
    return ours.is_file() and theirs.is_file() and not filecmp.cmp(ours, theirs, shallow=False)
