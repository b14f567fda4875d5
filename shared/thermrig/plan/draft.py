"""A standard's template, filled in from a log."""

import json
import re
import textwrap
from collections.abc import Iterator
from datetime import datetime

import msgspec

from thermrig.declaration import Declaration
from thermrig.log_summary import LogSummary
from thermrig.plan.channel_guesses import ChannelGuess, guess_channels
from thermrig.plan.model import ReadingsSource

_TABLE = re.compile(r"^(?=\[)", re.MULTILINE)
_ACTIVE_LINE = re.compile(r"^(?=[^#\n])", re.MULTILINE)


def draft_plan(declaration: Declaration, summary: LogSummary, source: ReadingsSource) -> str:
    """`source` becomes `[readings]`. The template's periods are made comments, since their times are not the log's."""
    guesses = guess_channels(summary, declaration)
    own = {"[readings]": _readings(source, summary), "[channels]": _channels(guesses, summary, declaration)}
    tables = []
    for table in _TABLE.split(declaration.template):
        name = table.partition("#")[0].partition("\n")[0].strip()
        if name in own:
            examples = _ACTIVE_LINE.sub("# ", table.partition("\n")[2]) if name == "[channels]" else "\n"
            table = "\n".join([name, *own.pop(name), examples])
        elif name.lstrip("[").startswith("periods"):
            table = _ACTIVE_LINE.sub("# ", table)
        elif name == "[constants]":
            # A constant would override the column.
            for guess in guesses:
                table = re.sub(rf"^(?={re.escape(guess.quantity)}\s*=)", "# ", table, flags=re.MULTILINE)
        tables.append(table)
    return "".join([*tables, *("\n".join(["", name, *lines, ""]) for name, lines in own.items())])


def _readings(source: ReadingsSource, summary: LogSummary) -> Iterator[str]:
    yield from (f"{key} = {_toml(value)}" for key, value in msgspec.to_builtins(source).items() if value)
    if isinstance(summary.first_time, datetime):
        yield f"# The log runs from {summary.first_time:%Y-%m-%dT%H:%M:%S} to {summary.last_time:%Y-%m-%dT%H:%M:%S}."
    elif summary.first_time is not None and summary.started is None:
        yield "# start = 2026-03-02T09:00:00    # the log has no dates: say when it began"


def _channels(guesses: tuple[ChannelGuess, ...], summary: LogSummary, declaration: Declaration) -> Iterator[str]:
    for guess in guesses:
        line = f"{guess.quantity} = {_toml(guess.columns if len(guess.columns) > 1 else guess.columns[0])}"
        yield line if guess.certain else f"{line:35} # GUESS, from {guess.reason}: check it"
    found = {guess.quantity for guess in guesses}
    for quantity in declaration.quantities:
        if quantity.required and quantity.name not in found:
            line = f'# {quantity.name} = ""'
            yield f"{line:35} # NOT FOUND: name its column ({quantity.unit}), or give it in [constants]"
    used = {name for guess in guesses for name in guess.columns}
    if spare := dict.fromkeys(_toml(each.name) for each in summary.columns if each.count and each.name not in used):
        yield from textwrap.wrap(f"Not used: {', '.join(spare)}", 118, initial_indent="# ", subsequent_indent="#   ")


def _toml(value: object) -> str:
    """JSON's strings and lists of strings are TOML's too, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
