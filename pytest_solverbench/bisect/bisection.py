"""One bisection, from two revisions to a finding."""

import hashlib
import json
import random
from collections.abc import Sequence
from dataclasses import replace

from pytest_solverbench.bisect.finding import Finding
from pytest_solverbench.bisect.hunt import Hunt
from pytest_solverbench.bisect.lab import Lab, Probe
from pytest_solverbench.builds import history
from pytest_solverbench.builds.git import Git
from pytest_solverbench.builds.revisions import Announce, build_revision
from pytest_solverbench.builds.surroundings import share
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.machine import this_machine
from pytest_solverbench.execution.runner import Runner
from pytest_solverbench.execution.single_run import local_config, named
from pytest_solverbench.files.addresses import size_of
from pytest_solverbench.humanize import counted, listed
from pytest_solverbench.runs import Instance
from pytest_solverbench.sides.history import History
from pytest_solverbench.sides.prepare import check_build
from pytest_solverbench.storage.baseline import Baseline
from pytest_solverbench.storage.journal import Journal
from pytest_solverbench.suite.conftests import plugins_of
from pytest_solverbench.suite.instances import find_instances
from pytest_solverbench.suite.referee import Referee
from pytest_solverbench.suite.suite_file import Suite


def bisect(
    suite: Suite,
    revisions: tuple[str, str],
    names: Sequence[str],
    baseline: Baseline | None,
    announce: Announce,
) -> Finding:
    """`names` are the instances to use, if not all. `baseline` says which are cheap."""
    git = Git.around(suite.folder)
    good, bad, notes = _ends(git, *revisions)
    config, instances = local_config(suite, False, plugins_of(suite)), find_instances(suite)
    chosen = [named(instances, name) for name in names] or instances
    stored = History.of(baseline, suite, chosen, required=False) if baseline else History.empty()
    probes = _cheapest_first(suite, chosen, stored)
    referee = Referee(suite, config.format, instances)
    # Both at once, so that neither can have overwritten the other's files unnoticed.
    builds = [build_revision(suite, commit, announce=announce) for commit in (good, bad)]
    share(builds[0].checkout, *(build.root for build in builds))
    for build in builds:
        check_build(suite, build, chosen)
    purpose = {"ends": [good, bad], "settings": repr(config.settings), "machine": this_machine()}
    digest = hashlib.sha256(json.dumps(purpose).encode()).hexdigest()[:12]
    journal = Journal(suite.work_folder("journal"), f"bisect-{digest}", purpose, resume=True)
    finding = None
    try:
        with Runner() as runner:
            lab = Lab(suite, config, chosen, referee, journal, runner, announce, builds)
            meter = stored.meter(config.settings, referee.objectives)
            hunt = Hunt(git, lab.run, meter, config.settings, announce)
            finding = hunt.find(good, bad, probes)
    finally:
        journal.close(keep=finding is None)
    if not hunt.screenings[0].solved:
        first = lab.runs[0]
        raise SolverbenchError(
            f"{good[:10]} solves none of the instances, so it is no good end. Name another, or "
            f"raise the limits. On {first.instance}: {first.status}. {first.detail}".strip()
        )
    notes += finding.notes
    if lab.reused:
        notes.append(f"Resumed with {counted(lab.reused, 'finished run')}.")
    if finding.skipped:
        skipped = listed([commit[:10] for commit in finding.skipped])
        notes.append(f"Skipped, since they do not build or are broken otherwise: {skipped}.")
    spent = sum(run.cpu_seconds for run in lab.runs)
    return replace(finding, notes=tuple(notes), runs=tuple(lab.runs), spent_seconds=spent)


def _ends(git: Git, good_name: str, bad_name: str) -> tuple[str, str, list[str]]:
    good, bad = git.commit(good_name), git.commit(bad_name)
    if (fork := history.fork_point(git, good, bad)) is None:
        fix = "Run `git fetch --unshallow`." if git.is_shallow else "Name two of one project."
        raise SolverbenchError(f"{good_name} and {bad_name} have no history in common. {fix}")
    if fork == bad:
        raise SolverbenchError(
            f"{bad_name} has no commit that {good_name} lacks. Name the older, good one first."
        )
    note = f"The search began at {fork[:10]}, where {bad_name} and {good_name} part."
    return fork, bad, [note] if fork != good else []


def _cheapest_first(suite: Suite, instances: Sequence[Instance], stored: History) -> list[Probe]:
    """By stored times, else by the files' sizes. Equals are shuffled, to mix the families."""
    seconds = stored.expected_seconds(instances)
    costs = {
        each.name: (cost, size_of(each)) for each, cost in zip(instances, seconds, strict=True)
    }
    names = sorted(random.Random(0).sample(list(costs), len(costs)), key=costs.__getitem__)
    return [Probe(name, seed) for seed in range(1, suite.settings.seeds + 1) for name in names]
