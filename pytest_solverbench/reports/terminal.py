"""A result in the terminal. Names and output go in as `Text`, never as markup."""

from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from pytest_solverbench.reports import facts, next_steps, quality
from pytest_solverbench.result import Result
from pytest_solverbench.sanitize import printable
from pytest_solverbench.verdict import Outcome

_COLOURS = {Outcome.PASS: "green", Outcome.RECORDED: "green", Outcome.INCONCLUSIVE: "yellow"}
_MOVED_ROWS = 5
_MOVED_ROWS_IF_FINE = 3
_MOST_WATCHED = 20
_UNWRAPPED = 1000


def console(colour: bool | None = None, width: int | None = None, stderr: bool = False) -> Console:
    """Off a terminal, lines are not wrapped, so that logs can be searched."""
    screen = Console(
        stderr=stderr,
        force_terminal=colour,
        width=width,
        markup=False,
        emoji=False,
        highlight=False,
    )
    if not screen.is_terminal:
        screen.width = _UNWRAPPED
    return screen


def show(result: Result, console: Console) -> None:
    """How bad it is, where, and last what to do, since the end is what stays on the screen."""
    bad = facts.is_bad(result)
    style = f"bold {'red' if bad else _COLOURS[result.verdict.outcome]}"
    message = "\n".join(map(printable, facts.headline(result).split("\n")))
    console.print(Text.assemble((facts.title(result).upper(), style), ": ", message))
    if crash := next_steps.crash(result).partition("\n")[0]:
        console.print(Text(printable(crash.removesuffix(" Its output ends:"))))
    moved = facts.moved_rows(result, _MOVED_ROWS if bad else _MOVED_ROWS_IF_FINE)
    print_table(console, (), facts.brief(result, [row[0] for row in moved]))
    print_table(console, facts.MOVED_COLUMNS, moved, numbers_from=1)
    print_table(console, quality.COLUMNS, quality.rows(result, _MOVED_ROWS), numbers_from=1)
    steps = [f"Log: {path}" for path in next_steps.logs(result)]
    steps += [f"{name}: {command}" for name, command in next_steps.commands(result)]
    if result.to_watch:
        steps += [next_steps.WATCH_CAPTION, *next_steps.watch_lines(result.to_watch, _MOST_WATCHED)]
    if result.notes or steps:
        console.line()
    print_notes(console, facts.notes(result))
    for line in steps:
        console.print(Text(printable(line)), soft_wrap=True)  # unbroken, to be copied


def print_notes(console: Console, notes: Iterable[str]) -> None:
    for note in notes:
        console.print(Text.assemble(("Note: ", "yellow"), printable(note)))


def print_table(
    console: Console,
    columns: Sequence[str],
    rows: Sequence[Sequence[str]],
    numbers_from: int | None = None,
) -> None:
    """Columns from `numbers_from` on are aligned to the right. Prints nothing without rows."""
    if not rows:
        return
    table = Table(box=None, show_header=bool(columns), pad_edge=False)
    for index, name in enumerate(columns or [""] * len(rows[0])):
        right = numbers_from is not None and index >= numbers_from
        table.add_column(
            Text(printable(name)), justify="right" if right else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console.line()
    for segments in console.render_lines(table, pad=False):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        console.print(line)
