import pytest
import zstandard

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.compression import chunks
from pytest_solverbench.files.names import match_names
from pytest_solverbench.suite.selection import Selector

MODELS = ["check/models/a.lp", "check/models/b c.mps.gz", "check/models/more/d.lp"]
URL = "http://127.0.0.1"  # selecting makes no request


@pytest.fixture
def select(tmp_path):
    def names(*entries, files=(), encoding="utf-8"):
        for name, text in (dict.fromkeys(MODELS, "Minimize\n x\nEnd\n") | dict(files)).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(text.encode(encoding))
        return list(Selector(tmp_path).select(entries))

    return names


@pytest.mark.parametrize("sign", ["@", ""])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("check/testset/short.test", "models/a.lp\nmodels/b c.mps.gz\n\nmodels/more/d.lp\n"),
        ("check/all.set", "# All\n// of them\nmodels/*.*\nmodels/*/*.lp  # too\n"),
        ("check/mine.txt", '"models\\a.lp"\nmodels\\b c.mps.gz\nmodels\\more\nmodels\\a.lp'),
        ("lists/mine", "\n".join(MODELS)),
    ],
    ids=["SCIP", "BenchExec", "Windows", "from the suite's folder"],
)
def test_lists_are_read_as_they_are(select, sign, name, text):
    assert select(sign + name, files={name: text}) == MODELS
    for encoding in ("utf-8-sig", "utf-16"):
        saved = {name: text.replace("\n", "\r\n")}
        assert select(sign + name, files=saved, encoding=encoding) == MODELS


@pytest.mark.parametrize(
    ("entry", "kept"),
    [
        ("!**/d.lp", [0, 1]),
        ("!check/models/more", [0, 1]),
        ("!**/*.mps", [0, 2]),
        ("!check/*/*.lp", [1, 2]),
        ("!@slow.txt", [1, 2]),
    ],
)
def test_exclusions_hold_wherever_they_stand(select, entry, kept):
    files = {"slow.txt": MODELS[0], "all.txt": "\n".join(MODELS)}
    expected = [MODELS[index] for index in kept]
    assert select("check", entry, files=files) == select(entry, "@all.txt") == expected


def test_addresses_are_named_by_their_path_and_none_hides_another(select):
    lines = [f"{URL}/x/a%20b.cnf", f"{URL}/get?id=7&key=hush", f"{URL}:1/c.cnf", f"{URL}:2/c.cnf"]
    files = {"main.uri": "\n".join([*lines, lines[0], f"{URL}/skip/d.cnf"])}
    assert select("main.uri", "!skip", files=files) == [
        "127.0.0.1:1/c.cnf",
        "127.0.0.1:2/c.cnf",
        "get/7",
        "x/a b.cnf",
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{MODELS[0]}\ncheck/gone.lp", "my.set, line 2: 'check/gone.lp' matches no file"),
        ("# nothing", "is empty"),
        (f"{URL}/a.cnf?key=hush 0123abcd", "line 1: write an address, and after it at most"),
        ("ftp://me:hush@127.0.0.1/a.cnf", "ftp:// is not read"),
        (f"{URL}/a {'0' * 64}\n{URL}/a {'1' * 64}", "two checksums"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "git lfs pull"),
    ],
)
def test_a_faulty_list_is_refused_and_no_line_is_skipped(select, text, words):
    with pytest.raises(SolverbenchError, match=words) as error:
        select("@my.set", files={"my.set": text})
    assert "hush" not in str(error.value)


def test_a_note_with_an_address_is_not_downloaded_by_accident(select):
    with pytest.raises(SolverbenchError, match="may be a list or just a note"):
        select("check", files={"check/SOURCE": f"{URL}/models.tar"})
    assert select("check", "!**/SOURCE") == MODELS


def test_zstd_is_read_whole_or_refused(tmp_path):
    path, frame = tmp_path / "a.cnf.zst", zstandard.compress(b"1 2 0\n" * 999)
    path.write_bytes(frame * 2)
    assert b"".join(chunks(path)) == b"1 2 0\n" * 1998
    path.write_bytes(frame + frame[:-3])
    with pytest.raises(SolverbenchError, match="truncated"):
        list(chunks(path))


@pytest.mark.parametrize(
    ("ours", "theirs", "matches"),
    [
        ([f"i/{'a' * 32}-f.cnf.xz"], "f.cnf.xz", True),
        ([f"i/{'a' * 32}-f.cnf.xz"], "a" * 32, True),
        ([f"file/{'a' * 32}"], f"{'a' * 32}-f.cnf.xz", True),
        ([f"i/{'a' * 32}-f.cnf.xz"], f"{'b' * 32}-f.cnf.xz", False),
        (["i/m.lp", "i/m.mps.gz"], "m", True),
        (["one/m.lp", "two/m.lp"], "m", False),
    ],
)
def test_known_answers_find_their_instances(ours, theirs, matches):
    assert match_names(ours, [theirs]) == dict.fromkeys(ours if matches else [], theirs)
