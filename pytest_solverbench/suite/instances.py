"""Finds a suite's instances and identifies them by content."""

import glob
import hashlib
import json
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import Any

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.access import write_text
from pytest_solverbench.files.addresses import (
    HASH_LENGTH,
    Address,
    Downloads,
    FirstSeen,
    RemoteInstance,
    remote_instance,
)
from pytest_solverbench.files.cache import most_bytes
from pytest_solverbench.files.compression import chunks, plain_name
from pytest_solverbench.files.downloads import shared_downloads
from pytest_solverbench.files.lfs import holds_pointer, refuse_pointers
from pytest_solverbench.placeholders import fill
from pytest_solverbench.runs import Instance
from pytest_solverbench.suite.selection import Selector
from pytest_solverbench.suite.suite_file import Suite

# A file changed this recently could change again without its time stamps moving.
_SETTLING_NS = 100_000_000


def find_instances(suite: Suite) -> list[Instance]:
    """Sorted by name. Plain and compressed copies of one file are one instance."""
    sources = Selector(suite.folder).select(suite.settings.instances)
    paths = {name: suite.folder / each for name, each in sources.items() if isinstance(each, str)}
    addresses = {name: each for name, each in sources.items() if isinstance(each, Address)}
    instances: dict[tuple[str, str], Instance] = {}
    for each in sorted([*_local(suite, paths), *_remote(suite, addresses)], key=attrgetter("name")):
        instances.setdefault((plain_name(each.name), each.hash), each)
    return list(instances.values())


def _remote(suite: Suite, addresses: Mapping[str, Address]) -> list[RemoteInstance]:
    if not addresses:
        return []
    if suite.settings.companions:
        raise SolverbenchError(
            f"companions are not downloaded, so {next(iter(addresses.values())).shown} would lack "
            "them. Fetch such instances first, and list their paths."
        )
    downloads = Downloads(
        folder=shared_downloads() or suite.work_folder("downloads").resolve(),
        most_bytes=most_bytes(),
        first_seen=FirstSeen(suite.work_folder("cache").resolve() / "first-seen.txt"),
    )
    return [remote_instance(name, each, downloads) for name, each in addresses.items()]


def _local(suite: Suite, paths: Mapping[str, Path]) -> Iterator[Instance]:
    companions = {name: _companions(suite, name, path) for name, path in paths.items()}
    every_file = [*paths.values(), *(path for own in companions.values() for path in own.values())]
    hashes = cached(suite, "hashes", _hash_unless_pointer, every_file)
    refuse_pointers(path for path, identity in hashes.items() if not identity)
    for name, path in paths.items():
        identity = hashes[path]
        if own := companions[name]:
            joined = " ".join([identity, *(hashes[own[key]] for key in sorted(own))])
            identity = hashlib.sha256(joined.encode()).hexdigest()[: len(identity)]
        yield Instance(name=name, path=path, hash=identity, companions=own)


def content_hash(path: Path) -> str:
    digest = hashlib.sha256()
    for chunk in chunks(path):
        digest.update(chunk)
    return digest.hexdigest()[:HASH_LENGTH]


def cached(
    suite: Suite, name: str, compute: Callable[[Path], Any], paths: Iterable[Path]
) -> dict[Path, Any]:
    """`compute` of each file, reused for as long as the file's size and time stamps stay."""
    store = suite.work_folder("cache") / f"{name}.json"
    known: dict[str, list[Any]] = {}
    with suppress(OSError, ValueError, TypeError):
        known = dict(json.loads(store.read_text()))
    results, changed, folder = {}, False, str(suite.folder)
    for path in dict.fromkeys(paths):
        stat = path.stat()
        key = f"{stat.st_ino} {stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
        entry = str(path).removeprefix(folder)
        if known.get(entry, [None])[0] == key:
            results[path] = known[entry][1]
            continue
        settled = time.time_ns() - stat.st_ctime_ns > _SETTLING_NS
        results[path] = compute(path)
        if settled:
            known[entry], changed = [key, results[path]], True
    if changed:
        with suppress(SolverbenchError):  # only speed is lost
            write_text(store, json.dumps(known))
    return results


def _hash_unless_pointer(path: Path) -> str:
    return "" if holds_pointer(path) else content_hash(path)


def _companions(suite: Suite, name: str, path: Path) -> Mapping[str, Path]:
    """Templates start in the instance's folder; {stem} is its file name without endings."""
    found = {}
    for key, template in suite.settings.companions.items():
        stem = Path(plain_name(path.name)).stem
        [pattern] = fill([template], {"stem": glob.escape(stem)})
        matches = glob.glob(pattern, root_dir=path.parent)
        if len(matches) != 1 or not (path.parent / matches[0]).is_file():
            raise SolverbenchError(
                f"companions: {key} = {template!r} matches {len(matches)} files beside {name}. "
                "It must match exactly one."
            )
        found[key] = path.parent / matches[0]
    return found
