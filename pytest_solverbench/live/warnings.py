"""Doubts about a set of runs, worded for the summary."""

import math
from collections.abc import Sequence
from operator import attrgetter

import numpy as np
import pandas as pd

from pytest_solverbench.analysis.sensitivity import sensitivity
from pytest_solverbench.comparison.meter import Meter
from pytest_solverbench.comparison.quality import advice
from pytest_solverbench.comparison.scores import Score
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.humanize import counted, listed, percent
from pytest_solverbench.result import Result
from pytest_solverbench.runs import UNCHECKED, Answer, Run, Status
from pytest_solverbench.settings import Settings
from pytest_solverbench.solvers.answers import alone, objective_hint
from pytest_solverbench.storage.conditions import metric_limit

_DISTURBED_RATIO = 1.5
_DISTURBED_SECONDS = 0.2
_SHORT_RUN_SECONDS = 0.02
_MOST_REASONS = 5
_FEWEST_TELLING = 3


def about_runs(runs: Sequence[Run], settings: Settings, result: Result) -> list[str]:
    """Beyond what `result` says of them already."""

    def instances(chosen: list[Run]) -> str:
        return listed(list(dict.fromkeys(run.instance for run in chosen)))

    solved = [run for run in runs if run.status == Status.SOLVED]
    groups = {
        "The machine looks disturbed: {} took far more wall time than CPU time ({}).": (
            [] if settings.counts_work else _disturbed(solved, settings.name)
        ),
        "{} crashed, which counts as unsolved ({}).": [
            run
            for run in runs
            if run.status == Status.CRASH
            and run.solver == settings.name
            and run.instance not in result.failures
        ],
        "{} gave no readable objective, so a wrong optimum would go unnoticed ({}). "
        + objective_hint(settings.format): [
            run for run in solved if _lacks_objective(run, settings)
        ],
        "{} found solutions without a readable objective, and count as if they had found none "
        "({}). " + objective_hint(settings.format): [
            run
            for run in runs
            if settings.rates_solutions
            and (run.status, run.answer, run.objective) == (Status.TIMEOUT, Answer.SAT, None)
        ],
        "The work counter is 0 in all of {}, so it measures nothing ({}). Choose another metric.": (
            solved if settings.counts_work and not any(run.work for run in solved) else []
        ),
        "{} reached a time limit before metric_limit, which depends on the machine ({}).": [
            run
            for run in runs
            if settings.counts_work
            and run.status == Status.TIMEOUT
            and (run.work or 0) < metric_limit(settings)
        ],
    }
    notes = [
        text.format(counted(len(chosen), "run"), instances(chosen))
        for text, chosen in groups.items()
        if chosen
    ]
    if any(run.solution_seconds is not None for run in runs):
        frame = pd.DataFrame(map(attrgetter(*advice.COLUMNS), runs), columns=advice.COLUMNS)
        notes += advice.about_solutions(frame, settings)
    unchecked: dict[str, list[Run]] = {}
    for run in runs:
        if run.detail.startswith(UNCHECKED) and not run.checked:
            unchecked.setdefault(run.detail.removeprefix(UNCHECKED), []).append(run)
    return notes + [
        f"{counted(len(chosen), 'answer')} stayed unchecked ({instances(chosen)}): {reason}"
        for reason, chosen in list(unchecked.items())[:_MOST_REASONS]
    ]


def _disturbed(runs: Sequence[Run], candidate: str) -> list[Run]:
    """A busy machine holds up both builds. If only the new one waits, that is its own doing."""
    held_up = [
        run
        for run in runs
        if run.wall_seconds > _DISTURBED_RATIO * run.cpu_seconds + _DISTURBED_SECONDS
    ]
    old_runs = sum(run.solver != candidate for run in runs)
    only_new = all(run.solver == candidate for run in held_up)
    return [] if only_new and min(old_runs, len(held_up)) >= _FEWEST_TELLING else held_up


def _lacks_objective(run: Run, settings: Settings) -> bool:
    if run.objective is not None or run.costs or settings.format == "exit-code":
        return False
    promised = "objective" in settings.patterns and run.answer in (None, Answer.SAT)
    return promised or run.answer == Answer.OPTIMAL


def about_suite(runs: Sequence[Run], settings: Settings) -> list[str]:
    """Whether a gate against these runs can be expected to work."""
    runs = list(map(alone, runs))
    meter = Meter(settings).learn(runs)
    try:
        values = meter.sample(runs)
    except SolverbenchError as error:
        return [str(error)]
    if not values.solved.any() and any(run.solution_seconds for run in runs):
        return []  # `about_runs` names a metric that works
    if not values.solved.any() and settings.rates_solutions:
        return ["No solution was printed, so no gate can work. Have the solver print each one."]
    if not values.solved.any():
        return ["No instance was solved, so no gate can work. Raise the limits."]
    score = Score.of(settings, metric_limit(settings), values.value[values.solved])
    index, names = pd.factorize(np.array([run.instance for run in runs]))
    measures = score.measure(values.value, values.solved, index, names.size)
    total = float(score.weight(measures, measures).sum()) or 1.0
    margin, tolerance = score.effect(1 + settings.tolerance), percent(settings.tolerance)
    solved = measures.solved > 0
    notes = []
    room = float((score.worst_term - measures.term[solved]).mean())
    if room > margin * total > 0:
        needed = math.ceil(solved.sum() * room / (margin * total))
        notes.append(
            f"The suite is too small for a tolerance of {tolerance}: losing one of its "
            f"{counted(int(solved.sum()), 'solved instance')} exceeds that, so a pass needs nearly "
            f"all of them. Use at least {needed}, and several times as many to stop early."
        )
    found = sensitivity(
        values.value, values.solved, index, score.limit, settings, seeds=settings.seeds
    )
    if found.is_too_noisy:
        notes.append(
            f"The suite is too noisy for a tolerance of {tolerance}: the smallest slowdown that "
            f"a gate detects is {found.finding}. {found.advice}"
        )
    times = (
        np.array([run.cpu_seconds for run in runs]) if settings.rates_solutions else values.value
    )
    if not settings.counts_work and np.median(times[values.solved]) < _SHORT_RUN_SECONDS:
        notes.append(
            "Most runs take under 20 ms, so their times are mostly start-up and noise. Use harder "
            "instances, or a work counter as metric."
        )
    return notes
