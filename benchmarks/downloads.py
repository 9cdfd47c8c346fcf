"""What a suite of addresses costs, against a server on loopback. Needs CaDiCaL.

Usage: python benchmarks/downloads.py [gates] [collecting]
"""

import json
import os
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from statistics import median

from formulas import random_3sat

GATED, DRAW_SEEDS = 2_000, range(10)
COLLECTED, REPEATS = 50_000, 3
ONCE = 'exec cadical -q "$1"\n'
THRICE = 2 * 'cadical -q "$1" >/dev/null\n' + ONCE


def formula(index: int) -> bytes:
    """Random 3-SAT at the threshold, which takes from milliseconds to about a second."""
    rng = random.Random(index)
    return random_3sat(rng, rng.randrange(120, 220)).encode()


class Formulas(BaseHTTPRequestHandler):
    requests = 0

    def do_GET(self) -> None:
        Formulas.requests += 1
        content = formula(int(Path(self.path).stem))
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, format: str, *args: object) -> None:
        pass


def run(folder: Path, *arguments: str) -> tuple[str, int, float]:
    """The output, the requests and the CPU seconds of a fresh interpreter."""

    def spent() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    requests, seconds = Formulas.requests, spent()
    output = subprocess.run(
        [sys.executable, "-m", *arguments],
        cwd=folder,
        env=os.environ | {"SOLVERBENCH_CACHE": str(folder / "cache"), "no_proxy": "127.0.0.1"},
        capture_output=True,
        text=True,
    )
    assert output.returncode in (0, 1), output.stdout + output.stderr
    return output.stdout, Formulas.requests - requests, spent() - seconds


def names(count: int) -> list[str]:
    return [f"instances/{index % 100}/{index}.cnf" for index in range(count)]


def write_suite(folder: Path, url: str, count: int) -> None:
    (folder / "main.uri").write_text("".join(f"{url}/{name}\n" for name in names(count)))
    (folder / "solverbench.toml").write_text(
        'command = "sh new.sh {instance}"\ninstances = "@main.uri"\nformat = "sat"\ncpu_limit = 5\n'
    )
    for name in ("old.sh", "new.sh"):
        (folder / name).write_text(ONCE)


def gates(folder: Path, url: str) -> None:
    write_suite(folder, url, GATED)
    run(folder, "pytest_solverbench.cli", "record")
    (folder / "new.sh").write_text(THRICE)
    ways = {"paired": "--old=sh old.sh {instance}", "stored": "--baseline=baseline.parquet"}
    for way, option in ways.items():
        first, second, outcomes = list[int](), list[int](), Counter[str]()
        for seed in DRAW_SEEDS:
            shutil.rmtree(folder / "cache")
            for counts in (first, second):
                words = ("gate", option, f"--draw-seed={seed}", "--json")
                output, requests, _ = run(folder, "pytest_solverbench.cli", *words)
                outcomes[json.loads(output)["outcome"]] += 1
                counts.append(requests)
        print(f"{way}: {dict(outcomes)}; requests {first}, and then {second}", flush=True)


def collecting(folder: Path, url: str) -> None:
    write_suite(folder, url, COLLECTED)
    for name in names(COLLECTED):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"c {name}\n")
    time.sleep(0.2)  # the hashes of files that have just changed are not cached
    words = ("pytest", "--solverbench=b.parquet", "--solverbench-record", "--collect-only", "-q")
    for entry in ("instances/**/*.cnf", "@main.uri"):
        tries = [
            run(folder, *words, f"--solverbench-instances={entry}") for _ in range(REPEATS + 1)
        ]
        assert all(output.count(".cnf") >= COLLECTED for output, _, _ in tries)
        requests, seconds = sum(each[1] for each in tries), [each[2] for each in tries]
        print(
            f"{entry}: {requests} requests; {seconds[0]:.1f} s of CPU time at first, "
            f"then {median(seconds[1:]):.1f} s",
            flush=True,
        )


def main() -> None:
    tasks = {task.__name__: task for task in (gates, collecting)}
    with ThreadingHTTPServer(("127.0.0.1", 0), Formulas) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for name in sys.argv[1:] or tasks:
            with tempfile.TemporaryDirectory() as folder:
                tasks[name](Path(folder), f"http://127.0.0.1:{server.server_port}")
        server.shutdown()


if __name__ == "__main__":
    main()
