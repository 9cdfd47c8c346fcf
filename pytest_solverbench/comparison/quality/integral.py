"""The primal integral (Berthold, 2013): a run's gap to the best known objective, over time."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.runs import FAULTS, Status

_COLUMNS = [
    "instance", "status", "objective", "cpu_seconds", "solution_seconds", "solution_objectives",
    "sense",
]  # fmt: skip
_ZERO = 1e-9  # MIP solvers print 0 as 1e-13 or -4e-16


@dataclass(frozen=True, slots=True)
class Course:
    """What one run found, and when. Nothing that a crashed or wrong run found is trusted."""

    instance: str
    seconds: Sequence[float] = ()
    objectives: Sequence[float] = ()
    sense: str | None = None
    answered: float = math.inf  # when it ended with an answer that has no objective
    traced: bool = True  # else it was stored without its solutions, and at most the last is known

    @classmethod
    def of(cls, run: Any) -> Self:
        """From a `Run`, or a row of a baseline."""
        sense = run.sense if isinstance(run.sense, str) else None
        if run.status in FAULTS:
            return cls(run.instance)
        traced = run.solution_seconds is not None
        if traced and len(run.solution_seconds):
            seconds, objectives = run.solution_seconds, run.solution_objectives
            return cls(run.instance, [*map(float, seconds)], [*map(float, objectives)], sense)
        if not pd.isna(run.objective):
            return cls(run.instance, [run.cpu_seconds], [run.objective], sense, traced=traced)
        answered = run.cpu_seconds if run.status == Status.SOLVED else math.inf
        return cls(run.instance, sense=sense, answered=answered, traced=traced)

    @classmethod
    def all_of(cls, runs: pd.DataFrame) -> Iterator[Self]:
        return map(cls.of, runs[_COLUMNS].itertuples(index=False))

    def objective_at(self, seconds: float) -> float:
        """NaN before the first solution."""
        found = bisect_right(self.seconds, seconds)
        return self.objectives[found - 1] if found else math.nan

    def has_result(self, limit: float = math.inf) -> bool:
        first = self.seconds[0] if self.seconds else self.answered
        return first <= limit and first < math.inf


@dataclass
class BestKnown:
    """The best objective of each instance. It can only improve, so integrals can only grow."""

    sense: str | None = None  # of all instances, if the user said so
    _ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    _senses: dict[str, str] = field(default_factory=dict)

    def copy(self) -> Self:
        return replace(self, _ranges=dict(self._ranges), _senses=dict(self._senses))

    def learn(self, courses: Iterable[Course]) -> Self:
        for course in courses:
            if course.sense:
                self._senses[course.instance] = course.sense
            if course.objectives:
                self._add(course.instance, course.objectives[-1])
        return self

    def learn_given(self, objectives: Mapping[str, float]) -> Self:
        for instance, objective in objectives.items():
            self._add(instance, objective)
        return self

    def learn_stored(self, runs: pd.DataFrame) -> Self:
        given = runs[runs["known_objective"].notna()]
        self.learn_given(dict(zip(given["instance"], given["known_objective"], strict=True)))
        return self.learn(Course.all_of(runs))

    def lacks_sense(self, instance: str) -> bool:
        return instance in self._ranges and not self.is_known(instance)

    def is_known(self, instance: str) -> bool:
        low, high = self._ranges.get(instance, (math.nan, math.nan))
        return low == high or (low < high and self._sense(instance) is not None)

    def objective(self, instance: str) -> float:
        if not self.is_known(instance):
            raise SolverbenchError(
                f"The solutions of {instance} cannot be rated, since nothing says whether less or "
                'more is better. Set sense = "min" or "max".'
            )
        return self._ranges[instance][self._sense(instance) == "max"]

    def gap(self, instance: str, objective: float) -> float:
        """From 0 to 1, and 1 for NaN. An objective beyond the best has none."""
        if math.isnan(objective):
            return 1.0
        best = self.objective(instance)
        worse = {"min": objective - best, "max": best - objective}.get(self._sense(instance) or "")
        distance = abs(objective - best) if worse is None else worse
        return min(distance / max(abs(objective), abs(best)), 1.0) if distance > _ZERO else 0.0

    def integral(self, course: Course, limit: float) -> float:
        """From 0 to `limit`. The last solution stands until then, even if the run ends sooner."""
        if not course.seconds:
            return min(course.answered, limit)
        times = [min(each, limit) for each in (*course.seconds, limit)]
        steps = zip(course.objectives, times, times[1:], strict=False)
        area = sum(self.gap(course.instance, each) * (end - start) for each, start, end in steps)
        return min(times[0] + area, limit)

    def _sense(self, instance: str) -> str | None:
        return self.sense or self._senses.get(instance)

    def _add(self, instance: str, objective: float) -> None:
        low, high = self._ranges.get(instance, (objective, objective))
        self._ranges[instance] = min(low, objective), max(high, objective)


def rated(runs: pd.DataFrame, best: BestKnown, limit: float) -> pd.DataFrame:
    """With the integral as `work`, and every run that has a solution as solved."""
    courses = list(Course.all_of(runs))
    found = pd.Series([course.has_result(limit) for course in courses], runs.index, dtype=bool)
    status = runs["status"].mask(runs["status"] == Status.SOLVED, Status.TIMEOUT.value)
    return runs.assign(
        work=[best.integral(course, limit) for course in courses],
        status=status.mask(found, Status.SOLVED.value),
    )
