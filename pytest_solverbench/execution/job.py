"""A unit of work for an executor: the runs of one task."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.attempt import Attempt, RunConfig
from pytest_solverbench.execution.limits import Limits
from pytest_solverbench.execution.runner import InputExposedError, Runner, harmful
from pytest_solverbench.files.downloads import fetched
from pytest_solverbench.patience import Patience, take_turns
from pytest_solverbench.runs import Instance, Run, Status

# Besides the solver, an editor or another job may have opened an input for writing.
_MOST_TRIES = 3


@dataclass(frozen=True)
class Step:
    solver: str
    command: tuple[str, ...]
    seed: int
    folder: str = "."  # in which the command starts, from the suite's folder
    check_folder: str = "."  # the same for `check`
    reorder: bool = False  # the input, by the seed, if that is safe


@dataclass(frozen=True)
class Job:
    """The steps run back to back on one worker."""

    config: RunConfig
    instance: Instance
    steps: tuple[Step, ...]
    patience: Patience | None = None  # with the candidate


def perform(job: Job, runner: Runner, finished: Callable[[Run], object]) -> None:
    try:
        with runner.in_use, fetched(job.instance, runner.is_closed) as instance:
            job = replace(job, instance=instance)
            try:
                name = job.config.settings.name
                for run in take_turns(job.steps, name, job.patience, partial(_try, job, runner)):
                    finished(run)
            finally:
                runner.workspace.clear()
    except OSError as error:
        raise SolverbenchError(
            f"Cannot write the files of a run: {error.strerror} ({error.filename or 'a log'}). "
            "Make room or allow writing, then resume."
        ) from None


def _try(job: Job, runner: Runner, step: Step, seconds: float) -> Run:
    whole = job.config.limits
    if seconds == math.inf:
        return _run(job, step, runner, whole)
    if job.patience and job.patience.wall:
        limits = replace(whole, wall_seconds=min(seconds, whole.wall_seconds))
    else:
        cpu, wall = min(seconds, whole.cpu_seconds), min(2 * seconds + 1, whole.wall_seconds)
        limits = replace(whole, cpu_seconds=cpu, wall_seconds=wall)
    run = _run(job, step, runner, limits)
    # Else a limit of its own has ended it, and it would end no later with more time.
    stopped = run.cpu_seconds >= limits.cpu_seconds or run.wall_seconds >= limits.wall_seconds
    within = run.cpu_seconds < whole.cpu_seconds and run.wall_seconds < whole.wall_seconds
    if run.status == Status.TIMEOUT and stopped and within:
        return replace(run, status=Status.CUT_SHORT, limit=seconds)
    return run


def _run(job: Job, step: Step, runner: Runner, limits: Limits) -> Run:
    """Decompressing, copying and reordering happen between the runs, so they are not timed."""
    config, workspace = job.config, runner.workspace
    folder = config.folder if step.folder == "." else config.folder / step.folder
    for _ in range(_MOST_TRIES):
        files, reordered = workspace.prepare(
            job.instance,
            step.seed,
            config.settings,
            config.logs,
            config.format if step.reorder else None,
        )
        attempt = Attempt(config, job.instance.name, step.solver, step.seed, files, workspace.out)
        try:
            check_folder = config.folder / step.check_folder
            run = attempt.run(step.command, folder, check_folder, runner, limits)
            return replace(run, reordered=True) if reordered else run
        except InputExposedError as error:
            # Some solvers open their input for writing and only read it. A copy will tell.
            workspace.copying, [command] = True, error.args
    raise harmful(command, f"tried to write to its input {job.instance.path}. The file is whole.")
