"""After any edit, the working tree's build must give what a fresh checkout's would."""

import subprocess

import pytest
from projects import needs
from repositories import Repository

from pytest_solverbench.builds.revisions import build_revision
from pytest_solverbench.builds.shell import BuildError
from pytest_solverbench.builds.working_tree import build_working_tree
from pytest_solverbench.suite.suite_file import load_suite

pytestmark = needs("cc", "make")
KEYS = 'command = "./solver {instance}"\ninstances = ["instances"]\ncpu_limit = 5\n'
SOURCES = {
    "main.c": 'int work(void); int printf(const char *, ...); int main() { printf("%d", work()); }',
    "work.c": '#include "work.h"\nint work(void) { return 1 * DEPTH * FLAG; }',
    "work.h": '#include "depth.h"',
    "depth.h": "#define DEPTH 1",
    # It knows nothing of headers, as many do.
    "Makefile": "CFLAGS = -DFLAG=1\nsolver: main.o work.o\n\tcc *.o -o solver",
    "CMakeLists.txt": """cmake_minimum_required(VERSION 3.13)
project(s C)
set(FLAG 1 CACHE STRING "")
add_compile_definitions(FLAG=${FLAG})
add_executable(solver main.c work.c)""",
    ".gitignore": "solver\n*.o\nbuild\ntarget\ndeps\nCargo.lock\n",
}


class Solver(Repository):
    def suite(self, command):
        return load_suite(self.path / "solverbench.toml", {"build": command})

    def edit(self, name, old, new):
        self.write({name: (self.path / name).read_text().replace(old, new)})

    def built(self, command, program="solver"):
        """What the program prints, and the build's log."""
        printed = prints(build_working_tree(self.suite(command)).root / program)
        return printed, (self.path / ".solverbench/logs/build.log").read_text()


def prints(program):
    return int(subprocess.check_output([program]))


@pytest.fixture
def solver(tmp_path, monkeypatch):
    monkeypatch.setenv("SOLVERBENCH_CACHE", str(tmp_path / "cache"))
    solver = Solver(tmp_path / "solver")
    solver.commit({"solverbench.toml": KEYS, **SOURCES})
    return solver


@pytest.mark.parametrize(
    ("command", "program", "recipe", "flag"),
    [
        ("make", "solver", "Makefile", "FLAG="),
        pytest.param("cmake -S . -B build; cmake --build build", "build/solver", "CMakeLists.txt", "FLAG ", marks=needs("cmake")),
    ],
)  # fmt: skip
def test_edits_are_built_on_top_and_settings_from_scratch(solver, command, program, recipe, flag):
    assert solver.built(command, program)[0] == 1
    for name, old, new, expected in (("work.c", "1 *", "2 *", 2), ("depth.h", "1", "3", 6)):
        solver.edit(name, old, new)
        solver.commit({"NOTES.md": name})
        printed, log = solver.built(command, program)
        assert (printed, "work.c" in log, "main.c" in log) == (expected, True, False)
    solver.edit(recipe, f"{flag}1", f"{flag}5")
    assert solver.built(command, program)[0] == 30
    assert solver.git("status", "--porcelain", "--ignored") == f"M {recipe}\n!! .solverbench/"


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("test -e solver || make", "work.c"),
        ("mkdir build; make", "work.c"),
        ("test -e done || make; touch done", "work.c"),
        ("mkdir -p o; cp -n *.[ch] Makefile o; make -C o; cp o/solver .", "work.c"),
        ("mkdir -p o; cp -n *.[ch] Makefile o; make -C o; cp o/solver .", "depth.h"),
        ("test -e all.c || awk 1 w*.c >all.c; make all.o main.o; cc *.o -o solver", "work.c"),
        ("make CFLAGS=-DFLAG=$(cat flag.json)", "flag.json"),
        ("make CFLAGS='-include flag.h'", "flag.h"),
    ],
)
def test_a_build_that_would_miss_an_edit_is_not_trusted(solver, command, name):
    solver.write({"flag.json": "1", "flag.h": "#define FLAG 1"})
    assert solver.built(command)[0] == 1
    solver.edit(name, "1", "7")
    assert solver.built(command)[0] == 7


def test_the_users_own_build_is_neither_used_nor_touched(solver):
    solver.commit({".gitignore": ""})
    subprocess.run(["make", "-s", "CFLAGS=-DFLAG=9"], cwd=solver.path, check=True)
    assert solver.built("make")[0] == 1
    assert prints(build_revision(solver.suite("make"), "HEAD").root / "solver") == 1
    assert prints(solver.path / "solver") == 9


@pytest.mark.parametrize(("name", "value"), [("CPATH", "/none:{}"), ("CPPFLAGS", "-O1 -I{}")])
def test_an_include_path_in_the_environment_leads_into_each_tree(solver, monkeypatch, name, value):
    solver.commit({"work.h": "#include <depth.h>"})
    monkeypatch.setenv(name, value.format(solver.path))
    solver.edit("depth.h", "1", "3")
    assert prints(build_revision(solver.suite("make"), "HEAD").root / "solver") == 1
    assert solver.built("make")[0] == 3


@pytest.mark.parametrize(("link", "target"), [("deep.h", "inner/deep.h"), ("alias", "inner")])
def test_a_link_to_the_checkouts_own_sources_leads_into_each_tree(solver, link, target):
    (solver.path / link).symlink_to(solver.path / target)
    header = link if link.endswith(".h") else f"{link}/deep.h"
    solver.commit({"inner/deep.h": "#define DEPTH 1", "work.h": f'#include "{header}"'})
    assert solver.built("make")[0] == 1
    solver.edit("inner/deep.h", "1", "3")
    assert prints(build_revision(solver.suite("make"), "HEAD").root / "solver") == 1
    assert solver.built("make")[0] == 3


@pytest.mark.parametrize(
    ("header", "command"),
    [
        ('#include "alias.h"', "make"),
        ('#include "options.def"', "make"),
        ('#include "Core"', "make"),
        ('#define header2 "depth.h"\n#include header2', "make"),
        ("", "make CFLAGS='-DFLAG=1 -include forced.h'"),
    ],
)
def test_an_edit_reaches_a_unit_by_any_way_of_including_it(solver, header, command):
    if "alias.h" in header:
        (solver.path / "alias.h").symlink_to("depth.h")
    include = '#include "depth.h"\n'
    between = dict.fromkeys(("options.def", "Core", "forced.h"), include)
    solver.commit({"work.h": header, "main.c": include + SOURCES["main.c"], **between})
    assert solver.built(command)[0] == 1
    solver.edit("depth.h", "1", "3")
    assert solver.built(command)[0] == 3


def test_a_generated_file_is_no_edit_even_if_git_does_not_ignore_it(solver):
    rule = "flag.h:\n\techo '#define FLAG 1' > $@\n"
    solver.commit({"flag.mk": rule})
    solver.write({"flag.h": "#define FLAG 1", "flag.mk": rule.replace("1", "4")})
    own = solver.suite("make -f flag.mk; make CFLAGS='-include flag.h'")
    assert prints(build_working_tree(own, base=build_revision(own, "HEAD")).root / "solver") == 4


def test_new_and_removed_files_count(solver):
    command = "make CFLAGS=-DFLAG=$(ls *.h | wc -l)"
    solver.write({"new.h": ""})
    assert solver.built(command)[0] == 3
    (solver.path / "new.h").unlink()
    assert solver.built(command)[0] == 2


def test_a_tree_that_another_gate_runs_is_left_alone(solver):
    command = "make CFLAGS=-DFLAG=$(cat flag.json || echo 1)"
    running = build_working_tree(solver.suite(command))
    solver.write({"result.json": "{}"})
    assert build_working_tree(solver.suite(command)).root == running.root
    solver.write({"flag.json": "2"})
    assert (solver.built(command)[0], prints(running.root / "solver")) == (2, 1)


def test_a_build_gets_the_ignored_files_that_it_fails_without(solver):
    own = solver.suite("make CFLAGS='-include deps/flag.h'; echo > deps/flag.h")
    for flag in (2, 3):
        solver.write({"deps/flag.h": f"#define FLAG {flag}"})
        for build in (build_revision(own, "HEAD"), build_working_tree(own)):
            assert (prints(build.root / "solver"), "deps" in build.notes[0]) == (flag, True)
    subprocess.run("cc -c -DFLAG=1 work.c; ar r deps/old.a work.o", shell=True, cwd=solver.path)
    with pytest.raises(BuildError, match=r"old\.a"):
        solver.built("cc main.c deps/old.a -o solver")


def test_a_build_may_read_a_neighbour_and_make_instances(solver, tmp_path):
    Repository(tmp_path / "tools").write({"a.cnf": "p cnf 0 0"})
    build_working_tree(solver.suite("mkdir instances; cp ../tools/a.cnf instances"))
    assert (solver.path / "instances/a.cnf").read_text() == "p cnf 0 0"


@needs("cargo")
@pytest.mark.parametrize("variable", ["CARGO_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"])
def test_cargo_shares_no_folder(solver, tmp_path, monkeypatch, variable):
    monkeypatch.setenv(variable, str(tmp_path / "shared"))
    manifest = '[package]\nname = "solver"\nversion = "0.1.0"\nedition = "2021"'
    solver.commit({"Cargo.toml": manifest, "src/main.rs": 'fn main() { print!("1"); }'})
    command, program = "cargo build --offline", "target/debug/solver"
    for old, new in ("12", "23"):
        solver.edit("src/main.rs", old, new)
        assert solver.built(command, program)[0] == int(new)
    base = build_revision(solver.suite(command), "HEAD")
    theirs = f"{tmp_path}/shared/debug/solver" if "TARGET" in variable else program
    assert prints(base.root / base.moved([theirs])[0]) == 1
    assert not (tmp_path / "shared").exists()


def test_a_neighbours_sources_are_part_of_a_build_and_its_leftovers_are_not(solver, tmp_path):
    own = solver.suite("mkdir ../out; make CFLAGS='-include ../library/flag.h'")
    for flag in (2, 3):
        Repository(tmp_path / "library").write({"flag.h": f"#define FLAG {flag}"})
        assert prints(build_revision(own, "HEAD").root / "solver") == flag
