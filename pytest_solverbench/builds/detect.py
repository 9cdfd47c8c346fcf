"""Guesses how a source tree is built."""

import os
import shlex
from pathlib import Path

_JOBS = '-j"$(getconf _NPROCESSORS_ONLN)"'  # macOS has no nproc, and a bare -j has no bound


def propose_build(folder: Path, program: Path | None = None) -> str | None:
    """A command for an optimised build of the tree whose root is `folder`.

    What lies around `program`, which the user has built, shows how that was done.
    """

    def has(*names: str) -> bool:
        return any((folder / name).is_file() for name in names)

    built = program.relative_to(folder) if program and folder in program.parents else None
    by_cmake = [each for each in (built.parents if built else ()) if has(f"{each}/CMakeCache.txt")]
    if has("Cargo.toml") and not by_cmake:
        return "cargo build --release"
    by_make = built and not by_cmake and has("configure", "GNUmakefile", "makefile", "Makefile")
    if has("CMakeLists.txt") and not by_make:
        to = shlex.quote(str(by_cmake[0])) if by_cmake else "build"
        return f"cmake -S . -B {to} -DCMAKE_BUILD_TYPE=Release && cmake --build {to} {_JOBS}"
    if has("configure.ac"):  # then `configure` is often missing from a fresh tree
        return f"(test -x configure || autoreconf -i) && ./configure && make {_JOBS}"
    if has("configure"):
        start = "./" if os.access(folder / "configure", os.X_OK) else "sh "
        return f"{start}configure && make {_JOBS}"
    return f"make {_JOBS}" if has("GNUmakefile", "makefile", "Makefile") else None
