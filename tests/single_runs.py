"""One run of a command on one file, without pytest's plugin around it, and inputs for that."""

from pytest_solverbench.execution.single_run import try_smallest
from pytest_solverbench.settings import Settings
from pytest_solverbench.suite.suite_file import Suite

LP = "Maximize\n obj: 3 x + 2 y\nSubject To\n c1: 2 x + 2 y <= 9\n c2: {}\n{}End\n"
INTEGER = "General\n x y\n"


def market_split():
    """A tiny problem that defeats branch and bound."""
    names = [f"x{k}" for k in range(50)]
    rows = [[(37 * r + 11) * (k + 3) ** 2 % 97 for k in range(50)] for r in range(6)]
    text = "Minimize\n obj: " + " + ".join(f"s{r}" for r in range(6)) + "\nSubject To\n"
    for r, row in enumerate(rows):
        terms = "\n + ".join(
            f"{a + k % 7} {x}" for k, (a, x) in enumerate(zip(row, names, strict=True))
        )
        text += f" c{r}: {terms} + s{r} = {sum(row) // 2}\n"
    return text + "Binary\n" + "\n".join(f" {x}" for x in names) + "\nEnd\n"


def counting(name):
    return {"metric": name, "metric_limit": 1e9}


def run_once(folder, command, name, content, **keys):
    (folder / name).write_text(content)
    settings = Settings().updated({"command": command, "instances": name, "cpu_limit": 20, **keys})
    return try_smallest(Suite(folder / "solverbench.toml", settings))[0]
