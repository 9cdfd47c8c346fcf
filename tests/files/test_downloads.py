import base64
import gzip
import lzma
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from file_server import sha256

from pytest_solverbench.files import transfer
from pytest_solverbench.files.addresses import DownloadError
from pytest_solverbench.files.compression import chunks
from pytest_solverbench.files.downloads import fetched, kept_downloads, shared_downloads
from pytest_solverbench.suite.instances import find_instances
from pytest_solverbench.suite.suite_file import load_suite

CNF = b"p cnf 1 1\n1 0\n"


@pytest.fixture
def listed(tmp_path, server, monkeypatch):
    monkeypatch.setattr(transfer, "PAUSE_SECONDS", (0, 0, 0))

    def instances(*lines):
        (tmp_path / "main.uri").write_text("\n".join(lines))
        suite = tmp_path / "solverbench.toml"
        suite.write_text('command = "true {instance}"\ninstances = "@main.uri"\ncpu_limit = 1\n')
        return find_instances(load_suite(suite))

    return instances


def content(instance):
    with fetched(instance) as here:
        return b"".join(chunks(here.path))


def refusal(instance):
    with pytest.raises(DownloadError) as error:
        content(instance)
    assert instance.address.shown in str(error.value)
    assert not [path for path in shared_downloads().glob("*/*/*") if path.stat().st_size]
    return str(error.value)


def test_jobs_that_want_one_file_download_it_once(listed, server):
    [instance] = listed(server.add("a.cnf", CNF))
    assert server.requests == []
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(content, [instance] * 8)) == {CNF}
    assert server.requests == ["a.cnf"]


def test_the_lists_checksum_holds_for_the_server_and_the_cache(listed, server):
    [instance] = listed(server.add("a.cnf", CNF, checksum=True))
    server.files["a.cnf"] = b"other"
    assert f"is {sha256(b'other')}, but the list says {sha256(CNF)}" in refusal(instance)
    server.files["a.cnf"] = CNF
    assert content(instance) == CNF
    instance.path.write_bytes(b"damaged")
    assert content(instance) == CNF


def test_a_change_since_the_first_download_is_noticed_until_the_list_accepts_it(listed, server):
    [instance] = listed(server.add("a.cnf", CNF))
    content(instance)
    instance.path.unlink()
    server.files["a.cnf"] = b"other"
    assert "has changed since its first download" in refusal(instance)
    assert content(*listed(server.add("a.cnf", b"other", checksum=True))) == b"other"


def test_passing_faults_are_retried(listed, server, monkeypatch):
    monkeypatch.setattr(transfer, "TIMEOUT_SECONDS", 0.5)
    [instance] = listed(server.add("a.cnf", CNF))
    server.faults = [
        lambda request: request.reply(b"", 503),
        lambda request: request.reply(b"a longer start than the file", Content_Length=99),
        server.stall,
    ]
    assert content(instance) == CNF


@pytest.mark.parametrize(
    ("body", "status", "headers", "words", "requests"),
    [
        (b"", 404, {}, "404 (Not Found). Correct the list", 1),
        (b"", 401, {}, "Check the login", 1),
        (b"", 503, {}, "in 4 tries", 4),
        (CNF, 200, {"Content_Length": 99}, "broke off", 4),
        (b"", 200, {}, "an empty file", 1),
        (b"\n<!DOCTYPE html><p>Sign in", 200, {}, "a web page", 1),
        (lzma.compress(CNF)[:-9], 200, {}, "truncated", 1),
        (b"1" * 1_000_001, 200, {}, "SOLVERBENCH_CACHE_SIZE", 1),
        (b"1" * 1_000_001, 200, {"Content_Length": None}, "SOLVERBENCH_CACHE_SIZE", 1),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failure_names_the_address_but_no_secret(
    listed, server, monkeypatch, body, status, headers, words, requests
):
    monkeypatch.setenv("SOLVERBENCH_CACHE_SIZE", "1MB")
    server.faults = [lambda request: request.reply(body, status, **headers)] * 4
    [instance] = listed(server.url.replace("//", "//me:hush@") + "/a.cnf?token=hush")
    message = refusal(instance)
    assert (words in message, len(server.requests)) == (True, requests), message
    assert "hush" not in message + repr(instance)
    assert server.logins[0] == f"Basic {base64.b64encode(b'me:hush').decode()}"


@pytest.mark.parametrize(
    ("served", "kept"),
    [
        (f"{'a' * 32}-f.cnf.xz", f"{'a' * 32}-f.cnf.xz"),
        ("../../f.cnf.xz", "f.cnf.xz"),
        ("..\\\\-f g.cnf", "f_g.cnf.xz"),
        ("..", f"{'a' * 32}.xz"),
    ],
)
def test_the_servers_name_gives_the_ending_and_is_no_path(listed, server, served, kept):
    server.headers = {"Content_Disposition": f'attachment; filename="{served}"'}
    [instance] = listed(server.add(f"file/{'a' * 32}", lzma.compress(CNF)) + "?context=cnf")
    with fetched(instance) as here:
        assert here.path == instance.path.with_name(kept)
    assert content(instance) == CNF


@pytest.mark.parametrize("name", ["a.cnf", "a.cnf.gz"])
def test_compression_on_the_way_is_told_from_that_of_the_file(listed, server, name):
    server.headers, packed = {"Content_Encoding": "gzip"}, gzip.compress(CNF)
    line = f"{server.add(name, packed)} {sha256(packed if name.endswith('.gz') else CNF)}"
    assert content(*listed(line)) == CNF


def test_a_full_cache_loses_the_oldest_file_that_no_job_uses(listed, server, monkeypatch):
    monkeypatch.setenv("SOLVERBENCH_CACHE_SIZE", "1MB")
    used, old, recent, new = listed(*(server.add(f"{name}.cnf", b"1" * 300_000) for name in "abcd"))
    with fetched(used):
        for age, instance in enumerate((used, old, recent)):
            content(instance)
            os.utime(instance.path.with_name(".in-use"), (age, age))
        content(new)
    names = sorted(Path(line.split()[0]).name for line in kept_downloads(shared_downloads()))
    assert names == ["a.cnf", "c.cnf", "d.cnf"]
