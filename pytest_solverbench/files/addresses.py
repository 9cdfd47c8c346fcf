"""Instances that a list names by their address, and that need not be on this machine yet."""

import hashlib
import posixpath
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.access import cannot_write, locked
from pytest_solverbench.runs import Instance

HASH_LENGTH = 32
ADDRESS = re.compile(
    r"(?P<scheme>[A-Za-z][A-Za-z0-9+.-]+)://(?:(?P<login>[^/?#]*)@)?(?P<host>[^/?#]*)"
    r"(?P<path>[^?#]*)(?:\?(?P<query>[^#]*))?"
)
# Any other parameter may be a token or a signature.
_NAMING = ("id", "name", "file", "filename", "path")
_HARMLESS = (*_NAMING, "context", "dl", "download", "format", "raw", "ref", "version")


class DownloadError(SolverbenchError):
    """An instance cannot be had, which says nothing about the solver."""


@dataclass(frozen=True, kw_only=True, slots=True)
class Address:
    url: str = field(repr=False)  # may hold credentials
    shown: str  # never does
    host: str
    name: str  # its path on the server
    key: str  # stays the same when the login changes
    sha256: str | None = None  # as the list gives it

    @classmethod
    def of(cls, match: re.Match[str], sha256: str | None) -> "Address":
        scheme, _, host, path, query = match.groups()
        shown = plain = f"{scheme}://{host}{path}"
        if query:
            pairs = [each.partition("=") for each in query.split("&")]
            parts = ("".join(pair) if pair[0] in _HARMLESS else "***" for pair in pairs)
            shown, plain = f"{plain}?{'&'.join(parts)}", f"{plain}?{query}"
            path = "/".join([path, *(value for name, _, value in pairs if name in _NAMING)])
        name = posixpath.normpath(f"/{unquote(path)}").lstrip("/") or host
        key = _digest(plain)
        return cls(url=match[0], shown=shown, host=host, name=name, key=key, sha256=sha256)


@dataclass(frozen=True)
class FirstSeen:
    """The checksums of addresses for which the list gives none, in a file that workers share."""

    path: Path

    def read(self) -> dict[str, str]:
        with suppress(OSError):
            lines = map(str.split, self.path.read_text("ascii", "replace").splitlines())
            return {words[0]: words[1] for words in lines if len(words) == 2}
        return {}

    def add(self, checksums: Mapping[str, str]) -> None:
        """By the key of their address."""
        lines = "".join(f"{key} {each[:HASH_LENGTH]}\n" for key, each in checksums.items())
        try:
            with locked(self.path), self.path.open("a") as file:
                file.write(lines)
        except OSError as error:
            raise cannot_write(self.path, error) from None


@dataclass(frozen=True, kw_only=True)
class Downloads:
    """Where a suite's downloads go. Workers get this with each job."""

    folder: Path
    most_bytes: int  # of all files together, and so of each
    first_seen: FirstSeen


@dataclass(frozen=True, kw_only=True, slots=True)
class RemoteInstance(Instance):
    """`path` leads to a file only after `fetched`. Without a checksum, `hash` is the address's."""

    address: Address
    downloads: Downloads


def remote_instance(name: str, address: Address, downloads: Downloads) -> RemoteInstance:
    file = file_name(address.name)
    entry = _digest(f"{address.sha256} {file}") if address.sha256 else address.key
    return RemoteInstance(
        name=name,
        path=downloads.folder / f"{entry[:2]}/{entry}/{file}",
        hash=address.sha256[:HASH_LENGTH] if address.sha256 else f"url:{address.key}",
        address=address,
        downloads=downloads,
    )


def file_name(text: str) -> str:
    """A name from outside as one that is no path, no option and not hidden."""
    last = text.replace("\\", "/").rpartition("/")[2]
    return re.sub(r"[^A-Za-z0-9_.+-]", "_", last)[-150:].lstrip(".-") or "instance"


def without_checksum(instances: Iterable[Instance]) -> list[RemoteInstance]:
    return [
        each for each in instances if isinstance(each, RemoteInstance) and not each.address.sha256
    ]


def content_hashes(instances: Iterable[Instance]) -> dict[str, str]:
    """By name. For an address without a checksum, that of its first download, if there was one."""
    instances = list(instances)
    unknown = without_checksum(instances)
    seen = unknown[0].downloads.first_seen.read() if unknown else {}
    found = {each.name: seen.get(each.address.key, each.hash) for each in unknown}
    return {each.name: each.hash for each in instances} | found


def size_of(instance: Instance) -> float:
    """For ordering by size. The same on every machine, so an address comes after all files."""
    return float(1 << 40 if isinstance(instance, RemoteInstance) else instance.path.stat().st_size)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:HASH_LENGTH]
