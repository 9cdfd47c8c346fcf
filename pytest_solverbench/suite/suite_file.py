"""Finds and reads the suite file."""

import json
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.access import cannot_write, read_text
from pytest_solverbench.settings import KEYS, Settings

SUITE_NAME = "solverbench.toml"
_LARGEST_SUITE_BYTES = 1 << 20
_DEEPEST = 16
# Each also ends where it is left unclosed, so no part of the file is scanned twice.
_TEXT_OR_COMMENT = re.compile(
    r'''"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?|#.*|'''
    r"""'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?"""
)
# These say where things are and how to read them, so a change may need to change them too.
_FOLLOW_THE_CHANGE = (
    "command", "instances", "companions", "format", "patterns", "exit_codes", "answers", "features",
    "jobs", "cores", "scheduler", "work_dir", "build", "isolate",
)  # fmt: skip
# What a single run depends on.
RUN_KEYS = (
    "command", "build", "instances", "companions", "shuffle", "cpu_limit", "wall_limit",
    "memory_limit", "work_dir", "format", "patterns", "exit_codes", "answers", "sense", "gap",
    "check", "check_limit", "metric", "metric_limit", "isolate",
)  # fmt: skip
_EXAMPLES = {
    "command": '"build/solver {instance}"',
    "instances": '["instances/**/*.cnf"]',
    "cpu_limit": "60",
}
_HINTS = {
    "[\xa0\u202f]": "Replace its non-breaking space by a plain one.",
    "[“”‘’]": "Use straight quotes.",  # noqa: RUF001
    r'"[^"]*\\': "Put text with backslashes in single quotes.",
    r"=\s*\d+,\d": "Write decimals with a point.",
    r"=\s*(?:True|False|TRUE|FALSE)": "Write true and false in lower case.",
    r"""=\s*[^\s"'\[{]""": "Put text and values with a unit in quotes.",
}
_IGNORE_ALL = "*\n"


@dataclass(frozen=True)
class Suite:
    path: Path
    settings: Settings
    notes: tuple[str, ...] = ()
    given: frozenset[str] = frozenset()  # the keys that options set

    @cached_property
    def folder(self) -> Path:
        return self.path.parent

    def start_folder(self, key: str) -> Path:
        """Where the command of this setting starts."""
        return self.folder / self.settings.reference_dir if key == "reference" else self.folder

    @property
    def work_root(self) -> Path:
        root = self.folder / self.settings.work_dir
        with suppress(OSError):  # `work_folder` reports it
            if _is_foreign(root):
                return root / Settings().work_dir
        return root

    def work_folder(self, name: str) -> Path:
        """A folder for our own files, which git ignores."""
        root = self.work_root
        try:
            if not root.exists() or not any(root.iterdir()):
                root.mkdir(parents=True, exist_ok=True)
                (root / ".gitignore").write_text(_IGNORE_ALL)
            (root / name).mkdir(exist_ok=True)
        except OSError as error:
            raise SolverbenchError(f"work_dir: {cannot_write(root, error)}") from None
        return root / name


def _is_foreign(work_dir: Path) -> bool:
    """Old files are deleted from our folders, so they must not share a name with the user's."""
    if work_dir.name == Settings().work_dir or not work_dir.is_dir():
        return False
    ignored = work_dir / ".gitignore"
    return any(work_dir.iterdir()) and not (
        ignored.is_file() and ignored.read_bytes() == _IGNORE_ALL.encode()
    )


def find_suite(folders: Sequence[Path], option: str = "--solverbench-config") -> Path:
    """In the first of the folders that has one."""
    for folder in folders:
        if (folder / SUITE_NAME).is_file():
            return folder / SUITE_NAME
        if _has_suite(folder / "pyproject.toml"):
            return folder / "pyproject.toml"
    raise SolverbenchError(
        f"There is no {SUITE_NAME} here, and no [tool.solverbench] in pyproject.toml. Write one "
        f"with `solverbench init`, or name it with {option}=PATH."
    )


def _has_suite(pyproject: Path) -> bool:
    """One that does not name us may be anybody's, and need not be valid."""
    with suppress(OSError):
        if pyproject.is_file() and b"solverbench" in pyproject.read_bytes().replace(b"\0", b""):
            return "solverbench" in _document(pyproject).get("tool", {})
    return False


def load_suite(
    path: Path, options: Mapping[str, object] | None = None, base: Path | None = None
) -> Suite:
    """The file's settings, with command-line `options` laid over them.

    With `base`, the suite file from before a change, that file decides how the change is judged.
    """
    keys, notes = {} if is_no_file(path) else read_keys(path), []
    path = Path.cwd() / SUITE_NAME if is_no_file(path) else path
    settings = Settings().updated(keys, path.name)
    _refuse_addresses(settings)
    if base is not None:
        before = Settings().updated(read_keys(base), f"the base's {path.name}")
        changed = [key for key in KEYS if getattr(settings, key) != getattr(before, key)]
        held = [key for key in changed if key not in _FOLLOW_THE_CHANGE]
        if before.build and not settings.build:
            held.append("build")  # or an old binary would be judged
        if changed:
            notes.append(_changes_note(changed, held, before, settings))
        settings = replace(settings, **{key: getattr(before, key) for key in held})
    settings = settings.updated(options or {}, "option")
    _refuse_addresses(settings)
    for key, example in _EXAMPLES.items():
        if not getattr(settings, key):
            raise SolverbenchError(f"{path.name} lacks {key}. Add a line like: {key} = {example}")
    return Suite(path, settings, tuple(notes), frozenset(options or ()))


def _refuse_addresses(settings: Settings) -> None:
    """Settings go into reports and journals, where a login must not."""
    if any("://" in entry and not entry.startswith("!") for entry in settings.instances):
        raise SolverbenchError(
            'instances: an address belongs in a list on this machine, which "@FILE" reads. Write '
            "it into one, or download the list that it leads to."
        )


def as_options(raw: Mapping[str, object], prefix: str = "") -> list[str]:
    """The command-line options that give these unchecked values."""
    return [
        f"--{prefix}{key.replace('_', '-')}={value}"
        for key, values in raw.items()
        for value in (values if isinstance(values, list) else [values])
    ]


def is_no_file(path: Path | None) -> bool:
    """As with pytest's -c, /dev/null leaves everything to the options."""
    return path == Path(os.devnull)


def _changes_note(changed: list[str], held: list[str], before: Settings, after: Settings) -> str:
    changes = (f"{key} from {_written(before, key)} to {_written(after, key)}" for key in changed)
    kept = f" The base's values of {', '.join(held)} were used." if held else ""
    return f"The settings changed: {'; '.join(changes)}.{kept}"


def _written(settings: Settings, key: str) -> str:
    """Much as in the suite file."""
    if (value := getattr(settings, key)) in (None, (), {}):
        return "nothing"
    if key in ("command", "reference", "check"):
        value = " ".join(value)
    return json.dumps(value, ensure_ascii=False, default=str)


def read_keys(path: Path) -> dict[str, Any]:
    document = _document(path)
    for table in (document.get("tool"), document):
        if isinstance(table, dict) and isinstance(table.get("solverbench"), dict):
            return dict(table["solverbench"])
    if path.name == "pyproject.toml":
        raise SolverbenchError(
            f"{path} has no [tool.solverbench] table. Add the suite's keys there."
        )
    return document


def _depth(text: str) -> int:
    """The most parts of a dotted key. The parser's time and memory grow with their square."""
    keys = re.split(r"[\n=,\[\]{}]", _TEXT_OR_COMMENT.sub("", text))
    return max(key.count(".") for key in keys) + 1


def _document(path: Path) -> dict[str, Any]:
    text = read_text(path, _LARGEST_SUITE_BYTES)
    too_deep = SolverbenchError(f"{path.name} is nested too deeply. Write plain keys.")
    if _depth(text) > _DEEPEST:
        raise too_deep
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.rstrip().split("\n")[int(number[1]) - 1 if number else -1 :][:1] or [""]
        hint = next((hint for sign, hint in _HINTS.items() if re.search(sign, line[0])), "")
        raise SolverbenchError(
            f"{path.name} is not valid TOML: {error}: {line[0][:200]!r}. "
            + (hint or "Write each setting once, as key = value.")
        ) from None
