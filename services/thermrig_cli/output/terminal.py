"""Printing for people. Users' text is never taken for markup or for a terminal's control codes."""

import sys
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text


def terminal() -> Console:
    # Into a file or a pipe, lines are not folded, so that they can be searched.
    return Console(highlight=False, markup=False, emoji=False, width=None if sys.stdout.isatty() else 1000)


def plain(text: str, style: str = "") -> Text:
    return Text("".join(character if character.isprintable() else " " for character in text), style=style)


def print_table(headings: Sequence[str] | None, rows: Iterable[Sequence[str]], *, indent: int = 0) -> None:
    """The first column is never folded: it holds what the user copies."""
    table = Table(box=None, pad_edge=False, show_header=headings is not None)
    cells = [[plain(" " * indent + row[0]), *map(plain, row[1:])] for row in rows]
    for index, heading in enumerate(headings or [""] * len(cells[0])):
        table.add_column(plain(heading), no_wrap=index == 0, overflow="fold")
    for row in cells:
        table.add_row(*row)
    console = terminal()
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))
