import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import psutil
import pytest
from projects import alive

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import tree
from pytest_solverbench.execution.limits import Limits, Stop
from pytest_solverbench.execution.runner import Runner

SPIN = "while :; do :; done"
MB = 1 << 20


@pytest.fixture(scope="module")
def runner():
    with Runner() as runner:
        yield runner


@pytest.fixture
def run(runner, tmp_path):
    def run(*command, cpu=5, wall=20, memory=None):
        output = bytearray()
        limits = Limits(cpu_seconds=cpu, wall_seconds=wall, memory_bytes=memory)
        words = ["sh", "-c", *command] if len(command) == 1 else command
        return runner.run(words, tmp_path, limits, output.extend, output.extend), output.decode()

    return run


def python(code):
    return sys.executable, "-S", "-c", code


def test_cpu_time_is_the_kernels(run):
    usage, output = run(
        *python("import time\nwhile time.process_time() < 0.3: pass\nprint(time.process_time())")
    )
    assert usage.stop is None
    assert float(output) <= usage.cpu_seconds < float(output) + 0.05


@pytest.mark.parametrize("detach", ["", "setsid"])
def test_backgrounded_solver_is_charged_and_ended(run, detach):
    usage, output = run(f"{detach} sh -c 'echo $$; {SPIN}' & exit 10", cpu=0.3)
    assert usage.stop == Stop.CPU
    assert usage.cpu_seconds >= 0.3
    assert not alive(output)


def test_child_that_ignores_term_is_dead_on_return(run):
    usage, output = run(f"sh -c 'trap \"\" TERM; echo $$; {SPIN}' & wait", cpu=0.2)
    assert usage.stop == Stop.CPU
    assert not alive(output)


def test_sleeping_grandchild_does_not_hold_the_run_open(run):
    usage, output = run("(sleep 600 & echo $!); exit 10")
    assert (usage.stop, usage.exit_code) == (None, 10)
    assert not alive(output)


def test_short_lived_children_are_charged(run):
    child = f"{sys.executable} -S -c 'import time\nwhile time.process_time() < 0.02: pass'"
    loop = "for i in $(seq {}); do " + child + "; done"
    assert run(loop.format(25))[0].cpu_seconds >= 0.5
    usage, _ = run(loop.format(100), cpu=0.4)
    assert usage.stop == Stop.CPU
    assert usage.cpu_seconds < 1.5


def test_our_own_memory_is_not_charged(tmp_path):
    ballast = b"x" * (400 * MB)
    limits = Limits(cpu_seconds=5, wall_seconds=5, memory_bytes=256 * MB)
    with Runner() as runner:
        usage = runner.run(["true"], tmp_path, limits, len, len)
    assert usage.stop is None
    assert 0 < usage.memory_bytes < len(ballast) / 10


def test_only_touched_memory_counts(run):
    reserve = (
        "import mmap, time; m = mmap.mmap(-1, 10 << 30, mmap.MAP_PRIVATE | 0x4000); time.sleep(0.1)"
    )
    usage, _ = run(*python(reserve), memory=200 * MB)
    assert (usage.stop, usage.exit_code) == (None, 0)
    assert run(*python("b'x' * (400 << 20)"), memory=200 * MB)[0].stop == Stop.MEMORY


def test_memory_is_summed_over_processes_but_shared_pages_count_once(run):
    separate = "import os, time; os.fork(); x = os.urandom(1) * (120 << 20); time.sleep(5)"
    assert run(*python(separate), memory=200 * MB)[0].stop == Stop.MEMORY
    shared = "import os, time; x = b'x' * (120 << 20); os.fork(); time.sleep(0.3)"
    assert run(*python(shared), memory=200 * MB)[0].stop is None


def test_child_of_a_thread_is_found(run):
    spin = f"subprocess.run(['sh', '-c', '{SPIN}'])"
    code = f"import subprocess, threading; threading.Thread(target=lambda: {spin}).start()"
    assert run(*python(code), cpu=0.3)[0].stop == Stop.CPU


@pytest.mark.parametrize("platform", ["linux", "darwin"])
def test_denied_memory_figure_is_not_zero(monkeypatch, platform):
    def deny(process):
        raise psutil.AccessDenied

    monkeypatch.setattr(psutil.Process, "memory_full_info", deny)
    monkeypatch.setattr(tree, "sys", SimpleNamespace(platform=platform))
    assert tree._proportional_size(psutil.Process()) > 10 * MB


def test_long_command_and_long_output_arrive_whole(run):
    words = ["x" * 1000] * 500
    assert run("echo", *words)[1].split() == words


@pytest.mark.parametrize("trap", ["", "trap 'exit 0' TERM;"])
def test_limit_is_a_timeout_however_the_solver_ends(run, trap):
    assert run(trap + SPIN, cpu=0.1)[0].stop == Stop.CPU


def test_sleeping_reaches_the_wall_limit_and_stdin_is_closed(run):
    started = time.monotonic()
    assert run("sleep 600", wall=0.2)[0].stop == Stop.WALL
    assert time.monotonic() - started < 60
    assert run("read line || echo closed")[1] == "closed\n"


def test_solver_gets_no_descriptor_of_ours(run):
    assert run("ls /proc/$$/fd")[1].split() == ["0", "1", "2"]


def test_missing_program_is_a_clear_error_and_the_runner_goes_on(run):
    with pytest.raises(SolverbenchError, match=r"Cannot start '\./nothing'"):
        run("./nothing", "x")
    assert run("exit 3")[0].exit_code == 3


def test_solver_that_signals_its_whole_group_spares_the_runner(run):
    assert run("kill -USR1 0")[0].exit_code == -signal.SIGUSR1
    assert run("exit 3")[0].exit_code == 3


def test_runs_start_on_a_python_built_for_an_old_c_library(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("""
import os
def as_in_conda(*arguments, setsid=False, spawn=os.posix_spawnp, **options):
    if setsid:
        raise NotImplementedError("posix_spawnp: setsid unavailable on this platform")
    return spawn(*arguments, **options)
os.posix_spawnp = as_in_conda
""")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with Runner() as runner:
        limits = Limits(cpu_seconds=5, wall_seconds=9)
        assert runner.run(["sh", "-c", "exit 10"], tmp_path, limits, len, len).exit_code == 10


def test_runs_are_pinned(tmp_path):
    core, output = max(os.sched_getaffinity(0)), bytearray()
    with Runner([core]) as runner:
        command = python("import os; print(*os.sched_getaffinity(0))")
        runner.run(command, tmp_path, Limits(cpu_seconds=5, wall_seconds=9), output.extend, len)
    assert output.split() == [str(core).encode()]


@pytest.mark.skipif(os.geteuid() != 0, reason="every other test already runs without root")
def test_limits_need_no_root(tmp_path):
    script = f"""
import os, socket, ctypes
from pytest_solverbench.execution import channel, supervisor
from pytest_solverbench.execution.limits import Inputs, Limits, Request, Setup
ours, theirs = socket.socketpair()
if not os.fork():
    ours.close()
    os.setuid(65534)
    ctypes.CDLL(None).prctl(4, 1, 0, 0, 0)  # as after exec: /proc is ours again
    try:
        supervisor.Supervisor(theirs).serve()
    finally:
        os._exit(0)
theirs.close()
command = ("sh", "-c", "id -u; setsid sh -c '{SPIN}' &")
limits = Limits(cpu_seconds=0.2, wall_seconds=9)
request = Request(command=command, folder="/", variables={{}}, limits=limits, inputs=Inputs(), setup=Setup(environment={{}}))
channel.send(ours, request, [1, 2])
print(channel.receive(ours)[0].stop)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["65534", "cpu"], done.stderr
