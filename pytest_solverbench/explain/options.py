"""Tries options on the new build."""

import math
import re
import shlex
from collections.abc import Sequence
from dataclasses import replace

from pytest_solverbench.comparison.explanation import Option
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.explain.sweep import Sweep
from pytest_solverbench.runs import FAULTS, Status
from pytest_solverbench.sides.side import Side

# An option whose value is the instance, so that nothing may come between them.
_TAKES_THE_FILE = (
    r"(?:-[fi]|--?(?:in|input|file|instance|model|import|read|problem|cnf|lp|mps|freemps|glp)"
    r"(?:[-_]?file)?|<)"
)
_SHELL_FLAG = re.compile(r"-\w*c")


def variants(side: Side, options: Sequence[str]) -> dict[str, Side]:
    return {
        option: replace(
            side, name=f"{side.name} {option}", command=with_option(side.command, option)
        )
        for option in options
    }


def with_option(command: Sequence[str], option: str) -> tuple[str, ...]:
    """Before the instance, where most solvers want options, unless the command has it already."""
    try:
        words = shlex.split(option)
    except ValueError as error:
        raise SolverbenchError(f"--try={option!r}: {error}. Close its quotes.") from None
    if not words:
        raise SolverbenchError("--try needs one of the solver's options, as in --try=--no-restart.")
    at = next(index for index, word in enumerate(command) if "{instance}" in word)
    if _is_script(command, at):
        place = re.search(rf"(?:(?<=\s){_TAKES_THE_FILE}\s*)?\S*\{{instance\}}", command[at])
        assert place
        start = place.start()
        script = f"{command[at][:start]}{shlex.join(words)} {command[at][start:]}"
        return (*command[:at], script, *command[at + 1 :])
    if own := _place_of(words, command):
        return (*command[: own.start], *words, *command[own.stop :])
    if {_name(word) for word in words} & {_name(word) for word in command[at + 1 :]} - {""}:
        return (*command, *words)
    at -= bool(at and re.fullmatch(_TAKES_THE_FILE, command[at - 1]))
    return (*command[:at], *words, *command[at:])


def _place_of(words: Sequence[str], command: Sequence[str]) -> range | None:
    """Where the command gives this long option another value. Many parsers refuse it twice."""
    name, equals, _ = words[0].partition("=")
    places = [at for at, word in enumerate(command) if word.partition("=")[0] == name]
    if not name.startswith("--") or len(words) != (1 if equals else 2) or len(places) != 1:
        return None
    [at] = places
    if "=" in command[at]:
        return range(at, at + 1)
    has_value = at + 1 < len(command) and not re.match(r"-\D|.*\{instance\}", command[at + 1])
    return range(at, at + 1 + has_value)


def _is_script(command: Sequence[str], at: int) -> bool:
    return (
        at > 1 and command[at - 2].endswith("sh") and bool(_SHELL_FLAG.fullmatch(command[at - 1]))
    )


def _name(word: str) -> str:
    name = word.partition("=")[0]
    return name.lstrip("-").removeprefix("no-") if name != word or word.startswith("-") else ""


def rate_options(sweep: Sweep, options: Sequence[str]) -> tuple[Option, ...]:
    """The best first."""
    rated = [_rated(sweep, option) for option in dict.fromkeys(options)]
    return tuple(sorted(rated, key=lambda each: (math.isnan(each.ratio), each.ratio)))


def _rated(sweep: Sweep, option: str) -> Option:
    gauge, tolerance = sweep.gauge, sweep.settings.tolerance
    runs = [each.tried[option] for each in sweep.rounds if option in each.tried]
    if (last := runs[-1]).status in FAULTS or all(run.status == Status.UNKNOWN for run in runs):
        what = {Status.WRONG: "a wrong answer", Status.CRASH: "a crash, or it is refused"}
        return Option(option=option, effect=what.get(last.status, "no answer"))
    rounds = [each for each in sweep.telling if option in each.tried]
    own = gauge.ratio([(each.tried[option], each.old) for each in rounds], sweep.level)
    gain = gauge.ratio([(each.tried[option], each.new) for each in rounds], sweep.level)
    full, cures = sweep.ratio, False
    if sweep.rounds[-1].new.status in FAULTS:
        cures = gauge.solved(last)
        effect = "the fault goes away" if cures else "no answer"
    elif sweep.needs_order:  # with one run of each, but of a slowdown beyond any noise
        cures = own.ratio <= max(1 + tolerance, (own.ratio / gain.ratio) ** 0.2)
        effect = "the slowdown goes away" if cures else "the slowdown stays"
    elif gain.high < 1 and gain.ratio < 1 / (1 + tolerance / 2):
        cures = own.ratio <= max(1 + tolerance, full.ratio**0.2)
        effect = "the slowdown goes away" if cures else "it helps, but not fully"
        effect = effect if full.low > 1 else "it helps"
    elif own.high <= 1 + tolerance:
        effect = "no slower than the old build"
    else:
        effect = "the slowdown stays" if own.low > 1 else "no clear effect"
    return Option(
        option=option, ratio=own.ratio, low=own.low, high=own.high, cures=cures, effect=effect
    )
