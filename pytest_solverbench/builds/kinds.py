"""Tells sources, programs and leftovers apart, by a file's name and its first bytes."""

import os
import re
from contextlib import suppress
from pathlib import Path

UNITS = (".c", ".cc", ".cpp", ".cxx", ".c++", ".C", ".cu")  # each is compiled to one object
HEADERS = (".h", ".hh", ".hpp", ".hxx", ".h++", ".inc", ".inl", ".ipp", ".tcc", ".tpp", ".cuh")
OBJECTS = (".o", ".obj", ".or", ".od", ".op", ".lo")
_SCRIPTS = (".py", ".js", ".jl", ".pl", ".rb", ".sh")
_OTHER_SOURCES = (".rs", ".go", ".java", ".ml", ".hs", ".f90", ".pyx", ".y", ".l", ".cmake", ".mk")
_RECIPES = re.compile(r"(GNU)?[Mm]akefile(\.\w+)?|CMakeLists\.txt|Cargo\.toml|configure|build\.\w+")
_LIBRARY = re.compile(r"\.(so[.\d]*|dylib|jar|class)$")
_MAGIC = (b"\x7fELF", b"!<arch>", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")


def is_source(path: Path) -> bool:
    return path.suffix in (*UNITS, *HEADERS, *_SCRIPTS, *_OTHER_SOURCES) or is_recipe(path)


def is_recipe(path: Path) -> bool:
    return bool(_RECIPES.fullmatch(path.name)) and path.suffix != ".log"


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


def is_foreign(folder: Path) -> bool:
    """Whether it holds other people's software, which no build of this project has made."""
    return is_environment(folder) or _holds(folder, ".git")


def is_compiled(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return bool(_LIBRARY.search(path.name)) or file.read(8).startswith(_MAGIC)
    return False


def is_build_state(path: Path) -> bool:
    """What a build system would take for work that is done."""
    if path.name in ("CMakeCache.txt", "CMakeFiles", "__pycache__", "config.status", ".git"):
        return True
    return path.suffix in (*OBJECTS, ".d", ".gch", ".pch", ".gcda", ".pyc") and not path.is_dir()


def is_build_folder(folder: Path) -> bool:
    """Of CMake, Ninja or Cargo, which know what each program is made of."""
    return _holds(folder, "CMakeCache.txt", "build.ninja", ".rustc_info.json", ".fingerprint")


def _holds(folder: Path, *names: str) -> bool:
    return any(os.path.lexists(folder / name) for name in names)
