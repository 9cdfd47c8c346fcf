"""Files that list instances, such as SCIP's .test, BenchExec's .set and GBD's .uri."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.access import read_text, text_start
from pytest_solverbench.files.addresses import ADDRESS, Address
from pytest_solverbench.files.compression import plain_name
from pytest_solverbench.files.lfs import is_pointer

LIST_ENDINGS = (".test", ".set", ".uri", ".url", ".urls", ".list", ".lst")
_LARGEST_LIST_BYTES = 64 << 20
_TELLING_LINES = 5
_COMMENT = re.compile(r"(?:^|\s)#.*|^\s*//(?:\s.*|$)")
_CHECKSUM = re.compile(r"(.*?)[\s,;]+(?:sha-?256[:=])?([0-9a-f]{64})", re.IGNORECASE)
_HOST = re.compile(r"(?:[\w.-]+|\[[\w:.]+\])(?::\d{1,5})?")


@dataclass(frozen=True)
class Listed:
    paths: dict[str, int]  # or patterns, each with the number of its line
    addresses: list[Address]


def read_list(path: Path, shown: str) -> Listed:
    """`shown` names the list in messages. No line with an address is quoted: it may be secret."""
    text, found = read_text(path, _LARGEST_LIST_BYTES), Listed({}, [])
    if is_pointer(text[:100].encode()):
        raise SolverbenchError(f"Git LFS has not fetched the list {shown}. Run `git lfs pull`.")
    for number, line in _entries(text):
        if "://" not in line:
            found.paths.setdefault(_unquoted(line), number)
            continue
        try:
            found.addresses.append(_address(line))
        except ValueError as error:
            raise SolverbenchError(f"{shown}, line {number}: {error}") from None
    return found


def is_list(path: Path, content: Path, folders: Sequence[Path]) -> bool:
    """Whether the file, whose `content` may be elsewhere, starts by naming addresses or files."""
    lines = [line for _, line in _entries(text_start(content))][:_TELLING_LINES]
    if not lines or any(len(line.split()) > 1 and not _is_entry(line, folders) for line in lines):
        return False
    names = [_unquoted(line) for line in lines]
    if has_list_ending(path.name):  # even if none of its files has been fetched
        return all(re.search(r"[/\\*]|\.[A-Za-z]", name) and name != path.name for name in names)
    return any(_is_entry(name, folders) and os.path.basename(name) != path.name for name in names)


def has_list_ending(name: str) -> bool:
    return plain_name(name).lower().endswith(LIST_ENDINGS)


def _is_entry(line: str, folders: Sequence[Path]) -> bool:
    name = _unquoted(line).replace("\\", "/")
    if ADDRESS.match(name):
        return True
    if not re.search(r"/|\.[A-Za-z]", name):  # an instance may well hold "1", beside a file "1"
        return False
    if "*" in name and not name.startswith("/"):
        return any(next(glob.iglob(name, root_dir=each), None) for each in folders)
    return any(os.path.isfile(folder / name) for folder in folders)


def _entries(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), start=1):
        if line := _COMMENT.sub("", line).strip().lstrip("\ufeff"):
            yield number, line


def _unquoted(line: str) -> str:
    """Windows copies a path with quotes."""
    return line[1:-1] if len(line) > 2 and line[0] == line[-1] == '"' else line


def _address(line: str) -> Address:
    checksum = None
    if len(line) > 64 and line[-65] in " \t\xa0,;:=" and (parts := _CHECKSUM.fullmatch(line)):
        line, checksum = parts[1], parts[2].lower()
    match = ADDRESS.match(line := _unquoted(line))
    if not match or len(line.split()) > 1:
        raise ValueError(
            "write an address, and after it at most its SHA-256 of 64 hexadecimal digits. A space "
            "within an address is %20."
        )
    if match["scheme"].lower() not in ("http", "https"):
        raise ValueError(f"{match['scheme']}:// is not read. Give a path, or an https:// address.")
    if not _HOST.fullmatch(match["host"]):
        raise ValueError("the address has no valid host. In a login, / is %2F, ? %3F and # %23.")
    return Address.of(match, checksum)
