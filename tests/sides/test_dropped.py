"""What a change takes out of a suite that lives in a submodule."""

import shutil

import pytest
from projects import needs
from repositories import ENVIRONMENT, Repository

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.settings import Settings
from pytest_solverbench.sides.dropped import since_base
from pytest_solverbench.suite.suite_file import Suite, read_keys

pytestmark = needs("git")


@pytest.fixture
def dropping(tmp_path, monkeypatch):
    """Gives the notes on a change that moves a shallow submodule on by one commit."""
    monkeypatch.setenv("GIT_ALLOW_PROTOCOL", ENVIRONMENT["GIT_ALLOW_PROTOCOL"])

    def notes(keys, change, old_is_lost=False):
        data, solver = Repository(tmp_path / "data"), Repository(tmp_path / "solver")
        data.commit({"a.cnf": "a", "b.cnf": "b", "all.test": "a.cnf\nb.cnf\n"})
        solver.git("submodule", "add", data.path.as_uri(), "bench")
        base = solver.commit({"solverbench.toml": f'base = "main"\n{keys}'})
        change(data)
        data.commit()
        shutil.rmtree(solver.path / "bench")
        data.clone(solver.path / "bench", "--depth=1")
        if old_is_lost:
            shutil.rmtree(data.path)
        path = solver.path / "solverbench.toml"
        return since_base(Suite(path, Settings().updated(read_keys(path))), base)

    return notes


def unlist(data):
    data.write({"all.test": "a.cnf\n"})


def delete(data):
    data.git("rm", "b.cnf")


@pytest.mark.parametrize(
    ("entry", "change"), [("@bench/all.test", unlist), ("bench/*.cnf", delete)]
)
def test_what_a_submodule_loses_is_named(dropping, entry, change):
    notes = dropping(f'instances = "{entry}"', change)
    assert notes == ["This change removes or edits instances: bench/b.cnf."]


def test_a_submodule_cannot_lose_a_watched_instance(dropping):
    with pytest.raises(SolverbenchError, match=r"takes bench/b\.cnf out"):
        dropping('instances = "@bench/all.test"\nwatch = "**/b.cnf"', unlist)


@pytest.mark.parametrize(("entry", "count"), [("@bench/all.test", 1), ("own/*.cnf", 0)])
def test_a_lost_commit_is_mentioned_if_it_held_instances(dropping, entry, count):
    notes = dropping(f'instances = "{entry}"', unlist, old_is_lost=True)
    assert ["may remove instances" in note for note in notes] == [True] * count
