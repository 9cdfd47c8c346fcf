"""The one table of settings. Suite keys, pytest options and command options all come from it."""

import argparse
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from pytest_solverbench import setting_parsers as parsers
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.placeholders import placeholders

SCORES = ("sgm", "par1", "par2", "par10", "solved")
TIME_METRICS = ("cpu", "wall")
PRIMAL_INTEGRAL = "primal-integral"
# For the help, which must not wait for the registry's imports. A test keeps the two alike.
BUILT_IN = {
    "format": (
        "sat", "qbf", "maxsat", "pb", "smtlib", "highs", "scip", "cbc", "glpk", "gurobi", "cplex",
        "cp-sat", "minizinc", "xcsp3", "clingo", "tptp", "regex", "exit-code",
    ),
    "rule": ("sequential", "wilcoxon", "distribution", "careful", "subset", "predictive"),
    "selector": (
        "auto", "random", "discrimination", "variance", "information", "feature", "ranking",
        "predictive",
    ),
}  # fmt: skip
_VALUES = BUILT_IN | {
    "score": SCORES,
    "sense": ("min", "max"),
    "metric": (
        *TIME_METRICS,
        PRIMAL_INTEGRAL,
        "a work counter (conflicts, iterations, nodes, rlimit-count, ...)",
        r"a pattern such as 'steps: (\d+)'",
    ),
}
# Defaults that are worked out later.
_DEFAULTS = {
    "version": "the date and commit",
    "against": "the newest",
    "pin": "the oldest",
    "shuffle": "only to tell luck from harm",
    "wall_limit": "twice the CPU limit, plus 1",
    "sense": "from the instance",
    "gap": "as the runs report",
    "check_limit": "ten times the CPU limit",
    "shift": "from the old build's runs",
    "noise": "the shift",
    "budget": "no limit",
    "draw_seed": "from the commit",
}


def _key(default: Any, parse: Callable[[object], object], help: str, **kind: bool) -> Any:
    return field(default_factory=lambda: default, metadata={"parse": parse, "help": help, **kind})


def _list(default: Any, parse: Callable[[object], object], help: str) -> Any:
    return _key(default, parse, help, repeatable=True)


def _statistic(default: Any, parse: Callable[[object], object], help: str) -> Any:
    return _key(default, parse, help, statistical=True)


@dataclass(frozen=True, kw_only=True)
class Settings:
    # What to run
    command: tuple[str, ...] = _key((), parsers.command, "the solver, with {instance} and {seed}")
    reference: tuple[str, ...] = _key((), parsers.command, "the old build, to time here and now")
    reference_dir: str = _key(".", parsers.path, "the folder in which the reference starts")
    build: str | None = _key(None, parsers.text, "shell command that builds a source tree")
    base: str | None = _key(None, parsers.text, "git revision to build and run as the reference")
    instances: tuple[str, ...] = _list((), parsers.texts, "glob patterns of the instance files")
    watch: tuple[str, ...] = _list((), parsers.texts, "instances that every gate runs first")
    companions: Mapping[str, str] = _list(
        {}, parsers.table(parsers.text), "further files of an instance, by placeholder name"
    )
    name: str = _key("main", parsers.text, "this solver's name in a baseline")
    version: str | None = _key(None, parsers.text, "label of the stored runs")
    against: str | None = _key(None, parsers.text, "the stored SOLVER or SOLVER@VERSION to beat")
    pin: str | None = _key(None, parsers.text, "the version that the trend starts from")
    seeds: int = _statistic(1, parsers.integer(1, 1000), "runs per instance")
    shuffle: bool | None = _key(None, parsers.flag, "reorder inputs: always (CNF), or never")

    # Limits
    cpu_limit: float | None = _key(None, parsers.duration, "CPU seconds per run")
    wall_limit: float | None = _key(None, parsers.duration, "wall-clock seconds per run")
    memory_limit: int | None = _key(None, parsers.size, "resident memory per run, such as 4GiB")
    jobs: int = _key(1, parsers.jobs, "runs at a time, or auto")
    cores: int = _key(1, parsers.integer(1, 4096), "cores per run when jobs run side by side")
    isolate: bool = _key(False, parsers.flag, "start each run in a working folder of its own")
    scheduler: str | None = _key(None, parsers.text, "address of a Dask scheduler to run on")
    work_dir: str = _key(".solverbench", parsers.path, "folder for logs, journals and caches")

    # Answers
    format: str = _key("sat", parsers.name, "how to read the solver's output")
    patterns: Mapping[str, str] = _list(
        {}, parsers.table(parsers.pattern), "what the regex format looks for"
    )
    exit_codes: Mapping[str, str] = _list(
        {}, parsers.table(parsers.text), "the answer that each exit code stands for"
    )
    answers: str | None = _key(None, parsers.path, "known answers: a table or a .solu file")
    sense: str | None = _key(None, parsers.choice("min", "max"), "the objective's direction")
    gap: float | None = _key(None, parsers.fraction(0, 1), "relative gap of equal objectives")
    check: tuple[str, ...] = _key((), parsers.command, "a command that validates each answer")
    check_limit: float | None = _key(None, parsers.duration, "CPU seconds per check")

    # The verdict
    metric: str = _key("cpu", parsers.metric, "what to measure")
    metric_limit: float | None = _key(None, parsers.positive, "work at which a run is unsolved")
    score: str = _statistic("sgm", parsers.choice(*SCORES), "how to sum up the runs")
    hard: bool = _statistic(True, parsers.flag, "also judge the hard instances on their own")
    shift: float | None = _statistic(None, parsers.positive, "the shift of the sgm score")
    tolerance: float = _statistic(0.10, parsers.fraction(0, 4), "the slowdown that must not pass")
    confidence: float = _statistic(0.95, parsers.fraction(0.5, 0.999999), "1 - the error rate")
    strict: bool = _statistic(False, parsers.flag, "never pass if noise could hide the tolerance")
    rule: str = _statistic("sequential", parsers.name, "when to stop")
    selector: str = _statistic("auto", parsers.name, "which instance to run next")
    published: bool = _statistic(False, parsers.flag, "use the rule as printed, uncorrected")
    timeout_correction: bool = _statistic(False, parsers.flag, "impute timeouts in the priors")
    noise: float | None = _statistic(None, parsers.positive, "the careful rule's tie threshold")
    subset: float = _statistic(0.2, parsers.fraction(0.0001, 1), "share that the subset rule runs")
    budget: float | None = _statistic(
        None, parsers.duration, "solver time to spend, summed over runs"
    )
    draw_seed: int | None = _key(None, parsers.integer(0, 2**32 - 1), "seed of the order of runs")
    features: str | None = _key(None, parsers.path, "a table of instance features, or cnf")
    rank_options: Mapping[str, str] = _list({}, parsers.table(str), "options of a rank estimate")
    fail_inconclusive: bool = _key(False, parsers.flag, "exit with 1 when inconclusive")
    allow_other_machine: bool = _key(False, parsers.flag, "accept times from another CPU model")

    @property
    def counts_work(self) -> bool:
        return self.metric not in (*TIME_METRICS, PRIMAL_INTEGRAL)

    @property
    def rates_solutions(self) -> bool:
        return self.metric == PRIMAL_INTEGRAL

    @property
    def uses_seeds(self) -> bool:
        """Whether another seed gives the solver another run."""
        return bool(self.shuffle) or "seed" in placeholders(self.command)

    @property
    def may_reorder(self) -> bool:
        """Whether a run may get its input in another order, for fresh luck."""
        if self.shuffle is not None:
            return self.shuffle
        # Other files may count rows or clauses, and a check may compare with a stored output.
        # A proof, though, is checked against the very file that the solver got.
        checked = set(placeholders(self.check)) - {"answer", "python", "seed"}
        words = (*self.command, *self.reference, *self.check)
        return (
            not self.companions
            and (not self.check or checked == {"instance", "proof"})
            and not any(re.search(r"\{instance\}[\w./-]", word) for word in words)
        )

    @property
    def judges_hard(self) -> bool:
        return self.hard and self.score == "sgm" and self.rule == "sequential"

    @property
    def alpha(self) -> float:
        return 1 - self.confidence

    def updated(self, raw: Mapping[str, object], source: str = "") -> Self:
        """These settings with unchecked values from `source` laid over them."""
        keys = {key.replace("-", "_").lower(): value for key, value in raw.items()}
        try:
            return replace(self, **parsers.parse_all(keys, KEYS))
        except SolverbenchError as error:
            raise SolverbenchError(f"{source}: {error}" if source else str(error)) from None


KEYS = {key.name: key.metadata for key in fields(Settings)}
STATISTICAL_KEYS = tuple(name for name, key in KEYS.items() if key.get("statistical"))


def help_of(name: str) -> str:
    """What a setting means, with its values and its default."""
    text, default = str(KEYS[name]["help"]), _DEFAULTS.get(name, getattr(Settings(), name))
    if name in _VALUES:
        *others, last = _VALUES[name]
        text += f": {', '.join(others)} or {last}"
    if default in (None, (), {}):
        return text
    return f"{text} (default: {str(default).lower() if isinstance(default, bool) else default})"


def add_options(add: Callable[..., object], keys: Iterable[str], prefix: str, dest: str) -> None:
    """Declare an option per key through `add`, which works like argparse's `add_argument`."""
    for name in keys:
        key = KEYS[name]
        option = f"--{prefix}{name}".replace("_", "-")
        common = {"dest": dest + name, "default": None, "help": help_of(name)}
        if key["parse"] is parsers.flag:
            add(option, nargs="?", const="true", metavar="true|false", **common)
        else:
            action = "append" if key.get("repeatable") else "store"
            add(option, action=action, metavar=name.upper(), **common)


def given_options(options: argparse.Namespace, dest: str) -> dict[str, object]:
    """The raw values of those options of `add_options` that the user gave."""
    given = {name: getattr(options, dest + name, None) for name in KEYS}
    return {name: value for name, value in given.items() if value is not None}
