"""Decides what a built tree may keep after an edit, so that it ends up as a fresh one would.

Build systems miss changed flags, options and often headers, so they are not trusted with that.
Only sources may have been edited, and we remove what was compiled from them.
"""

import os
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from pytest_solverbench.builds import kinds
from pytest_solverbench.builds.checkout import Checkout, walk

_C = (*kinds.UNITS, *kinds.HEADERS)
_PAPERS = (".md", ".txt", ".rst", ".html", ".json", ".xml", ".csv", ".parquet", ".log", ".out")
_MANIFESTS = ("vcpkg.json", "conanfile.txt", "package.json", "pom.xml", "pyproject.toml")
_INCLUDE = re.compile(r'#[ \t]*include[ \t]*(?:[<"](?:[^>"\n]*/)?([^>"/\n]+)[>"]|\w)')
# Where a build reads a source in another way than by compiling it.
_READS = re.compile(
    r"(?im)\b(?:try_\w+|file|execute_process|\w*precompile\w*)\s*\([^)]*|-include\b.*"
    r"|^\t.*\b(?:sed|awk|cat|grep|cp|python3?|perl)\b.*|\$\(shell.*"
)
_BUILD = Path("the setting `build`")
_LARGEST_TEXT_BYTES = 8 << 20


def outdated(
    checkout: Checkout, tree: Path, changed: Collection[str], come_or_gone: Collection[str]
) -> list[Path] | None:
    """The products to remove, all of which the next build must make again. None means all.

    The tree must still hold the files as they were built.
    """
    inputs = set(checkout.files)
    products = [Path(name) for name in walk(tree) if name not in inputs]
    if not any(path.suffix in (*kinds.OBJECTS, ".rlib", ".rmeta") for path in products) and not any(
        kinds.is_build_folder(tree / folder) for folder in {path.parent for path in products}
    ):
        return None  # there is nothing to gain
    papers = {name for name in (*changed, *come_or_gone) if _is_paper(checkout, name)}
    sources = [Path(name) for name in changed if name not in papers]
    sources += _links_to(sources, checkout)
    if set(come_or_gone) - papers or any(path.suffix not in (*_C, ".rs") for path in sources):
        return None
    if not (papers or sources):
        return []
    generated = [path for path in products if path.suffix in _C]
    if _is_copied(sources, generated, tree):
        return None
    texts = _texts(checkout, tree, map(str, generated))
    if (reached := _including([path for path in sources if path.suffix in _C], texts)) is None:
        return None
    headers = {path for path in reached if path.suffix in kinds.HEADERS}
    if _is_read(map(Path, papers), {*sources, *headers}, texts, tree):
        return None
    return _made_of(reached - headers, products, tree) if sources else []


def are_unused(checkout: Checkout, tree: Path, names: Collection[str]) -> bool:
    """Whether neither the build nor a run has any use for these files, such as reports."""
    if not all(_is_paper(checkout, name) for name in names):
        return False
    command = {Path("the command"): " ".join(checkout.suite.settings.command)}
    return not (names and _is_read(map(Path, names), [], _texts(checkout, tree) | command, tree))


def _links_to(edited: Iterable[Path], checkout: Checkout) -> list[Path]:
    """Other names of these files."""
    root = checkout.root
    targets = {root / path for path in edited}
    links = (Path(name) for name in checkout.files if (root / name).is_symlink())
    return [link for link in links if Path(os.path.realpath(root / link)) in targets]


def _texts(checkout: Checkout, tree: Path, generated: Iterable[str] = ()) -> dict[Path, str]:
    names = [*(name for name in checkout.files if not _is_paper(checkout, name)), *generated]
    texts = {Path(name): _text(tree / name) for name in names}
    return texts | {_BUILD: checkout.suite.settings.build or ""}


def _is_paper(checkout: Checkout, name: str) -> bool:
    """What changes between gates, and is seldom built into a solver."""
    path = Path(name)
    is_suite = path == Path(checkout.prefix, checkout.suite.path.name)
    if path.name.startswith("CMake") or path.name in _MANIFESTS:
        return False
    return is_suite or path.suffix in _PAPERS or checkout.is_instance(name)


def _is_copied(sources: Iterable[Path], generated: Iterable[Path], tree: Path) -> bool:
    """Whether the build compiles a copy or an amalgamation, which it may not make again."""

    def lines(path: Path) -> set[str]:
        return set(_text(tree / path).splitlines())

    originals = [lines(path) for path in sources]
    copies = (lines(path) for path in generated if not (tree / path).is_symlink())
    return any(len(own & copy) > len(own) / 2 for copy in copies for own in originals)


def _is_read(
    papers: Iterable[Path], sources: Collection[Path], texts: dict[Path, str], tree: Path
) -> bool:
    """Whether something else than the compiler may make use of any of these files."""
    words = {word for path in papers for word in (path.name, f"*{path.suffix or path.name}")}
    names = {path.name for path in sources if path.suffix in _C}
    for path, text in texts.items():
        if any(part.startswith(".") and part != ".cargo" for part in path.parts):
            continue
        if any(word in text for word in words):
            return True
        if path.suffix not in (*_C, ".rs") and any(name in text for name in names):
            is_script = path == _BUILD or kinds.is_code(tree / path)
            uses = text if is_script else "\n".join(_READS.findall(text))
            if any(name in uses for name in names):
                return True
    return False


def _including(edited: Collection[Path], texts: dict[Path, str]) -> set[Path] | None:
    """The files that are or include any of these. None if a header leads to no unit."""
    # An empty name stands for a macro, which may name any header. Outside C, it is a comment.
    includes = {
        path: {name for name in _INCLUDE.findall(text) if name or path.suffix in _C}
        for path, text in texts.items()
        if path != _BUILD
    }
    found = set()
    for start in edited:
        reached, last = {start}, {start}
        macro = {""} if start.suffix in kinds.HEADERS else set()
        while last:
            names = {path.name for path in last} | macro
            last = {path for path, own in includes.items() if own & names} - reached
            reached |= last
        if not any(path.suffix in kinds.UNITS for path in reached):
            return None
        found |= reached
    return found


def _made_of(units: Collection[Path], products: Collection[Path], tree: Path) -> list[Path] | None:
    """Their objects, and whatever a hand-written rule has linked."""
    if any(path.suffix in (".gch", ".pch") and "CMakeFiles" not in path.parts for path in products):
        return None
    for unit in units:
        if not (tree / unit).is_symlink():
            os.utime(tree / unit)
    stems = "|".join(re.escape(unit.stem) for unit in units)
    of_units = re.compile(rf"(.*-)?({stems})\.")  # Automake and Cargo put a prefix in front
    managed = {each for each in {p.parent for p in products} if kinds.is_build_folder(tree / each)}

    def is_outdated(path: Path) -> bool:
        if path.suffix in kinds.OBJECTS:
            return bool(units and of_units.match(path.name))
        is_linked = kinds.is_compiled(tree / path) and not (tree / path).is_symlink()
        return is_linked and managed.isdisjoint(path.parents)

    return [tree / path for path in products if is_outdated(path)]


def _text(path: Path) -> str:
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= _LARGEST_TEXT_BYTES:
            return path.read_text("latin-1")
    return ""
