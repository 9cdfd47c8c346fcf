"""A finished gate as a `Verdict`, and as a `Result`."""

import glob
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pytest_solverbench.comparison.families import worse_families
from pytest_solverbench.comparison.losses import NEAR_THE_LIMIT, lost
from pytest_solverbench.comparison.memory import with_memory
from pytest_solverbench.comparison.published.rules.base import PublishedRule
from pytest_solverbench.comparison.published.rules.careful import CarefulRule
from pytest_solverbench.comparison.published.rules.distribution import DistributionRule
from pytest_solverbench.comparison.published.rules.wilcoxon import WilcoxonRule
from pytest_solverbench.comparison.quality.integral import Course
from pytest_solverbench.comparison.quality.summary import with_quality
from pytest_solverbench.engine import words
from pytest_solverbench.engine.decide import decide
from pytest_solverbench.engine.findings import Findings
from pytest_solverbench.engine.gate import Gate
from pytest_solverbench.engine.notes import notes
from pytest_solverbench.engine.sampler import Sampler
from pytest_solverbench.result import Pair, Result
from pytest_solverbench.runs import GRAVEST_FIRST, Run, Status
from pytest_solverbench.verdict import Outcome, Reading, Verdict

_SECOND_OPINIONS: dict[str, type[PublishedRule]] = {
    "wilcoxon": WilcoxonRule,
    "distribution": DistributionRule,
    "careful": CarefulRule,
}


def verdict_of(gate: Gate) -> Verdict:
    return _verdict(gate, gate.findings, "--resume")


def _verdict(gate: Gate, found: Findings, resume: str) -> Verdict:
    decision, shown, retries = decide(found), gate.shown, gate.retries
    verdict, names = shown.verdict(decision), shown.problem.instances
    watched = [(names[index], *retries.sides(runs)) for index, runs in retries.watched.items()]
    gone = [name for name, old, new in watched if lost(old, new)[0]]
    won = [name for name, old, new in watched if lost(new, old)[0]]
    beside = [names[index] for index in retries.searched]
    beside += [found.wrong.instance] if found.wrong else []
    verdict = replace(
        verdict,
        instances=tuple(dict.fromkeys([*verdict.instances, *beside])),
        lost=tuple(dict.fromkeys([*gone, *found.steady, *verdict.lost])),
        won=tuple(dict.fromkeys([*won, *verdict.won])),
        cut_short=tuple(
            (run.instance, run.limit or run.cpu_seconds)
            for runs in gate.bench.made.values()
            for run in runs
            if run.status == Status.CUT_SHORT
        ),
    )
    sentences = [words.fault(found, gate.bench, resume)]
    if not sentences[0]:
        sentences = _sentences(gate, found, decision, _failures(gate, verdict, found), resume)
    cliffs = retries.cliffs(shown, gate.other)
    message, summary = words.composed(sentences, verdict, cliffs, found.crashed)
    return replace(verdict, message=message, summary=summary)


def summarise(gate: Gate, resume: str = "--resume") -> Result:
    """`resume` is the front end's option for going on."""
    found, shown, matchup = gate.findings, gate.shown, gate.matchup
    verdict = _verdict(gate, found, resume)
    problem, evidence, settings = shown.problem, shown.evidence, matchup.settings
    sides = {index: _sides(shown, index) for index in shown.whole}
    readings = {settings.rule: gate.deciding.reading} if evidence.count else {}
    for name, rule in _SECOND_OPINIONS.items():
        if evidence.count and name not in readings:
            readings[name] = rule(problem).glance(evidence)
    result = Result(
        verdict=verdict,
        mode="full" if problem.full else "gate",
        baseline=matchup.baseline,
        candidate=settings.name,
        metric=settings.metric,
        limit=problem.limit,
        shift=problem.score.shift,
        noise=problem.noise,
        score=settings.score,
        rule=settings.rule,
        selector=settings.selector,
        tolerance=settings.tolerance,
        confidence=settings.confidence,
        draw_seed=matchup.seed,
        suite_size=problem.size,
        pairs=tuple(_pair(shown, index, *runs, matchup.families) for index, runs in sides.items()),
        fresh_luck=found.luck.name.lower() if found.luck and shown is gate.fresh else "",
        readings=readings,
        cliffs=gate.retries.cliffs(shown, gate.other),
        families=worse_families(evidence, matchup.families),
        search=found.search,
        failures=_failures(gate, verdict, found),
        notes=tuple(notes(gate, found, verdict)),
    )
    result = with_memory(result, sides.values())
    old, new = ([run for runs in sides.values() for run in runs[side]] for side in (0, 1))
    if any(run.solution_seconds is not None or run.objective is not None for run in new + old):
        before, now = list(map(Course.of, old)), list(map(Course.of, new))
        best = matchup.meter.best.copy().learn(before + now)
        result = with_quality(result, before, now, best, settings)
    if not problem.full:
        return result
    return replace(
        result, to_watch=_to_watch(result, [problem.instances[i] for i in matchup.watched])
    )


def _sentences(
    gate: Gate, found: Findings, decision: Reading, failures: dict[str, str], resume: str
) -> list[str]:
    failed, shown = words.failures(found, failures), gate.shown
    luck = words.luck(found, gate.matchup.settings.tolerance)
    if decision.outcome != Outcome.REGRESSION:
        lead = words.no_regression(decision, found, gate.deciding.evidence, gate.bench, resume)
        return [lead] if decision.outcome == Outcome.ERROR else [lead, failed, luck]
    names, change = shown.problem.instances, shown.evidence.change
    own = sum(
        change[index]
        for index in shown.runs
        if failures.get(names[index]) in (Status.CRASH, Status.MEMOUT)
    )
    far = [names[index] for index in sorted(shown.tries.far)]
    return [*words.regression(decision, found, failed, own >= change.sum() / 2, far), luck]


def _failures(gate: Gate, verdict: Verdict, found: Findings) -> dict[str, str]:
    """How the candidate ended on the instances that it lost, or on which it newly crashed."""
    names, gone = gate.shown.problem.instances, set(verdict.lost)
    made = [*gate.retries.watched.items(), *((i, own[0]) for i, own in gate.shown.runs.items())]
    failures = {names[index]: _gravest(runs.new) for index, runs in made if names[index] in gone}
    failures |= dict.fromkeys(found.crashed, str(Status.CRASH))
    return {name: status for name, status in failures.items() if status}


def _sides(sampler: Sampler, index: int) -> tuple[list[Run], list[Run]]:
    rounds = sampler.runs[index]
    return [run for runs in rounds for run in runs.old], [
        run for runs in rounds for run in runs.new
    ]


def _pair(
    sampler: Sampler,
    index: int,
    old: Sequence[Run],
    new: Sequence[Run],
    families: Mapping[str, str],
) -> Pair:
    before, now = sampler.evidence.old, sampler.evidence.new
    return Pair(
        instance=sampler.problem.instances[index],
        old=float(before.value[index]),
        new=float(now.value[index]),
        old_solved=float(before.solved[index]),
        new_solved=float(now.solved[index]),
        old_status="solved" if before.solved[index] == 1 else _gravest(old),
        new_status="solved" if now.solved[index] == 1 else _gravest(new),
        old_memory_bytes=float(max(run.memory_bytes for run in old)) or math.nan,
        new_memory_bytes=float(max(run.memory_bytes for run in new)) or math.nan,
        family=families.get(sampler.problem.instances[index], ""),
    )


def _gravest(runs: Sequence[Run]) -> str:
    statuses = {run.status for run in runs}
    return next((str(status) for status in GRAVEST_FIRST if status in statuses), "")


def _to_watch(result: Result, watched: Sequence[str]) -> tuple[str, ...]:
    """Cliffs that luck or the nearness of the limit could explain would only cry wolf."""
    near = {pair.instance for pair in result.pairs if pair.old > NEAR_THE_LIMIT * result.limit}
    names = {each.instance for each in result.cliffs if each.repeats is not False}
    return tuple(map(glob.escape, sorted(names - near - set(watched))))
