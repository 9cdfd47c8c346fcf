"""Which stored runs are about which instance of the suite."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.addresses import RemoteInstance, content_hashes, without_checksum
from pytest_solverbench.files.compression import plain_name
from pytest_solverbench.files.names import gbd_hash_in, match_names
from pytest_solverbench.humanize import listed
from pytest_solverbench.runs import Instance
from pytest_solverbench.solvers.dimacs import gbd_hash
from pytest_solverbench.suite.instances import cached
from pytest_solverbench.suite.suite_file import Suite

Stored = tuple[str, str]  # name and hash; the hash is empty for imported runs without one


def current_names(runs: pd.DataFrame, instances: Sequence[Instance], suite: Suite) -> pd.Series:
    """For each run, the suite's name of its instance; missing if the suite has no such content."""
    keys = runs[["instance", "instance_hash"]].fillna("")
    number = keys.groupby(list(keys), sort=False).ngroup()  # in order of first appearance
    stored = list(keys[~number.duplicated()].itertuples(index=False, name=None))
    ours = [each for each in stored if each[1] and not each[1].startswith("gbd:")]
    imported = sorted(set(stored).difference(ours))
    names = _by_content(ours, instances) | _imported(imported, instances, suite)
    current = pd.array([names.get(key) for key in stored], dtype="str")
    return pd.Series(current.take(number.to_numpy()), runs.index)


def _by_content(stored: list[Stored], instances: Sequence[Instance]) -> dict[Stored, str]:
    hashes = content_hashes(instances)
    exact = {(plain_name(name), digest): name for name, digest in hashes.items()}
    exact |= {(plain_name(each.name), each.hash): each.name for each in instances}
    names = {key: exact[same] for key in stored if (same := (plain_name(key[0]), key[1])) in exact}
    unseen = {each.name for each in without_checksum(instances) if hashes[each.name] == each.hash}
    # Of such an address only the name is known. Its newest runs say what to expect there.
    newest = {name: (name, digest) for name, digest in stored if name in unseen}
    names |= {key: name for name, key in newest.items()}
    taken = set(names.values())
    copies: dict[str, list[str]] = defaultdict(list)
    for each in sorted(instances, key=lambda each: each.name in taken, reverse=True):
        copies[hashes[each.name]].append(each.name)
    for key in stored:
        if key not in names and (own := copies.get(key[1])):
            names[key] = own.pop() if len(own) > 1 else own[0]
    return names


def _imported(
    stored: list[Stored], instances: Sequence[Instance], suite: Suite
) -> dict[Stored, str]:
    if not stored:
        return {}
    # An address may hold the hash too, and then serves without a download.
    by_hash = {f"gbd:{found}": each.name for each in instances if (found := gbd_hash_in(each.name))}
    files = [each for each in instances if not isinstance(each, RemoteInstance)]
    if suite.settings.format == "sat" and any(digest for _, digest in stored):
        with suppress(SolverbenchError):  # not CNF after all
            hashes = cached(suite, "gbd", gbd_hash, [each.path for each in files])
            by_hash |= {f"gbd:{hashes[each.path]}": each.name for each in files}
    ours, theirs = [each.name for each in instances], [name for name, _ in stored]
    matched = match_names(ours, theirs, shared=False)  # a run is of one format
    by_name = {theirs: ours for ours, theirs in matched.items()}
    return {key: name for key in stored if (name := by_hash.get(key[1]) or by_name.get(key[0]))}


def expect_stored_content(runs: pd.DataFrame, instances: Sequence[Instance]) -> None:
    """Have a download refused unless it is what these runs, under the suite's names, were of."""
    if not (unknown := without_checksum(instances)):
        return
    first_seen = unknown[0].downloads.first_seen
    hashed = runs[runs["instance_hash"].str.fullmatch("[0-9a-f]+", na=False)]
    stored = dict(zip(hashed["instance"], hashed["instance_hash"], strict=True))
    seen = first_seen.read()
    new = [each for each in unknown if each.name in stored and each.address.key not in seen]
    first_seen.add({each.address.key: stored[each.name] for each in new})


def differences(stored: pd.Series, current: pd.Series, instances: Sequence[Instance]) -> list[str]:
    """How the suite has changed since the runs with these two names each were stored."""
    pairs = pd.DataFrame({"stored": stored, "current": current}).drop_duplicates()
    gone = {plain_name(name): name for name in pairs["stored"][pairs["current"].isna()]}
    matched = set(pairs["current"].dropna())
    unmatched = [each.name for each in instances if each.name not in matched]
    edited = [name for name in unmatched if gone.pop(plain_name(name), None)]
    groups = {
        "Edited since the baseline, so without stored runs": edited,
        "Added since the baseline, so without stored runs": sorted(set(unmatched) - set(edited)),
        "Removed since the baseline": list(gone.values()),
        "Renamed since the baseline, and matched by content": [
            f"{old} -> {new}"
            for old, new in pairs.dropna().itertuples(index=False)
            if plain_name(old) != plain_name(new)
        ],
    }
    return [f"{title}: {listed(names)}." for title, names in groups.items() if names]
