"""The files and folders that one runner's solvers get. Folders are reused, which is faster."""

import os
import shutil
import tempfile
import time
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.limits import Harm, Inputs
from pytest_solverbench.execution.mirror import Mirror, Stamp, remove, stamp
from pytest_solverbench.files.compression import chunks, is_compressed, plain_name
from pytest_solverbench.runs import Instance
from pytest_solverbench.settings import Settings
from pytest_solverbench.solvers import dimacs
from pytest_solverbench.solvers.output import Format
from pytest_solverbench.solvers.reorder import may_be_reordered, reorder

_PUT_BACK_SECONDS = 0.5


class Workspace:
    def __init__(self, first_run_ns: int) -> None:
        self.copying = False  # solvers get copies, since the user's files could not be guarded
        self.guarded = Inputs()
        self._first_run_ns = first_run_ns
        self._isolated: dict[Path, Path] | None = None  # this run's working folders
        self._copies: dict[Path, tuple[Path, Stamp | None]] = {}  # each with its source
        self._links: dict[Path, Path] = {}  # those that made way for a copy
        self._shuffled_for: int | None = None
        self._reordered_for: tuple[int, Path | None] | None = None  # a seed, and its file

    @cached_property
    def out(self) -> Path:
        """For a run's own files. `prepare` empties it."""
        (self._root / "out").mkdir()
        return self._root / "out"

    def prepare(
        self,
        instance: Instance,
        seed: int,
        settings: Settings,
        keep_in: Path,
        reorder_as: Format | None,
    ) -> tuple[dict[str, Path], bool]:
        """Make ready for a run. Returns its inputs by placeholder, and whether it was reordered.

        That is tried only with `reorder_as`, the suite's format.
        """
        self._empty_out()
        self._isolated = {} if settings.isolate else None
        sources = {"instance": instance.path, **instance.companions}
        files = {key: self._input(key, path) for key, path in sources.items()}
        other = None
        if settings.shuffle:
            other = self._shuffled(files["instance"], instance.path, seed)
        elif reorder_as and settings.may_reorder:
            other = self._reordered(files["instance"], instance.path, seed, reorder_as)
        files["instance"] = other or files["instance"]
        # A command may also name the instance itself. Companions are other jobs' business too.
        given = [path for key, path in sources.items() if files[key] is path]
        self.guarded = Inputs(
            paths=tuple(map(str, [instance.path] if self.copying else given)),
            copied=self.copying,
            trusted_before_ns=self._first_run_ns,
            keep_in=str(keep_in),
        )
        return files, bool(reorder_as and other)

    def start_folder(self, folder: Path) -> Path:
        if self._isolated is None or not folder.is_dir():
            return folder
        if (real := folder.resolve()) not in self._isolated:
            self._isolated[real] = self._working_folders.fresh(real)
        return self._isolated[real]

    def harm(self) -> Harm | None:
        """What the last command did to a copy."""
        for copy, (source, before) in self._copies.items():
            if stamp(copy) != before:
                return Harm(
                    f"changed or removed its input {source}. It had a copy; yours is whole."
                )
        return None

    def clear(self) -> None:
        """After a job."""
        for copy in self._copies:
            remove(copy)
        for link, target in self._links.items():
            with suppress(OSError):  # the solver removed the folder, which has been reported
                link.symlink_to(target)
        self._copies, self._links = {}, {}
        self._shuffled_for = self._reordered_for = None
        self.guarded, self._isolated = Inputs(), None

    def abandon(self) -> None:
        """The solver may still run, so its copies must never turn into links to the originals."""
        self._links = {}

    def remove(self) -> None:
        if "_root" in vars(self):
            shutil.rmtree(self._root, ignore_errors=True)

    @cached_property
    def _root(self) -> Path:
        return Path(tempfile.mkdtemp(prefix="solverbench-"))

    @cached_property
    def _working_folders(self) -> Mirror:
        return Mirror(self._root / "run")

    @cached_property
    def _input_folders(self) -> Mirror:
        return Mirror(self._root / "in")

    @cached_property
    def _reordered_folders(self) -> Mirror:
        return Mirror(self._root / "reordered")

    def _empty_out(self) -> None:
        with suppress(FileNotFoundError):
            if not os.listdir(self.out):  # noqa: PTH208
                return
        remove(self.out)
        self.out.mkdir()

    def _input(self, key: str, source: Path) -> Path:
        for _ in range(2):
            with suppress(FileNotFoundError, NotADirectoryError):
                source.stat()
                if is_compressed(source):
                    return self._decompressed(source, self._root / f"in-{key}")
                return self._copied(source) if self.copying else source
            time.sleep(_PUT_BACK_SECONDS)  # if another job's solver took it, that job says so
        raise SolverbenchError(f"{source} is missing. Every worker needs it at this path.")

    def _decompressed(self, source: Path, folder: Path) -> Path:
        # Solvers tell a file's type by its name, so that is kept.
        if (copy := folder / plain_name(source.name)) not in self._copies:
            remove(folder)
            folder.mkdir()
            with copy.open("wb") as file:
                file.writelines(chunks(source))
            self._watch(copy, source)
        return copy

    def _copied(self, source: Path) -> Path:
        """Among links to its neighbours, which it may include."""
        folder = source.parent.resolve()
        if (copy := self._input_folders.folder(folder) / source.name) not in self._copies:
            copy.unlink(missing_ok=True)
            self._links[copy] = folder / source.name
            shutil.copyfile(source, copy)
            self._watch(copy, source)
        return copy

    def _shuffled(self, plain: Path, source: Path, seed: int) -> Path:
        copy = self._root / "shuffled.cnf"
        if seed != self._shuffled_for:
            dimacs.shuffle(plain, copy, seed)
            self._watch(copy, source)
            self._shuffled_for = seed
        return copy

    def _reordered(self, plain: Path, source: Path, seed: int, format: Format) -> Path | None:
        """Under its own name, among links to its neighbours. None if it is left alone."""
        if not may_be_reordered(source.name, format):
            return None
        if self._reordered_for is None or self._reordered_for[0] != seed:
            folder = source.parent.resolve()
            copy = self._reordered_folders.folder(folder) / plain.name
            copy.unlink(missing_ok=True)
            self._links[copy], self._copies[copy] = folder / plain.name, (source, None)
            if changed := reorder(plain, copy, seed, format):
                # What was read from one order must not be remembered for another.
                self._watch(copy, source, earlier_ns=seed)
            self._reordered_for = seed, copy if changed else None
        return self._reordered_for[1]

    def _watch(self, copy: Path, source: Path, earlier_ns: int = 0) -> None:
        # With a time of its own, a write within the same clock tick would go unseen.
        found = source.stat()
        os.utime(copy, ns=(found.st_atime_ns, found.st_mtime_ns - earlier_ns))
        self._copies[copy] = source, stamp(copy)
