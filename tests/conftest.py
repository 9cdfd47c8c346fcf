import io
import pkgutil
import signal
from importlib import import_module

import pandas as pd
import pytest
import scipy.optimize  # noqa: F401
from file_server import FileServer
from hypothesis import HealthCheck, settings
from plotly.graph_objects import Figure
from projects import Project

import pytest_solverbench.cli
import pytest_solverbench.files.transfer
import pytest_solverbench.plugin.session
import pytest_solverbench.reports.html.comparison
from pytest_solverbench import registry

# pytester forgets what an in-process run imports, and extension modules cannot be loaded twice.
for module in pkgutil.iter_modules(pytest_solverbench.cli.__path__, "pytest_solverbench.cli."):
    import_module(module.name)
pd.read_parquet(io.BytesIO(pd.DataFrame({"a": [1]}).to_parquet()))
for kind in ("selector", "rule", "format"):
    registry.available(kind)
# plotly imports its classes late, and refuses an instance of a second copy of one.
Figure().add_vline(1, line={"width": 1}, exclude_empty_subplots=False).add_annotation(
    font={"size": 9}
)

# Under nohup or in the background, the processes that tests interrupt would inherit an ignored
# signal. They do not inherit a handler.
for number in (signal.SIGINT, signal.SIGHUP):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def _own_build_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOLVERBENCH_CACHE", str(tmp_path_factory.mktemp("builds")))
        yield


@pytest.fixture
def project(pytester):
    return Project(pytester)


@pytest.fixture
def server(tmp_path_factory, monkeypatch):
    """With an empty cache for its files."""
    monkeypatch.setenv("SOLVERBENCH_CACHE", str(tmp_path_factory.mktemp("downloads")))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = FileServer()
    yield server
    server.close()


@pytest.fixture
def solverbench(capsys):
    """Runs the command, and returns its exit status, standard output and standard error."""

    def run(*arguments):
        capsys.readouterr()
        try:
            status = pytest_solverbench.cli.main([str(each) for each in arguments])
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run
