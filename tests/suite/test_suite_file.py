import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.settings import KEYS, Settings
from pytest_solverbench.suite.suite_file import load_suite

SUITE = 'command = "solver -o \'a b\' {instance}"\ninstances = "*.cnf"\ncpu_limit = 60\n'


def load(tmp_path, content):
    (tmp_path / "solverbench.toml").write_bytes(content)
    return load_suite(tmp_path / "solverbench.toml").settings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_suite_as_editors_save_it(tmp_path, encoding):
    settings = load(tmp_path, SUITE.replace("\n", "\r\n").encode(encoding))
    assert settings.command == ("solver", "-o", "a b", "{instance}")
    assert (settings.instances, settings.cpu_limit) == (("*.cnf",), 60)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tolerance = 0,1", "decimals with a point"),
        ("name = “x”", "straight quotes"),
        ("budget = 20m", "in quotes"),
        (r'metric = "n: (\d+)"', "single quotes"),
        ('score = "par3"', "score = 'par3' is not known. Did you mean 'par"),
        ("memory_limit = 4", "memory_limit = 4 must be a size"),
        ("seeds = true", "whole number"),
        ('reference = "a {instance} > log"', "never given to a shell"),
        ("metric = 'a+'", "one group"),
        ('check = "A=1 B=2"', "must start with the program"),
        ('check = "PATH=bin:$PATH checker"', r"sets PATH with \$PATH, which only a shell"),
        ("timeout = 10", "Did you mean 'cpu_limit'"),
        ("Time-Limit = 10", "Did you mean 'cpu_limit'"),
        ("timeout_seconds = 10", "Did you mean 'cpu_limit'"),
        ("walltime = 10", "Did you mean 'wall_limit'"),
        ("memory_mb = 10", "Did you mean 'memory_limit'"),
        ("workers = 2", "Did you mean 'jobs'"),
        ("timeout_corection = true", "Did you mean 'timeout_correction'"),
        ("env = {A = '1'}", "NAME=value solver"),
        pytest.param("a" + ".a" * 20_000 + " = 1", "nested too deeply", id="dotted key"),
        pytest.param("[a" + " . 'a'" * 20_000 + "]", "nested too deeply", id="dotted table"),
        pytest.param("a = " + "[" * 20_000, "nested too deeply", id="brackets"),
    ],
)
def test_mistakes_name_the_cause_and_the_fix(tmp_path, line, words):
    with pytest.raises(SolverbenchError, match=words):
        load(tmp_path, (SUITE + line).encode())


@pytest.mark.parametrize(
    ("key", "raw", "value"),
    [
        ("budget", "1h 30m", 5400), ("budget", "90", 90), ("cpu_limit", "500ms", 0.5),
        ("memory_limit", "4GiB", 4 << 30), ("memory_limit", "512 MB", 512_000_000),
        ("tolerance", "5%", 0.05), ("score", "PAR2", "par2"), ("published", "false", False),
        ("format", "SAT", "sat"),
        ("patterns", ["sat=a=b"], {"sat": "a=b"}),
    ],
)  # fmt: skip
def test_values(key, raw, value):
    assert getattr(Settings().updated({key: raw}), key) == value


values = st.recursive(
    st.text(max_size=6)
    | st.text("0123456789.e-%mhGB([", max_size=8)
    | st.floats()
    | st.integers()
    | st.booleans(),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=3,
)


@given(values)
def test_any_value_is_taken_or_refused_by_name(raw):
    for key in KEYS:
        try:
            outcome = getattr(Settings().updated({key: raw}), key)
        except SolverbenchError as error:
            outcome = True if str(error).startswith(f"{key} = {raw!r}") else None
        assert outcome is not None


def test_changed_settings_are_shown_as_users_write_them(tmp_path):
    (before := tmp_path / "before.toml").write_text(SUITE)
    load(tmp_path, (SUITE.replace("-o", "-p") + 'watch = ["é/*"]\nhard = false').encode())
    [note] = load_suite(tmp_path / "solverbench.toml", base=before).notes
    assert 'command from "solver -o a b {instance}" to "solver -p a b {instance}"' in note
    assert 'watch from nothing to ["é/*"]' in note
    assert "hard from true to false" in note
