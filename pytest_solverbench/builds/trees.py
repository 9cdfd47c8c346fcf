"""Writes a commit's files to a folder, with submodules and LFS as in the user's checkout."""

import os
import re
import shutil
from pathlib import Path

from pytest_solverbench.builds.checkout import Checkout, walk
from pytest_solverbench.builds.git import Git
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.lfs import holds_pointer

# With these, reading a tree leaves no trace in the user's repository and starts none of its hooks.
_QUIETLY = (
    "-c", "core.splitIndex=false", "-c", "core.fsmonitor=false", "-c", "core.hooksPath=/dev/null",
    "-c", "submodule.recurse=false",
)  # fmt: skip
_IN_LFS = ":(attr:filter=lfs)"


def check_out(
    source: Git, commit: str, tree: Path, checkout: Checkout, prefix: str = ""
) -> list[str]:
    """`source` is at the root of the checkout, or of its submodule `prefix`.

    Returns what the tree has to do without.
    """
    own, lacks = _borrowing_repository(source, commit, tree), []
    # The user's repository writes the files: it knows their filters, and can fetch blobs.
    source.output(
        *_QUIETLY, f"--work-tree={tree}", "read-tree", "-u", "--reset", commit,
        GIT_INDEX_FILE=str(tree / ".git/index"), GIT_LFS_SKIP_SMUDGE="1",
    )  # fmt: skip
    for name in own.entries("ls-files", "-z", _IN_LFS):
        if not checkout.is_instance(prefix + name):
            _resolve_lfs(source, name, tree)
        elif (source.folder / name).is_file():  # instances are read from the checkout
            (tree / name).unlink()
            (tree / name).symlink_to(source.folder / name)
    ours = source.submodules()
    for name, pinned in own.submodules().items():
        if inner := _repository_of(source, own, name, dropped=name not in ours):
            _fetch_pinned(inner, pinned, prefix + name)
            lacks += check_out(inner, pinned, tree / name, checkout, f"{prefix}{name}/")
        elif name not in ours and not _clone_dropped_submodule(source, own, name):
            lacks.append(f"its submodule {prefix}{name}, which cannot be cloned")
    return lacks


def keep_links_inside(tree: Path, checkout: Checkout) -> None:
    """A link with an absolute target would lead to the checkout's version of the tree's files."""
    for name in walk(tree):
        if not (link := tree / name).is_symlink():
            continue
        target = Path(os.path.realpath(link))
        if target.is_relative_to(checkout.root):
            own = tree / target.relative_to(checkout.root)
            if own.exists() and not own.is_symlink():
                link.unlink()
                link.symlink_to(os.path.relpath(own, link.parent))


def follow(source: Git, tree: Path) -> None:
    """Make git see in a copy of the checkout what it sees in the checkout."""
    own = _borrowing_repository(source, source.text("rev-parse", "HEAD"), tree)
    (tree / ".git/index").unlink(missing_ok=True)
    staged = source.output("ls-files", "-z", "-s")
    own.output(*_QUIETLY, "update-index", "-z", "--index-info", input=staged)
    for name in source.submodules():
        if (source.folder / name / ".git").exists():
            inner = source.at(source.folder / name)
            follow(inner, tree / name)
            # Or a `git submodule update` in the build would undo a move that is not staged yet.
            link = f"160000,{inner.text('rev-parse', 'HEAD')},{name}"
            own.output(*_QUIETLY, "update-index", "--cacheinfo", link)
        else:
            (tree / name).mkdir(parents=True, exist_ok=True)


def parts(checkout: Checkout) -> list[str]:
    """What the checkout has left out, and so every tree: submodules, and files in LFS."""
    root, git = checkout.root, checkout.git
    return sorted(
        [
            *(name for name in git.files() if _is_empty_submodule(root / name)),
            *(
                name
                for name in git.files(_IN_LFS)
                if not checkout.is_instance(name) and holds_pointer(root / name)
            ),
        ]
    )


def _is_empty_submodule(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink() and not (path / ".git").exists()


def _borrowing_repository(source: Git, commit: str, tree: Path) -> Git:
    """Builds ask git for their version. A worktree would be listed in the user's repository."""
    tree.mkdir(parents=True, exist_ok=True)
    own, store = source.at(tree), tree / ".git"
    hashes = source.text("rev-parse", "--show-object-format")
    own.output("init", "--quiet", "--template=", f"--object-format={hashes}")
    (store / "objects/info/alternates").write_bytes(bytes(source.path_of("objects")) + b"\n")
    (store / "shallow").unlink(missing_ok=True)
    if (shallow := source.path_of("shallow")).exists():
        shutil.copy(shallow, store)
    tags = source.output("for-each-ref", "--format=%(objectname) %(refname)", "refs/tags")
    (store / "packed-refs").write_bytes(tags)
    (store / "HEAD").write_text(f"{commit}\n")
    own.output("config", "remote.origin.url", _origin(source))  # submodules are relative to it
    return own


def _origin(source: Git) -> str:
    """Without a password, since a tree may be kept in a cache that others can read."""
    address = source.attempt("config", "remote.origin.url") or "."
    if ":" in address:
        return re.sub(r"^(https?://)[^/]*@", r"\1", address)
    return str((source.folder / address).resolve())


def _repository_of(source: Git, own: Git, name: str, dropped: bool) -> Git | None:
    """The user's clone of a submodule. It outlasts a `git rm`, and follows a `git mv`."""
    if (source.folder / name / ".git").exists():
        return source.at(source.folder / name)
    paths = own.attempt("config", "-f", ".gitmodules", "--get-regexp", r"\.path$") or ""
    if dropped and (key := re.search(rf"(?m)^submodule\.(.+)\.path {re.escape(name)}$", paths)):
        store = source.path_of(f"modules/{key[1]}")
        if store.is_dir():
            return Git(store, source.environment, store=store)
    return None


def _fetch_pinned(submodule: Git, commit: str, name: str) -> None:
    try:
        submodule.commit(commit)
    except SolverbenchError as error:
        raise SolverbenchError(
            f"Its submodule {name} needs the commit {commit[:10]}, which neither your clone nor "
            f"its origin has. Perhaps that was never pushed.\n{error}"
        ) from None


def _clone_dropped_submodule(source: Git, own: Git, name: str) -> bool:
    """The checkout cannot show whether this one is needed, so it may fail."""
    git = Git(own.folder, own.environment | {"GIT_LFS_SKIP_SMUDGE": "1"})
    if origin := source.attempt("remote", "get-url", "origin"):
        git.configure("remote.origin.url", origin if ":" in origin else _origin(source))
    headers = source.attempt("config", "--local", "--includes", "--get-regexp", r"^http\..*header$")
    for line in (headers or "").splitlines():
        git.configure(*line.partition(" ")[::2])
    return git.attempt("submodule", "update", "--init", "--recursive", "--", name) is not None


def _resolve_lfs(source: Git, name: str, tree: Path) -> None:
    """Unless the user has chosen not to fetch this file."""
    path = tree / name
    if holds_pointer(path) and not path.is_symlink() and not holds_pointer(source.folder / name):
        pointer = path.read_bytes()
        content = source.output("lfs", "smudge", "--", name, input=pointer, GIT_LFS_SKIP_SMUDGE="0")
        path.write_bytes(content)
