"""One run of a solver: start it, read its output, check its answer, name its status."""

import re
import signal
import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.limits import Limits, Stop, Usage
from pytest_solverbench.execution.log import Log, last_lines, log_path, save
from pytest_solverbench.execution.machine import this_machine
from pytest_solverbench.execution.runner import Runner
from pytest_solverbench.placeholders import fill, placeholders
from pytest_solverbench.runs import UNCHECKED, Run, Status, has_queries
from pytest_solverbench.sanitize import readable
from pytest_solverbench.settings import Settings
from pytest_solverbench.solvers import counters
from pytest_solverbench.solvers.answers import self_contradiction
from pytest_solverbench.solvers.output import Claim, Format, UncheckableError, UncountableError
from pytest_solverbench.solvers.scanner import LARGEST_MODEL_BYTES, Output
from pytest_solverbench.solvers.sense import sense_of
from pytest_solverbench.solvers.solutions import (
    Clock,
    Solutions,
    has_objectives,
    read_solutions,
    with_last_solution,
)

_LARGEST_CHECKED_OUTPUT_BYTES = 1 << 30
# Timers that a solver sets for itself, as its own exit or as that of a shell around it
_TIMER_EXITS = {code for each in (signal.SIGXCPU, signal.SIGALRM) for code in (-each, 128 + each)}


@dataclass(frozen=True, kw_only=True)
class RunConfig:
    """What all runs of a suite share."""

    settings: Settings
    format: Format
    folder: Path
    logs: Path
    limits: Limits


class Attempt:
    def __init__(
        self,
        config: RunConfig,
        instance: str,
        solver: str,
        seed: int,
        files: Mapping[str, Path],
        scratch: Path,
    ) -> None:
        self._config, self._instance, self._solver, self._seed = config, instance, solver, seed
        self._files, self._scratch = files, scratch
        self._output = counters.scanner(config.format, config.settings)
        self._output.inputs = list(files.values())

    def run(
        self,
        command: Sequence[str],
        folder: Path,
        check_folder: Path,
        runner: Runner,
        limits: Limits,
    ) -> Run:
        config, output = self._config, self._output
        usage, log = self._execute(command, folder, runner, limits)
        claim = config.format.read(output)
        status, detail = _status(config.format, output, claim, usage, log)
        sense = self._sense()
        solutions = self._solutions(claim, usage, sense)
        try:
            verified = (
                claim.contradiction
                or self_contradiction(claim.objective, claim.bound, config.settings.gap, sense)
                or config.format.verify(claim, output, self._files["instance"])
            )
        except UncheckableError as error:
            verified, detail = False, detail or f"{UNCHECKED}{error}."
        if config.settings.check and status == Status.SOLVED and not isinstance(verified, str):
            verified, detail = self._check(claim, check_folder, runner)
        if isinstance(verified, str):
            status, detail = Status.WRONG, verified
        work = self._work(status, claim, log)
        if work is not None and _out_of_work(status, work, config.settings.metric_limit or 0):
            status, detail = Status.TIMEOUT, ""
        if status in (Status.CRASH, Status.UNKNOWN):
            detail = f"{detail} Its output ends:\n{last_lines(log)}" if log.strip() else detail
        # A user's own pattern may match more than solutions, so it binds only if they are rated.
        if solutions and (config.settings.rates_solutions or "progress" in config.format.lines):
            claim = with_last_solution(claim, solutions)
        return Run(
            instance=self._instance,
            solver=self._solver,
            seed=self._seed,
            status=status,
            answer=claim.answer and str(claim.answer),
            objective=claim.objective,
            bound=claim.bound,
            gap=None if claim.objective is None else _promised_gap(config.format, claim),
            costs=claim.costs,
            optima=claim.optima,
            rejected=claim.rejected and tuple(map(self._presentable, claim.rejected)),
            cpu_seconds=usage.cpu_seconds,
            wall_seconds=usage.wall_seconds,
            memory_bytes=usage.memory_bytes,
            work=work,
            counters=counters.all_counts(config.format, output),
            machine=this_machine(),
            checked=verified is True,
            detail=detail and self._presentable(detail),
            **_fields(solutions),
        )

    def _sense(self) -> str | None:
        config = self._config
        if has_objectives(config.format):
            with suppress(UncheckableError):  # `verify` reports that
                return sense_of(self._files.values(), config.format, config.settings, config.folder)
        return None

    def _solutions(self, claim: Claim, usage: Usage, sense: str | None) -> Solutions | None:
        config, limits = self._config, self._config.limits
        if not has_objectives(config.format):
            return None
        # Solutions are timed in CPU seconds, which a busy machine disturbs less. A solver that
        # mostly waits uses up its wall limit instead, and that counts in proportion.
        pace = max(
            usage.cpu_seconds / (usage.wall_seconds or 1), limits.cpu_seconds / limits.wall_seconds
        )
        longest = max(limits.wall_seconds, limits.cpu_seconds, self._output.seconds)
        clock = Clock(
            started=usage.started, wall_seconds=usage.wall_seconds, pace=pace, longest=longest
        )
        return read_solutions(config.format, self._output, claim, sense, clock)

    def _execute(
        self, command: Sequence[str], folder: Path, runner: Runner, limits: Limits
    ) -> tuple[Usage, str]:
        config, output, log = self._config, self._output, Log()
        scan_stdout, scan_stderr = output.stream(), output.stream()
        with ExitStack() as stack:
            copy: BinaryIO | None = None
            if "output" in placeholders(config.settings.check):
                copy = stack.enter_context((self._scratch / "output").open("wb"))

            def stdout(data: bytes) -> None:
                log.write(data)
                scan_stdout(data)
                if copy and copy.tell() <= _LARGEST_CHECKED_OUTPUT_BYTES:
                    copy.write(data)

            def stderr(data: bytes) -> None:
                log.write(data)
                scan_stderr(data)

            usage = runner.run(
                self._fill(command),
                folder,
                limits,
                stdout,
                stderr,
                has_objectives(config.format),
            )
        output.close(usage.exit_code, cut_short=usage.stop is not None or usage.exit_code < 0)
        output.command, output.folder = command, folder
        output.seconds = max(usage.cpu_seconds, usage.wall_seconds)
        if any("{model}" in word for word in command):
            self._read_model()
        text = log.text()
        save(log_path(config.logs, self._instance, self._solver, self._seed), text)
        return usage, text

    def _read_model(self) -> None:
        # Gurobi and CPLEX pick the layout by the ending, so a command may say {model}.sol.
        for path in (self._scratch / "model", self._scratch / "model.sol"):
            if path.is_file() and path.stat().st_size > LARGEST_MODEL_BYTES:
                self._output.model_file_too_large = True
            elif path.is_file():
                self._output.model_file = path.read_bytes()

    def _check(self, claim: Claim, folder: Path, runner: Runner) -> tuple[str | bool, str]:
        """What `Format.verify` would return, and why the answer stayed unchecked."""
        config, log, copy = self._config, Log(), self._scratch / "output"
        if copy.exists() and copy.stat().st_size > _LARGEST_CHECKED_OUTPUT_BYTES:
            return False, f"{UNCHECKED}the output exceeds 1 GiB."
        seconds = config.settings.check_limit or 10 * config.limits.cpu_seconds
        limits = Limits(cpu_seconds=seconds, wall_seconds=1.5 * seconds + 1)
        command = self._fill(config.settings.check, answer=claim.answer or "")
        usage = runner.run(command, folder, limits, log.write, log.write)
        if usage.stop:
            return False, f"{UNCHECKED}the check command reached check_limit."
        if usage.exit_code == 0:
            return True, ""
        return f"The check command {_ending(usage)}:\n{last_lines(log.text())}", ""

    def _work(self, status: Status, claim: Claim, log: str) -> float | None:
        settings = self._config.settings
        if not settings.counts_work:
            return None
        try:
            return counters.work(self._config.format, self._output, settings.metric)
        except UncountableError as error:
            # A script with unknown queries can still count as solved, against another run.
            is_script = status == Status.UNKNOWN and has_queries(claim.answer)
            if status != Status.SOLVED and not is_script:
                return None
            raise SolverbenchError(
                f"metric = {settings.metric!r} finds no count in the output for {self._instance}. "
                f"{error} The output ends:\n{self._without_paths(last_lines(log))}"
            ) from None

    def _fill(self, command: Sequence[str], **more: str) -> list[str]:
        values = {name: f"{self._scratch}/{name}" for name in ("model", "proof", "output")}
        values |= {name: str(path) for name, path in self._files.items()}
        values |= {"seed": str(self._seed), "python": sys.executable, **more}
        return fill(command, values)

    def _presentable(self, text: str) -> str:
        return self._without_paths(readable(text.encode(errors="replace")))

    def _without_paths(self, text: str) -> str:
        return text.replace(f"{self._config.folder}/", "")


def _promised_gap(format: Format, claim: Claim) -> float:
    return format.gap if claim.gap is None else claim.gap


def _fields(solutions: Solutions | None) -> dict[str, Any]:
    if solutions is None:
        return {}
    return {
        "solution_seconds": tuple(each.seconds for each in solutions.found),
        "solution_objectives": tuple(each.objective for each in solutions.found),
        "sense": solutions.sense,
        "held_back": solutions.held_back,
    }


def _status(
    format: Format, output: Output, claim: Claim, usage: Usage, log: str
) -> tuple[Status, str]:
    if usage.stop:
        return Status.MEMOUT if usage.stop == Stop.MEMORY else Status.TIMEOUT, ""
    normal = usage.exit_code >= 0 and format.exited_normally(output, claim)
    if normal and claim.solved:
        return Status.SOLVED, ""
    if claim.out_of_memory or _lacked_memory(format, output, log):
        return Status.MEMOUT, ""
    if claim.timed_out or (not normal and _ended_by_timer(output)):
        return Status.TIMEOUT, ""
    if claim.error:
        return Status.CRASH, f"The solver reported {claim.error}"
    if not normal:
        return Status.CRASH, f"The solver {_ending(usage)}."
    if unknown := (claim.answer or "").split(",").count("unknown"):
        return Status.UNKNOWN, f"The solver says unknown to {unknown:,} of the queries."
    return Status.UNKNOWN, "The solver ended without a final answer."


def _lacked_memory(format: Format, output: Output, log: str) -> bool:
    for path in output.inputs:  # one may be named out-of-memory.cnf
        log = log.replace(str(path), "")
    return output.lacked_memory or bool(re.search(format.out_of_memory, log, re.I | re.M))


def _ended_by_timer(output: Output) -> bool:
    by_timeout_program = output.exit_code == 124 and output.reached({"timeout ": 0})
    return by_timeout_program or output.exit_code in _TIMER_EXITS


def _out_of_work(status: Status, work: float, limit: float) -> bool:
    """Solved too late, or given up at the limit."""
    return work > limit if status == Status.SOLVED else status == Status.UNKNOWN and work >= limit


def _ending(usage: Usage) -> str:
    if usage.exit_code >= 0:
        return f"exited with code {usage.exit_code}"
    return f"died of signal {-usage.exit_code} ({signal.strsignal(-usage.exit_code)})"
