"""Goes from a slowdown to its commit and its cause, in a scratch repository around CaDiCaL."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

FOLDER = Path(__file__).parent
SOLVERBENCH = [sys.executable, "-m", "pytest_solverbench.cli"]
GIT = ["git", "-c", "user.name=demo", "-c", "user.email=", "-c", "commit.gpgsign=false"]

# Each commit changes one of CaDiCaL's options.
HARMLESS = ("Stop moving clauses together in memory", "arena", 0)
CULPRIT = ("Stop bumping variable scores", "bump", 0)
LATER = [
    ("Compact variables less often", "compactint", 4000),
    ("Skip ternary resolution", "ternary", 0),
    CULPRIT,
    ("Probe less often", "probeint", 10000),
    ("Skip transitive reduction", "transred", 0),
    ("Subsume less often", "subsumeint", 20000),
]


def git(repository: Path, *words: str) -> str:
    return subprocess.check_output([*GIT, *words], cwd=repository, text=True).strip()


def start(repository: Path) -> None:
    for name in ("solver.py", "solverbench.toml", "generate.py"):
        shutil.copy(FOLDER / name, repository)
    shutil.copy(FOLDER.parents[1] / "baselines/sat.parquet", repository / "baseline.parquet")
    subprocess.run([sys.executable, "generate.py"], cwd=repository, check=True)
    git(repository, "init", "--quiet", "--initial-branch=main")
    git(repository, "add", ".")
    git(repository, "commit", "--quiet", "--message=Add the solver and its instances")
    git(repository, "tag", "--no-sign", "v1.0")


def commit(repository: Path, subject: str, option: str, value: int) -> str:
    solver, table = repository / "solver.py", "OPTIONS: dict[str, int] = {"
    solver.write_text(solver.read_text().replace(table, f'{table}"{option}": {value}, '))
    git(repository, "commit", "--quiet", "--all", f"--message={subject}")
    return git(repository, "rev-parse", "HEAD")


def expect(repository: Path, title: str, command: str, text: str) -> str:
    """Shows the command and its output, which must contain `text`."""
    print(f"\n# {title}\n$ solverbench {command}\n", flush=True)
    words = [*SOLVERBENCH, *shlex.split(command)]
    output = subprocess.run(words, cwd=repository, stdout=subprocess.PIPE, text=True).stdout
    print(output, end="", flush=True)
    if text not in output:
        sys.exit(f"The demo expected to read {text!r} above.")
    return output


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="solverbench-demo-") as scratch:
        os.environ["SOLVERBENCH_CACHE"] = str(Path(scratch, "cache"))
        repository = Path(scratch, "solver")
        repository.mkdir()
        start(repository)

        commit(repository, *HARMLESS)
        title = "A commit that changes the search, but does no harm. Compare it with stored runs:"
        expect(repository, title, "gate --baseline baseline.parquet", "PASS")

        hashes = {change: commit(repository, *change) for change in LATER}
        print("\n$ git log --oneline", git(repository, "log", "--oneline"), sep="\n")
        title = "Has it got slower since the release?"
        report = expect(repository, title, "gate --base v1.0", "REGRESSION")
        culprit = f"at fault is {hashes[CULPRIT][:7]}"
        expect(repository, "Which commit did it?", "bisect v1.0 main", culprit)

        [proposed] = re.findall("solverbench (explain .*)", report)
        title = "Why is it slower? Run the command that the gate proposed, and try two options:"
        tried = "--try=--ternary=1 --try=--bump=1"
        expect(repository, title, f"{proposed} {tried}", "the slowdown goes away")


if __name__ == "__main__":
    main()
