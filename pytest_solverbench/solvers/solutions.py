"""A run's improving solutions and their times, from its output."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pytest_solverbench.runs import Answer
from pytest_solverbench.solvers import numbers
from pytest_solverbench.solvers.output import Claim, Format
from pytest_solverbench.solvers.scanner import Output

MOST_SOLUTIONS = 100
_ROUNDING = 1e-5  # of the objectives in a progress table
_LATE_SHARE = 0.95
_OVERRUN = 1.5  # a solver's clock may be coarse, and round up
_LONG_RUN_SECONDS = 0.2
_LONG_SOLVED_RUN_SECONDS = 2.0  # a shorter one may have spent nearly all its time on starting


class Solution(NamedTuple):
    seconds: float
    objective: float


@dataclass(frozen=True, kw_only=True)
class Clock:
    started: float  # by time.monotonic
    wall_seconds: float
    pace: float  # the seconds to count for each second of wall time
    longest: float = math.inf  # the seconds that the run could have taken


@dataclass(frozen=True)
class Solutions:
    found: Sequence[Solution] = ()
    sense: str | None = None
    held_back: bool = False  # they may have been found long before they were printed


class _Line(NamedTuple):
    objective: float
    printed: float  # wall seconds since the start
    stated: float | None = None  # the solver's own time
    precision: float = 0.0  # of that


def has_objectives(format: Format) -> bool:
    return "objective" in format.lines or "objective" in format.anywhere


def read_solutions(
    format: Format, output: Output, claim: Claim, sense: str | None, clock: Clock
) -> Solutions:
    """Without `sense`, the way in which the objectives move tells it."""
    if claim.error or claim.answer not in (None, Answer.SAT, Answer.OPTIMAL):
        return Solutions(sense=sense)
    if claim.solved and claim.objective is None:
        return Solutions(sense=sense)
    lines = _lines(output, "progress" if "progress" in format.lines else "objective", clock)
    if sense == "max" and getattr(format, "negates_maxima", False):
        lines = _unnegated(lines, claim.objective)
    if (final := claim.objective) is not None:
        rounding = _ROUNDING if "progress" in format.lines else 0.0
        if lines and math.isclose(lines[-1].objective, final, rel_tol=rounding):
            lines[-1] = lines[-1]._replace(objective=final)
        else:
            printed = _lines(output, "objective", clock)
            lines.append(_Line(final, printed[-1].printed if printed else clock.wall_seconds))
    if not lines:
        return Solutions(sense=sense, held_back=output.buffered)
    if sense is None and lines[0].objective != lines[-1].objective:
        sense = "min" if lines[-1].objective < lines[0].objective else "max"
    times = _times(lines, clock, getattr(format, "states_cpu_time", False))
    found = [Solution(time, line.objective) for time, line in zip(times, lines, strict=True)]
    held_back = _held_back(lines, output, claim, clock)
    return Solutions(thinned(_improving(found, sense)), sense, held_back)


def with_last_solution(claim: Claim, solutions: Solutions) -> Claim:
    """A solver that is killed prints no summary, but its solutions are claims all the same."""
    if not solutions.found or claim.objective is not None:
        return claim
    return replace(claim, answer=Answer.SAT, objective=solutions.found[-1].objective)


def thinned(found: Sequence[Solution]) -> list[Solution]:
    """Keeps the first, the last, and those between whose loss would change the integral most."""
    kept = list(found)
    while (excess := len(kept) - MOST_SOLUTIONS) > 0:
        # Every other one is a candidate, so that no loss depends on another.
        areas = {
            k: _step(kept[k - 1], kept[k]) * (kept[k + 1].seconds - kept[k].seconds)
            for k in range(1, len(kept) - 1, 2)
        }
        dropped = set(sorted(areas, key=areas.__getitem__)[: min(excess, len(kept) // 8)])
        kept = [each for k, each in enumerate(kept) if k not in dropped]
    return kept


def _step(before: Solution, after: Solution) -> float:
    size = max(abs(before.objective), abs(after.objective))
    return abs(before.objective - after.objective) / size


def _lines(output: Output, name: str, clock: Clock) -> list[_Line]:
    """Those of the last solve, if the output has several."""
    start, beside, below = output.position("start"), dict(output.located("time")), {}
    arrivals = output.arrivals(name)
    positions = [each.position for each in arrivals]
    for position, text in reversed(output.located("time below")):
        if index := bisect_left(positions, position):
            below[positions[index - 1]] = text
    milliseconds = dict(output.located("milliseconds"))
    lines = []
    for position, moment, printed in arrivals:
        objective = numbers.parse(printed.decode(errors="replace").strip())
        if position < start or objective is None or abs(objective) >= 1e20:
            continue
        text = beside.get(position) or below.get(position) or milliseconds.get(position, "")
        text, unit = numbers.time_unit(text)
        stated, unit = numbers.parse(text), 0.001 if position in milliseconds else unit
        lines.append(
            _Line(
                objective + 0.0,  # which turns -0 into 0
                min(max(moment - clock.started, 0.0), clock.wall_seconds),
                None if stated is None or stated < 0 else stated * unit,
                unit * 10.0 ** -len(text.partition(".")[2]),
            )
        )
    return _in_seconds(lines, clock)


def _in_seconds(lines: list[_Line], clock: Clock) -> list[_Line]:
    """Stamps that no run can reach are milliseconds if that fits, and are set aside if not."""
    latest = max((line.stated or 0 for line in lines), default=0)
    if latest <= _OVERRUN * clock.longest:
        return lines
    fits = latest / 1000 <= _OVERRUN * clock.wall_seconds
    return [
        line._replace(stated=line.stated / 1000, precision=line.precision / 1000)
        if fits and line.stated is not None
        else line._replace(stated=None)
        for line in lines
    ]


def _unnegated(lines: list[_Line], final: float | None) -> list[_Line]:
    """Some releases negate and some do not, so the values get the last word."""
    if not lines:
        return lines
    first, last = lines[0].objective, lines[-1].objective
    negated = last < first if last != first else final is None or last * final < 0
    return [line._replace(objective=0.0 - line.objective) for line in lines] if negated else lines


def _times(lines: Sequence[_Line], clock: Clock, states_cpu_time: bool) -> list[float]:
    """The solver's own times, where it states them.

    Its clock is often coarse and starts after the input is read, so the moment of printing
    fills in both.
    """
    timed = [(line, line.stated) for line in lines if line.stated is not None]
    # Times beyond the end of the run are not on the wall clock either.
    foreign = any(stated > clock.wall_seconds + line.precision for line, stated in timed)
    pace = 1.0 if states_cpu_time or foreign else clock.pace
    start = min((line.printed * clock.pace - stated * pace for line, stated in timed), default=0)
    if timed:
        (first, began), (last, ended) = timed[0], timed[-1]
        if last.printed - first.printed < (ended - began - last.precision) / 10:
            start = 0.0  # all came at once, so their arrival says nothing
    times = [0.0]
    for line in lines:
        time = line.printed * clock.pace
        if line.stated is not None:
            latest = max(start, 0) + (line.stated + line.precision) * pace
            time = max(min(time, latest), line.stated * pace)
        times.append(max(round(time, 6), times[-1]))
    return times[1:]


def _held_back(lines: Sequence[_Line], output: Output, claim: Claim, clock: Clock) -> bool:
    if output.buffered and output.cut_short:
        return True  # the rest of the buffer is lost
    if len({line.stated for line in lines} - {None}) > 1:
        return False
    long_run = _LONG_SOLVED_RUN_SECONDS if claim.solved else _LONG_RUN_SECONDS
    late = lines[0].printed >= _LATE_SHARE * clock.wall_seconds >= long_run
    # A lone solution that comes with its proof may well have been found just then.
    return output.buffered or (late and (len(lines) > 1 or not claim.solved))


def _improving(found: Sequence[Solution], sense: str | None) -> list[Solution]:
    """Only the last is held against other answers, so no earlier one may be better."""
    sign, kept = -1 if sense == "max" else 1, list[Solution]()
    for each in found:
        better = not kept or sign * each.objective < sign * kept[-1].objective
        if better and sign * each.objective >= sign * found[-1].objective:
            kept.append(each)
    return kept
