"""One run, shown as it goes, with a command that repeats it."""

import os
import re
import shlex
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pluggy

from pytest_solverbench.builds.revisions import Announce
from pytest_solverbench.execution.limits import Limits, Usage
from pytest_solverbench.execution.runner import Runner, Sink
from pytest_solverbench.execution.single_run import local_config, named, run_once
from pytest_solverbench.placeholders import split_environment
from pytest_solverbench.runs import Run
from pytest_solverbench.sides.side import Side
from pytest_solverbench.suite.instances import find_instances
from pytest_solverbench.suite.referee import Referee
from pytest_solverbench.suite.suite_file import Suite


def show_run(
    suite: Suite,
    name: str,
    seed: int,
    side: Side,
    *,
    reorder: bool = False,
    plugins: pluggy.PluginManager | None,
    started: Announce,
    sinks: tuple[Sink, Sink],
) -> tuple[Run, str]:
    """The run, and a shell command that repeats it. `started` hears of each command."""
    step = side.step(seed, reorder)
    config, instances = local_config(suite, False, plugins), find_instances(suite)
    instance, referee = named(instances, name), Referee(suite, config.format, instances)
    with _ShowingRunner(suite.work_folder("run"), started, sinks) as runner:
        return referee.judge(run_once(config, instance, step, runner), instance), runner.lines[0]


class _ShowingRunner(Runner):
    def __init__(self, keep_in: Path, started: Announce, sinks: tuple[Sink, Sink]) -> None:
        super().__init__()
        self.lines: list[str] = []
        self._keep_in, self._started, self._sinks = keep_in, started, sinks
        self._names = keep_in / ".kept"  # of our own files; the user may have put others here
        with suppress(FileNotFoundError):
            for name in self._names.read_bytes().split(b"\0")[:-1]:
                (keep_in / os.fsdecode(name)).unlink(missing_ok=True)
        self._names.write_bytes(b"")

    def run(
        self,
        command: Sequence[str],
        folder: Path,
        limits: Limits,
        stdout: Sink,
        stderr: Sink,
        terminal: bool = False,
    ) -> Usage:
        scratch = re.escape(tempfile.gettempdir()) + r"/solverbench-\w+/.+"
        words = [re.sub(scratch, self._kept, word) for word in command]
        setter = ["env"] if split_environment(words)[0] else []
        self.lines.append(f"cd {shlex.quote(str(folder))} && {shlex.join([*setter, *words])}")
        self._started(self.lines[-1])
        stdout, stderr = map(_both, (stdout, stderr), self._sinks)
        return super().run(command, folder, limits, stdout, stderr, terminal)

    def _kept(self, match: re.Match[str]) -> str:
        """A decompressed or shuffled input must outlive the run, for the command to work again."""
        source = Path(match[0])
        with self._names.open("ab") as names:
            names.write(os.fsencode(source.name) + b"\0")
        if source.is_file():
            shutil.copyfile(source, self._keep_in / source.name)
        return str(self._keep_in / source.name)


def _both(first: Sink, second: Sink) -> Sink:
    return lambda data: (first(data), second(data))
