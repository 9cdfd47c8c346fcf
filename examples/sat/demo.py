"""Gates two changes to CaDiCaL against the committed baseline: one harmless, one not."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

FOLDER = Path(__file__).parent
CHANGES = [
    (
        "Stop moving clauses together in memory: a different search, but no worse",
        "--arena=0",
        "pass",
    ),
    ("Stop bumping variable scores: a real slowdown", "--bump=0", "regression"),
]


def gate(option: str) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        result = Path(scratch, "result.json")
        command = [sys.executable, "-m", "pytest", "-q", "--tb=no", "-rN"]
        command += ["--solverbench=../../baselines/sat.parquet", f"--solverbench-json={result}"]
        command.append(f"--solverbench-command={{python}} solver.py {option} {{instance}}")
        subprocess.run(command, cwd=FOLDER, check=False)
        return str(json.loads(result.read_text())["outcome"])


def main() -> int:
    subprocess.run([sys.executable, FOLDER / "generate.py"], check=True)
    for title, option, expected in CHANGES:
        print(f"\n# {title} ({option})\n", flush=True)
        if (outcome := gate(option)) != expected:
            print(f"The demo expected {expected}, but the outcome is {outcome}.")
            return 1
    print("\nThe harmless change passed, and the slowdown was caught.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
