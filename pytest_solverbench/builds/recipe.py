"""What decides how a revision is built and run, besides its code."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import tempfile
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pytest_solverbench.builds import kinds, surroundings, trees
from pytest_solverbench.builds.checkout import Checkout, walk
from pytest_solverbench.builds.git import Git, unbound
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.settings import Settings
from pytest_solverbench.suite.suite_file import SUITE_NAME, Suite, read_keys

_USUAL_COMPILERS = ("cc", "c++", "gcc", "g++", "clang", "clang++")
_COMPILER = re.compile(r"(.*-)?(\w*cc|\w*\+\+|clang|\w*cxx|ic[px]+|rustc|gfortran|cmake)(-[\d.]+)?")
_SETTINGS = re.compile(
    r"(C|CXX|CPP|LD|F|RUST)FLAGS|CC|CXX|RUSTC\w*|RUSTUP_TOOLCHAIN|CMAKE_(?!BUILD_PARALLEL)\w+"
    r"|CARGO_(PROFILE|TARGET|ENCODED)_\w+|CPATH|\w+_INCLUDE_PATH|LIBRARY_PATH|PKG_CONFIG_PATH"
)
_PASSING = {"PWD", "OLDPWD", "PATH", "SHLVL", "TERM", "_"}  # differ from one shell to the next
_LARGEST_HASHED_BYTES = 8 << 20
# Cargo's settings for where it builds, with values that stay inside the tree.
_CARGO_FOLDERS = {
    "target-dir": ("CARGO_TARGET_DIR", "target"),
    "build-dir": ("CARGO_BUILD_BUILD_DIR", "{workspace-root}/target"),
}


def own_settings(suite: Suite, git: Git, commit: str) -> Settings:
    """The suite's, with the commit's own `build` and `command` unless options replace them."""
    for name in dict.fromkeys([suite.path.name, SUITE_NAME, "pyproject.toml"]):
        # A change must be able to add the suite file, or to repair it.
        with tempfile.TemporaryDirectory() as folder, suppress(SolverbenchError):
            copy = Path(folder, name)
            copy.write_bytes(git.output("cat-file", "blob", f"{commit}:./{name}"))
            keys = {key.lower(): value for key, value in read_keys(copy).items()}
            own = {key: keys[key] for key in {"build", "command"} - suite.given if key in keys}
            return suite.settings.updated(own)
    return suite.settings


def text(command: str | None, root: Path) -> str:
    """The command, and the build files at the root or in a folder that it names."""
    words = set(re.findall(r"[\w+-][\w./+-]*", command or ""))
    folders = [root, *(root / word for word in words if os.path.isdir(root / word))]  # noqa: PTH112
    paths = {path for folder in folders for path in folder.iterdir() if kinds.is_recipe(path)}
    paths |= {root / word for word in words if kinds.is_source(Path(word))}
    files = (path for path in sorted(paths) if os.path.isfile(path))  # noqa: PTH113
    return "\n".join([command or "", *(path.read_text("latin-1") for path in files)])


def key(checkout: Checkout, command: str | None, environment: Mapping[str, str] | None) -> str:
    """Changes with the compilers, the variables that the build reads, and the CPU's features."""
    variables, parts = unbound(environment), trees.parts(checkout)
    if command:
        recipes = text(command, checkout.root)
        named = set(re.findall(r"(?:\$(?:ENV)?[{(]?|^(?=\w+\s*[?+]=))(\w+)", recipes, re.MULTILINE))
        parts += [
            f"{name}={value}"
            for name, value in sorted(variables.items())
            if name in named - _PASSING or is_setting(name)
        ]
        parts += _tools(command, recipes, variables, checkout.root)
        parts += map(_sources_digest, surroundings.neighbours(checkout, recipes))
        parts += [json.dumps(_cargo_settings(_cargo_home(variables)), default=str)]
    with suppress(OSError):  # a saved cache may hold -march=native builds from another machine
        parts += re.findall(r"(?m)^(?:flags|Features)\b.*", Path("/proc/cpuinfo").read_text())[:1]
    return hashlib.sha256(os.fsencode("\0".join(parts))).hexdigest()


def is_setting(variable: str) -> bool:
    """Whether compilers and build systems heed it without being told to."""
    return bool(_SETTINGS.fullmatch(variable))


def isolated(environment: Mapping[str, str] | None, tree: Path) -> dict[str, str]:
    """With Cargo's folders inside the tree. In a shared one, it takes one side for the other."""
    return unbound(environment) | {
        variable: inside
        for setting, (variable, inside) in _CARGO_FOLDERS.items()
        if cargo_folder(environment, tree, setting)
    }


def cargo_folder(environment: Mapping[str, str] | None, tree: Path, setting: str) -> Path | None:
    """Where this setting tells Cargo to build, if that may be outside the tree."""
    variables = unbound(environment)
    names = (_CARGO_FOLDERS[setting][0], f"CARGO_BUILD_{setting.upper().replace('-', '_')}")
    places = [tree / variables[name] for name in names if variables.get(name)]
    for folder in (*(each / ".cargo" for each in (tree, *tree.parents)), _cargo_home(variables)):
        section = _cargo_settings(folder).get("build")
        if isinstance(section, dict) and setting in section:
            places.append(folder.parent / str(section[setting]))
    is_outside = places and ("{" in str(places[0]) or tree not in places[0].resolve().parents)
    return places[0] if is_outside else None


def _sources_digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in (folder / name for name in sorted(walk(folder))):
        with suppress(OSError):
            digest.update(path.read_bytes() if kinds.is_source(path) else b"")
    return digest.hexdigest()


def _cargo_home(variables: Mapping[str, str]) -> Path:
    return Path(variables.get("CARGO_HOME") or f"{variables.get('HOME', '')}/.cargo")


def _cargo_settings(folder: Path) -> dict[str, object]:
    for name in ("config", "config.toml"):
        with suppress(OSError, ValueError):
            return tomllib.loads((folder / name).read_text("utf-8"))
    return {}


def _tools(command: str, recipes: str, variables: Mapping[str, str], root: Path) -> list[str]:
    """What identifies the programs and toolchain files that the build names."""
    chosen = " ".join(value for name, value in variables.items() if is_setting(name))
    expanded = re.sub(r"\$\{?(\w+)\}?", lambda match: variables.get(match[1], ""), command)
    ahead = re.findall(r"""\bPATH=["']?([^\s;"']+)""", expanded)
    path = os.pathsep.join([*ahead, variables.get("PATH", os.defpath)])
    words = set(re.findall(r"[\w./+-]+", f"{expanded} {chosen}")) | set(_USUAL_COMPILERS)
    words |= {each for each in re.findall(r"[\w./+-]+", recipes) if _is_compiler(each)}
    # rustup may install a compiler when it is asked for its version.
    words |= {"rustc"} if re.search(r"\bcargo\b", recipes) else set()
    parts = []
    for word in sorted(each for each in words if each.startswith("/") or "/" not in each):
        found = word if word.endswith((".cmake", ".mk")) and "/" in word else None
        if not (found := found or shutil.which(word, path=path)):
            continue
        if _is_compiler(word) or _is_compiler(os.path.realpath(found)):
            parts.append(_version(found, path))
        with suppress(OSError):
            if not (file := Path(found)).is_relative_to(root):
                size = file.stat().st_size
                content = file.read_bytes() if size <= _LARGEST_HASHED_BYTES else b"%d" % size
                parts.append(hashlib.sha256(content).hexdigest())
    return parts


def _is_compiler(word: str) -> bool:
    return bool(_COMPILER.fullmatch(word.rpartition("/")[2]))


def _version(compiler: str, path: str) -> str:
    try:
        return subprocess.run(
            [compiler, "--version"],
            env=os.environ | {"PATH": path, "LC_ALL": "C"},
            cwd="/",
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=30,
        ).stdout.decode(errors="replace")
    except (OSError, subprocess.SubprocessError):
        return ""
