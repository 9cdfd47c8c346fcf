"""What the entries of `instances` select: patterns take files, ! leaves out, and @ reads a list."""

import glob
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.addresses import Address
from pytest_solverbench.files.compression import plain_name
from pytest_solverbench.files.names import matching
from pytest_solverbench.solvers.detect import FORMATS_BY_ENDING
from pytest_solverbench.suite.lists import Listed, has_list_ending, is_list, read_list

# Of a kind of file with more than these, none is opened to see whether it is a list.
_MOST_SUSPECTS = 20

Source = str | Address  # a file's path from the suite's folder, or an absolute one
Found = list[tuple[str, Source]]  # with the instance's name


@dataclass
class Selector:
    """Reads the files that are here now, and refuses an entry that finds none."""

    folder: Path
    lists: list[str] = field(default_factory=list, init=False)  # those that were read

    def select(self, entries: Sequence[str]) -> dict[str, Source]:
        """By name, sorted."""
        negated = {each for each in entries if self._has_sign(each, "!")}
        taken = [each for each in entries if each not in negated]
        lists = {os.path.normpath(each[1:]) for each in taken if each.startswith("@")}
        found: Found = []
        for entry in taken:
            if self._has_sign(entry, "@"):
                found += self._listed(entry[1:])
            else:
                own = [each for each in self._matched(entry) if each[0] not in lists]
                found += self._with_lists_read(self._without(own, negated))
        named = _by_name(found)
        if not (kept := self._without(list(named.items()), negated)):
            self.missing(
                "instances: nothing is left to run. Name some files, and check what the entries "
                "with ! leave out."
            )
        return {name: source for name, source in sorted(kept) if self.is_usable(source)}

    def content(self, path: str) -> Path:
        """Where to read this file."""
        return self.folder / path

    def read(self, list_path: str) -> Listed:
        return read_list(self.content(list_path), list_path)

    def files(self, pattern: str) -> list[str]:
        """Those that a path, a folder or a glob pattern stands for."""
        path = os.path.join(self.folder, pattern)
        if os.path.isfile(path):
            return [pattern]
        pattern = f"{glob.escape(pattern)}/**/*" if os.path.isdir(path) else pattern
        found = glob.glob(pattern, root_dir=self.folder, recursive=True)
        return [name for name in found if not os.path.isdir(os.path.join(self.folder, name))]

    def missing(self, message: str) -> None:
        """If this returns, a listed file counts as if it were there."""
        raise SolverbenchError(message)

    def is_usable(self, source: Source) -> bool:
        if isinstance(source, str) and not os.path.isfile(os.path.join(self.folder, source)):
            self.missing(f"{self.folder / source} is a broken link or no regular file. Remove it.")
            return False
        return True

    def _has_sign(self, entry: str, sign: str) -> bool:
        """A file's own name may start with one too."""
        return entry.startswith(sign) and not os.path.lexists(self.folder / entry)

    def _matched(self, entry: str) -> list[tuple[str, str]]:
        pattern = os.path.expanduser(entry)
        if not (files := self.files(pattern)):
            self.missing(
                f"instances: {entry!r} matches no file. Patterns start in the folder of the suite "
                "file; correct it, or fetch the instances first."
            )
        return self._named(files, pattern)

    def _named(self, files: list[str], pattern: str, root: str = "") -> list[tuple[str, str]]:
        """Never absolute: outside the suite's folder, from `root` or the pattern's last folder."""
        names: Iterable[str] = files
        if os.path.isabs(pattern):
            root = root or _fixed_folder(pattern)
            own, outer = os.path.join(self.folder, ""), os.path.dirname(root)
            names = (
                os.path.relpath(each, own if each.startswith(own) else outer) for each in files
            )
        plain = (os.fsencode(os.path.normpath(name)) for name in names)
        return list(
            zip((name.decode(errors="backslashreplace") for name in plain), files, strict=True)
        )

    def _with_lists_read(self, files: Found) -> Found:
        """A list that is given without @ would be run as an instance, which solves nothing."""
        endings = [os.path.splitext(plain_name(name))[1].lower() for name, _ in files]
        counts, found = Counter(endings), Found()
        suspects = {
            ending
            for ending, count in counts.items()
            if has_list_ending(ending)
            or (count <= _MOST_SUSPECTS and ending not in FORMATS_BY_ENDING)
        }
        for (name, path), ending in zip(files, endings, strict=True):
            if ending not in suspects or not self._is_list(str(path)):
                found.append((name, path))
                continue
            listed = self._listed(str(path))
            remote = any(isinstance(source, Address) for _, source in listed)
            if remote and len(counts) > 1 and not has_list_ending(ending):
                self.missing(
                    f"instances: {name} holds addresses, and may be a list or just a note. Add "
                    f'"@{name}" to read it, or "!{name}" to leave it out.'
                )
            found += listed
        return found

    def _is_list(self, path: str) -> bool:
        starts = [self.folder / start for start in self._starts(path)]
        return is_list(self.folder / path, self.content(path), starts)

    def _starts(self, list_path: str) -> list[str]:
        """Where a list's paths may start. SCIP's do in the parent of the list's folder."""
        own = os.path.dirname(list_path)
        return list(dict.fromkeys([own, "", os.path.normpath(os.path.join(own, os.pardir))]))

    def _listed(self, entry: str) -> Found:
        paths = self.files(pattern := os.path.expanduser(entry))
        if not paths:
            self.missing(
                f"instances: there is no list {pattern!r}. Its path starts in the folder of the "
                "suite file; correct it."
            )
        found: Found = []
        for path in sorted(paths):
            listed = self.read(path)
            self.lists.append(path)
            if not (listed.paths or listed.addresses):
                self.missing(
                    f"instances: the list {path} is empty. Write an instance on each line."
                )
            found += [(each.name, each) for each in listed.addresses]
            found += self._listed_files(path, listed.paths)
        return found

    def _listed_files(self, list_path: str, lines: dict[str, int]) -> list[tuple[str, str]]:
        """All lines start in the same folder: the first from which the most are found."""
        tries = []
        for start in self._starts(list_path):
            tries.append(files := {line: self._of_line(start, line) for line in lines})
            if all(files.values()):
                break
        files = max(tries, key=lambda each: sum(map(bool, each.values())))
        if lacking := [line for line, own in files.items() if not own]:
            others = f", nor do {len(lacking) - 1:,} more lines" if len(lacking) > 1 else ""
            self.missing(
                f"{list_path}, line {lines[lacking[0]]}: {lacking[0][:200]!r} matches no file"
                f"{others}. Paths start in the list's folder; correct it, or fetch the instances."
            )
            start = self._starts(list_path)[tries.index(files)]
            files |= {
                line: [os.path.join(start, line)] for line in lacking if not glob.has_magic(line)
            }
        every = [path for own in files.values() for path in own]
        absolute = [path for path in every if os.path.isabs(path)]
        # From a common folder, so that files of one name stay apart.
        root = os.path.commonpath(map(os.path.dirname, absolute)) if absolute else ""
        relative = [path for path in every if not os.path.isabs(path)]
        return self._named(relative, "") + self._named(absolute, root, root)

    def _of_line(self, start: str, line: str) -> list[str]:
        for spelling in dict.fromkeys([line, line.replace("\\", "/")]):
            path = os.path.expanduser(spelling)
            for folder in dict.fromkeys([start, glob.escape(start)]):
                if files := self.files(os.path.join(folder, path)):
                    return files
        return []

    def _without(self, found: Sequence[tuple[str, Source]], negated: set[str]) -> Found:
        """A pattern may be for the name, the path or the address."""
        if not negated:
            return list(found)
        patterns = [os.path.expanduser(each[1:]) for each in negated if each[1:2] != "@"]
        places = {name: _place(source) for name, source in found}
        out = set(matching({*places, *places.values()}, patterns))
        out |= {name for each in negated if each[1:2] == "@" for name, _ in self._listed(each[2:])}
        return [each for each in found if each[0] not in out and places[each[0]] not in out]


def _place(source: Source) -> str:
    return os.path.normpath(source if isinstance(source, str) else source.shown)


def _fixed_folder(pattern: str) -> str:
    if os.path.isdir(pattern):
        return os.path.normpath(pattern)
    return str(next(part for part in Path(pattern).parents if not glob.has_magic(str(part))))


def _by_name(found: Found) -> dict[str, Source]:
    """An instance that is named twice counts once. Different ones of one name are told apart."""
    groups: dict[str, dict[str, Source]] = defaultdict(dict)
    for name, source in found:
        own = groups[name]
        key = source if isinstance(source, str) else source.key
        if isinstance(earlier := own.get(key), Address) and isinstance(source, Address):
            source = _same_address(earlier, source)
        own[key] = source
    named: dict[str, Source] = {}
    for name, own in groups.items():
        named |= {name: own.popitem()[1]} if len(own) == 1 else _told_apart(name, own.values())
    return named


def _same_address(first: Address, second: Address) -> Address:
    if first.sha256 and second.sha256 and first.sha256 != second.sha256:
        raise SolverbenchError(f"instances: {first.shown} is listed with two checksums. Keep one.")
    return first if first.sha256 else second


def _told_apart(name: str, sources: Iterable[Source]) -> dict[str, Source]:
    named: dict[str, Source] = {}
    addresses = {each.sha256 or each.key: each for each in sources if isinstance(each, Address)}
    for path in (each for each in sources if isinstance(each, str)):
        # Only files from two places outside the suite's folder can differ.
        other = str(named.setdefault(name, path))
        if os.path.isabs(path) and os.path.isabs(other) and not os.path.samefile(path, other):
            named[os.path.normpath(path).lstrip("/")] = path
    if len(addresses) == 1 and not named:  # mirrors
        return {name: addresses.popitem()[1]}
    hosts = Counter(each.host for each in addresses.values())
    for key, each in addresses.items():
        named[f"{each.host if hosts[each.host] == 1 else key[:12]}/{name}"] = each
    return named
