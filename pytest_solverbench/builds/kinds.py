"""Tells sources, programs and leftovers apart, by a file's name and its first bytes."""

import os
import re
from contextlib import suppress
from pathlib import Path

UNITS = (".c", ".cc", ".cpp", ".cxx", ".c++", ".C", ".cu", ".rs")  # compiled on their own
HEADERS = (".h", ".hh", ".hpp", ".hxx", ".h++", ".inc", ".inl", ".ipp", ".tcc", ".tpp", ".cuh")
_SCRIPTS = (".py", ".js", ".jl", ".pl", ".rb", ".sh")
_OTHER_SOURCES = (".go", ".java", ".ml", ".hs", ".f90", ".pyx", ".y", ".l", ".cmake", ".mk", ".mzn")
_LIBRARY = re.compile(r"\.(so[.\d]*|dylib|jar|class)$")
_OBJECTS = (".o", ".obj", ".or", ".od", ".op", ".lo", ".d", ".gch", ".pch", ".gcda", ".pyc")
_MAGIC = (b"\x7fELF", b"!<arch>", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")


def is_source(path: Path) -> bool:
    return path.suffix in (*UNITS, *HEADERS, *_SCRIPTS, *_OTHER_SOURCES)


def is_program(path: Path) -> bool:
    """Or a library."""
    return os.access(path, os.X_OK) or bool(_LIBRARY.search(path.name))


def is_code(path: Path) -> bool:
    return is_program(path) or path.suffix in _SCRIPTS


def is_project_code(path: Path) -> bool:
    """A Python environment inside the checkout is a tool that both sides may use."""
    return is_code(path) and not any(map(is_environment, path.parents))


def is_environment(folder: Path) -> bool:
    return _holds(folder, "pyvenv.cfg", "conda-meta")


def is_compiled(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return bool(_LIBRARY.search(path.name)) or file.read(8).startswith(_MAGIC)
    return False


def is_build_state(path: Path) -> bool:
    """What a build system would take for work that is done."""
    if path.name in ("CMakeCache.txt", "CMakeFiles", "__pycache__", ".git"):
        return True
    if path.is_dir():
        return _holds(path, "CACHEDIR.TAG", ".rustc_info.json") and not is_environment(path)
    return path.suffix in _OBJECTS


def is_build_folder(folder: Path) -> bool:
    return _holds(folder, "CMakeCache.txt", "config.status", "build.ninja")


def _holds(folder: Path, *names: str) -> bool:
    return any(os.path.lexists(folder / name) for name in names)
