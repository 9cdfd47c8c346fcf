"""Compares with stored values while it checks for drift, and starts again paired if need be."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from heapq import nlargest

import numpy as np

from pytest_solverbench.arrays import Floats
from pytest_solverbench.comparison.drift import Checks, Drift, Spacing, damping, slack
from pytest_solverbench.comparison.explain import losses_and_wins
from pytest_solverbench.comparison.loop import Draw
from pytest_solverbench.comparison.meter import Meter, has_result
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.job import Step
from pytest_solverbench.humanize import counted, percent
from pytest_solverbench.live.plan import Plan
from pytest_solverbench.live.schedule import Schedule, steps_for
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Run, Status, solver_seconds
from pytest_solverbench.settings import Settings
from pytest_solverbench.sides.old_build import CURE, NoOldBuildError, OldBuild
from pytest_solverbench.storage import conditions
from pytest_solverbench.verdict import Cause, Outcome, Reading, Verdict

_LATE_CHECK, _PAIRED = "drift", "paired:"
_LATE_CHECKS = 8  # or a quarter of the instances run, if that is more
_AUDITED = 3
_FAILED = (Status.CRASH, Status.UNKNOWN, Status.WRONG)


def unchecked(reason: object) -> str:
    return (
        f"Drift is unchecked: {reason}. If this machine is faster or slower than at the recording, "
        f"the verdict is off by that much. {CURE}"
    )


class DriftCheck:
    """A schedule around the plan's. `compare` makes that anew for settings with a reference.

    `stored` has the baseline's value for each instance that it always solved, and otherwise NaN.
    """

    def __init__(
        self,
        plan: Plan,
        compare: Callable[[Settings], Schedule],
        old: OldBuild,
        stored: Floats,
        seed: int,
        resumed: bool = False,
        meter: Meter | None = None,
    ) -> None:
        settings = plan.settings
        self.paired, self._resumed = False, resumed
        self._compare, self._old, self._settings, self._seed = compare, old, settings, seed
        self._instances, self._stored, self._machines = plan.instances, stored, plan.stored_machines
        self._with_old = replace(
            settings, reference=old.side.command, reference_dir=str(old.side.folder)
        )
        self._limit, self._budget = conditions.metric_limit(settings), plan.budget or math.inf
        self._inner, self._watched = plan.schedule, set(plan.watched)
        self._meter = meter or Meter(settings)
        costs = np.array(plan.expected_seconds) if settings.rates_solutions else None
        self._spacing = Spacing(stored, self._limit, not settings.counts_work, costs)
        self._damping = damping(stored, self._limit, settings)
        self._seconds = 0.0
        self._finding = ""  # set once checking is over
        self._usable = True
        self._baseline = ""
        self._to_check: set[Draw] = set()
        self._late: Draw | None = None
        self._late_count, self._late_asked = 0, False
        self._checks = Checks(self._spacing, settings, seed)
        self._pairs: dict[Draw, Sequence[Run]] = {}  # the checks' runs, which are paired already
        self._old_changes: dict[int, float] = {}

    @property
    def due(self) -> Draw | None:
        due = self._late or self._marked(self._inner.due)
        return due if self._seconds < self._budget or self._is_watched(due) else None

    @property
    def reading(self) -> Reading:
        return self._inner.reading

    def ask(self) -> Draw | None:
        if self._late:
            asked, self._late_asked = self._late_asked, True
            return None if asked else self._late
        draw = self._inner.ask()
        if draw and self._checking and _is_first(draw) and self._spacing.takes(draw.index):
            self._to_check.add(draw)
        return self._marked(draw)

    def steps(self, draw: Draw) -> tuple[Step, ...]:
        repeat = draw.repeats_a_cliff and self._usable
        if repeat or draw == self._late or draw in self._to_check:
            steps = steps_for(draw, self._with_old, self._seed)
            if draw == self._late and math.isnan(self._checks.unchecked[draw.index]):
                return tuple(step for step in steps if step.solver != self._settings.name)
            return steps
        if draw.purpose == _PAIRED and _unmarked(draw) in self._pairs:
            return ()
        return self._inner.steps(_unmarked(draw))

    def tell(self, draw: Draw, runs: Sequence[Run]) -> None:
        self._seconds += solver_seconds(runs)
        runs = runs or self._pairs[_unmarked(draw)]
        self._meter.learn(runs)
        new = [run for run in runs if run.solver == self._settings.name]
        old = [run for run in runs if run.solver != self._settings.name]
        if self.paired:
            self._tell_paired(_unmarked(draw), runs, old)
            return
        if draw == self._late:
            # The candidate's two runs tell how the machine has moved since the comparison ran.
            earlier = self._checks.unchecked.pop(draw.index)
            self._check(draw, old, earlier, earlier - self._change(draw, new) if new else 0.0)
        else:
            self._inner.tell(draw, runs if draw.repeats_a_cliff else new)
            if draw in self._to_check:
                self._to_check.remove(draw)
                if not self._resumed:  # or one side may be from before the interruption
                    self._pairs[draw] = runs
                self._check(draw, old, self._change(draw, new))
            elif _is_first(draw):
                solved = self._meter.sample(new).solved.all()
                self._checks.unchecked[draw.index] = self._change(draw, new) if solved else math.nan
        self._late = None
        self.notice({run.machine for run in runs})
        if self._checking:
            self._decide()

    @property
    def old_step(self) -> Step:
        return self._old.side.step(1)

    def notice(self, machines: set[str]) -> None:
        """Runs are made on these CPU models. A cluster's are known only from its runs."""
        if self._machines and len(self._machines | machines) > 1:
            if not self._usable:
                conditions.check_machines(self._machines, machines, self._settings)
            self._go_paired(f"The baseline comes from {' and '.join(sorted(self._machines))}")

    def counts(self, draw: Draw, run: Run) -> bool:
        """Whether the run is part of the comparison that gives the verdict."""
        if self.paired:
            return draw.purpose.startswith(_PAIRED) or draw in self._pairs
        return draw.purpose != _LATE_CHECK and run.solver == self._settings.name

    def result(self) -> Result:
        result = self._inner.result()
        verdict, drift, settings = result.verdict, self._checks.drift, self._settings
        decided = verdict.outcome in (Outcome.PASS, Outcome.REGRESSION)
        checked = self._usable and not self.paired
        cut_short = self._inner.due is not None and not decided
        if self._seconds >= self._budget and (cut_short or (decided and self._checking)):
            verdict = _undecided(
                verdict,
                "The budget ended before a change could be told from the machine's drift. Raise "
                "budget, and go on with --solverbench-resume.",
            )
        elif self.paired and verdict.outcome == Outcome.PASS and self._may_hide_slowdown():
            verdict = _undecided(
                verdict,
                f"The candidate is as fast as {self._old.side.label}, but both are slower than the "
                "stored runs. Either this machine is slower, or the recorded program was not "
                "built from that commit. Record again, now that `build` is set.",
            )
        elif verdict.improved and checked and not drift.upholds_gain(verdict, settings):
            message = "The candidate is not worse. What looks like a gain may be drift. "
            message += losses_and_wins(verdict)
            verdict = replace(verdict, improved=False, message=message)
        note = self._finding or "Drift is unchecked: the comparison ended too early."
        baseline = self._baseline or result.baseline
        return replace(result, verdict=verdict, baseline=baseline, notes=(note, *result.notes))

    @property
    def _checking(self) -> bool:
        return not self._finding

    def _is_watched(self, draw: Draw | None) -> bool:
        if draw is None or draw.index not in self._watched:
            return False
        return draw.repeats_a_cliff or _is_first(_unmarked(draw))

    def _marked(self, draw: Draw | None) -> Draw | None:
        return replace(draw, purpose=_PAIRED + draw.purpose) if draw and self.paired else draw

    def _change(self, draw: Draw, runs: Sequence[Run]) -> float:
        values = self._meter.sample(runs)
        value = np.where(values.solved, values.value, self._limit).mean()
        stored = self._stored[draw.index]
        if stored > 0 and (anew := self._meter.stored(self._instances[draw.index].name)):
            stored = anew.value.mean()
        if not stored > 0:
            return math.nan
        return math.log((max(value, stored / 1000) + self._damping) / (stored + self._damping))

    def _check(
        self, draw: Draw, old: Sequence[Run], change: float, correction: float = 0.0
    ) -> None:
        if not self._checking:
            return
        if failure := self._failure(draw, old):
            self._usable, self._finding = False, unchecked(failure)
        else:
            self._checks.add(self._change(draw, old) + correction, change)

    def _failure(self, draw: Draw, old: Sequence[Run]) -> str:
        """A broken old build would make any candidate look good."""
        if _is_first(draw) or draw == self._late:
            for run in old:
                failed = run.status in _FAILED and not has_result(run, self._settings)
                if failed and self._stored[draw.index] > 0:
                    return (
                        f"{self._old.side.label} now fails on {run.instance}, which it had solved"
                    )
        return ""

    def _decide(self) -> None:
        drift, settings = self._checks.drift, self._settings
        if drift.is_found(settings):
            self._go_paired(f"Drift was found. {self._described(drift)}")
        elif self._inner.due is None:
            verdict = self._inner.result().verdict
            most = max(_LATE_CHECKS, len(verdict.instances) / 4)
            if Cause.WATCH in verdict.causes:
                self._finding = f"The watched instance was run again beside {self._old.side.label}."
            elif self._checks.uphold(verdict):
                if math.isfinite(drift.mean):
                    found = self._described(drift)
                    self._finding = f"Drift was checked, and the verdict holds. {found}."
            elif self._late_count >= most or (index := self._checks.next(verdict)) is None:
                self._pairs.clear()  # they had a part in the doubted verdict
                self._go_paired("Drift was checked, but could not be ruled out")
            else:
                self._late, self._late_asked = Draw(index, purpose=_LATE_CHECK), False
                self._late_count += 1

    def _described(self, drift: Drift) -> str:
        width = drift.width(self._settings.alpha)
        low, high = (f"{math.expm1(drift.mean + each):+.0%}" for each in (-width, width))
        return (
            f"On {counted(drift.count, 'instance')}, {self._old.side.label} now takes "
            f"{percent(abs(math.expm1(drift.mean)))} {'more' if drift.mean > 0 else 'less'} than "
            f"is stored ({low} to {high})"
        )

    def _go_paired(self, reason: str) -> None:
        self._baseline = self._inner.result().baseline
        self.paired, self._inner = True, self._compare(self._with_old)
        self._to_check.clear()
        self._finding = (
            f"{reason}. So the verdict compares with new runs of {self._old.side.label}, and the "
            "baseline only guided them. Record again to make gates cheaper."
        )

    def _tell_paired(self, draw: Draw, runs: Sequence[Run], old: Sequence[Run]) -> None:
        try:
            if failure := self._failure(draw, old):
                raise NoOldBuildError(failure)
            self._inner.tell(draw, runs)
            if old and _is_first(draw) and self._stored[draw.index] > 0:
                self._old_changes[draw.index] = self._change(draw, old)
            if self.due is None and self._inner.reading.outcome != Outcome.REGRESSION:
                self._audit()
        except NoOldBuildError as error:
            raise SolverbenchError(
                f"The stored runs do not hold on this machine, and cannot be made again: {error}. "
                f"{CURE}"
            ) from None

    def _audit(self) -> None:
        """A part that only some instances load may be new. If it is slower, they stand out."""
        changes, telling = self._old_changes, self._spacing.telling
        for index in nlargest(_AUDITED, changes, key=lambda row: (telling[row], changes[row])):
            self._old.verify(self._instances[index])

    def _may_hide_slowdown(self) -> bool:
        changes = [
            each for index, each in self._old_changes.items() if self._spacing.telling[index]
        ]
        return not self._old.proven and not Drift.of(changes).mean < slack(self._settings)


def _is_first(draw: Draw) -> bool:
    """Only these use the seeds that are stored."""
    return draw == Draw(draw.index)


def _unmarked(draw: Draw) -> Draw:
    return replace(draw, purpose=draw.purpose.removeprefix(_PAIRED))


def _undecided(verdict: Verdict, message: str) -> Verdict:
    message += f" {losses_and_wins(verdict)}"
    return replace(verdict, outcome=Outcome.INCONCLUSIVE, improved=False, message=message)
