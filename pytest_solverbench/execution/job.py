"""A unit of work for an executor: every run of one draw."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.attempt import Attempt, RunConfig
from pytest_solverbench.execution.runner import InputExposedError, Runner, harmful
from pytest_solverbench.files.downloads import fetched
from pytest_solverbench.runs import Instance, Run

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


def perform(job: Job, runner: Runner, finished: Callable[[Run], object]) -> None:
    try:
        with runner.in_use, fetched(job.instance, runner.is_closed) as instance:
            job = replace(job, instance=instance)
            try:
                for step in job.steps:
                    finished(_run(job, step, runner))
            finally:
                runner.workspace.clear()
    except OSError as error:
        raise SolverbenchError(
            f"Cannot write the files of a run: {error.strerror} ({error.filename or 'a log'}). "
            "Make room or allow writing, then go on with --solverbench-resume."
        ) from None


def _run(job: Job, step: Step, runner: Runner) -> Run:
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
            run = attempt.run(step.command, folder, config.folder / step.check_folder, runner)
            return replace(run, reordered=True) if reordered else run
        except InputExposedError as error:
            # Some solvers open their input for writing and only read it. A copy will tell.
            workspace.copying, [command] = True, error.args
    raise harmful(command, f"tried to write to its input {job.instance.path}. The file is whole.")
