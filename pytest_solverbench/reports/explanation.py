"""An explanation in the terminal, in Markdown and in JSON."""

import math
from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from pytest_solverbench import humanize
from pytest_solverbench.comparison.explanation import Change, Explanation
from pytest_solverbench.comparison.memory import LEAST_BYTES
from pytest_solverbench.reports import json, markdown, terminal
from pytest_solverbench.reports.blocks import Block, Cell, amount
from pytest_solverbench.sanitize import printable
from pytest_solverbench.verdict import Outcome

_MOST_STATISTICS = 7
_FEWEST_STATISTICS = 3
_MOST_FUNCTIONS = 5
_LONGEST_NAME = 70
_LEAST_GROWTH = 0.01  # of the whole run; below it, a function's growth is mostly sampling noise
_COLOURS = {Outcome.PASS: "green", Outcome.INCONCLUSIVE: "yellow"}


def title(found: Explanation) -> str:
    return f"{found.outcome}{', improved' * found.improved}"


def overview(found: Explanation) -> list[tuple[str, str]]:
    cpu, wall, memory = found.resources
    used = [
        f"CPU time {humanize.duration(cpu.old)} to {humanize.duration(cpu.new)}",
        f"wall time {humanize.duration(wall.old)} to {humanize.duration(wall.new)}",
    ]
    if max(memory.old, memory.new) >= LEAST_BYTES:
        used.append(f"memory {memory.old / 2**20:,.0f} to {memory.new / 2**20:,.0f} MiB")
    rows = [("File", found.instance), ("Search", found.split), ("Old to new", ", ".join(used))]
    return [(name, text) for name, text in (*rows, ("Logs", found.log_folder)) if text]


def blocks(found: Explanation) -> list[Block]:
    return [each for each in (_statistics(found), _functions(found), _options(found)) if each.rows]


def show(found: Explanation, console: Console) -> None:
    style = f"bold {_COLOURS.get(found.outcome, 'red')}"
    message = "\n".join(map(printable, found.message.split("\n")))
    console.print(Text.assemble((title(found).upper(), style), ": ", message))
    terminal.print_table(console, (), overview(found))
    for block in blocks(found):
        terminal.print_table(console, block.columns, _summary(block), numbers_from=1)
    if found.notes:
        console.line()
    terminal.print_notes(console, found.notes)


def as_markdown(found: Explanation) -> str:
    escape, (sentence, _, output) = markdown.escape, found.message.partition("\n")
    parts = [
        f"### solverbench explain: {title(found)}",
        escape(sentence, len(sentence)),
        "\n".join(f"    {printable(line)}" for line in output.splitlines()),
        "\n".join(f"- **{name}:** {escape(value)}" for name, value in overview(found)),
        *(markdown.table(block.columns, _summary(block)) for block in blocks(found)),
        *(f"> **Note:** {escape(note, len(note))}" for note in found.notes),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def as_json(found: Explanation) -> str:
    return json.dumps({"format_version": json.FORMAT_VERSION, **json.plain(found)})


def _summary(block: Block) -> list[list[str]]:
    """The names of templates may fill a screen."""
    half = _LONGEST_NAME // 2
    return [
        [name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}", *rest]
        for name, *rest in block.summary()
    ]


def _statistics(found: Explanation) -> Block:
    telling = sum(each.stands_out for each in found.statistics)
    rows: Sequence[Sequence[Cell]] = [
        [each.name, *map(_number, (each.old, each.new)), _factor(each, each.stands_out)]
        for each in found.statistics
    ]
    return Block(
        "Statistics",
        "As the solver prints them, the most telling first. One that stands out neither stayed as "
        "it was nor grew along with the whole search.",
        ("Statistic", "Old", "New", "Change"),
        rows,
        min(max(telling, _FEWEST_STATISTICS), _MOST_STATISTICS),
    )


def _functions(found: Explanation) -> Block:
    least = _LEAST_GROWTH * sum(each.new for each in found.functions)
    grown = sum(each.new - each.old >= least for each in found.functions)
    rows: Sequence[Sequence[Cell]] = [
        [each.name, *map(_seconds, (each.old, each.new)), _seconds(each.new - each.old, "+")]
        for each in found.functions
    ]
    return Block(
        "Functions",
        "The CPU time in each, in separate runs under perf. What it spends in the standard "
        "library counts too.",
        ("Function", "Old", "New", "Growth"),
        rows,
        min(max(grown, 1), _MOST_FUNCTIONS),
    )


def _options(found: Explanation) -> Block:
    rows: Sequence[Sequence[Cell]] = [
        [each.option, (humanize.interval(each.ratio, each.low, each.high), each.ratio), each.effect]
        for each in found.options
    ]
    caption = "The new build with each option, against the old build as it is."
    return Block("Options", caption, ("Option", "Against the old build", "Effect"), rows)


def _number(value: float) -> Cell:
    return amount(value), value


def _seconds(seconds: float, plus: str = "") -> Cell:
    return f"{'-' if seconds < 0 else plus}{humanize.duration(abs(seconds))}", seconds


def _factor(change: Change, stands_out: bool) -> Cell:
    old, new = change.old, change.new
    if math.isnan(old) or math.isnan(new):
        text, factor = ("new", math.inf) if math.isnan(old) else ("gone", 0.0)
    elif old == new:
        text, factor = "same", 1.0
    elif old * new <= 0:
        text, factor = ("up", math.inf) if new > old else ("down", 0.0)
    else:
        text, factor = f"{humanize.ratio(new / old)}x", new / old
    return f"{'stands out: ' * stands_out}{text}", factor
