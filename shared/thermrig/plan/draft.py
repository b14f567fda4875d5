"""A standard's template, filled in from a log."""

import json
import re
import textwrap
from collections.abc import Iterator
from datetime import datetime

import msgspec

from thermrig.messages.log_summary import LogSummary
from thermrig.messages.plan import ReadingsSource
from thermrig.messages.plugin_description import PluginDescription
from thermrig.plan.channel_guesses import ChannelGuess, guess_channels
from thermrig.plan.needs import missing_quantities

_TABLE = re.compile(r"^(?=\[)", re.MULTILINE)
_ACTIVE_LINE = re.compile(r"^(?=[^#\n])", re.MULTILINE)
_FIGURE = re.compile(r'^(?P<key>\w+) = (?P<value>"?[-+]?\d[^#\n]*?) *(?:# (?P<remark>.*))?$', re.MULTILINE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def draft_plan(description: PluginDescription, summary: LogSummary, source: ReadingsSource) -> str:
    """`source` becomes `[readings]`. The template's periods and constants are another test's, so become comments."""
    guesses = guess_channels(summary, description)
    own = {"[readings]": _readings(source, summary), "[channels]": _channels(guesses, summary, description)}
    tables = []
    for table in _TABLE.split(description.template):
        name = table.partition("#")[0].partition("\n")[0].strip()
        if name in own:
            examples = _ACTIVE_LINE.sub("# ", table.partition("\n")[2]) if name == "[channels]" else "\n"
            table = "\n".join([name, *own.pop(name), examples])
        elif name.lstrip("[").startswith("periods"):
            table = _ACTIVE_LINE.sub("# ", table)
        elif name == "[constants]":
            heading, _, constants = table.partition("\n")
            table = f"{heading}\n{_ACTIVE_LINE.sub('# ', constants)}"
        else:
            table = _FIGURE.sub(lambda line: _marked(line, summary), table)
        tables.append(table)
    return "".join([*tables, *("\n".join(["", name, *lines, ""]) for name, lines in own.items())])


def _marked(line: re.Match[str], summary: LogSummary) -> str:
    """The template's figure would pass for the user's own. Its date would be months from the log's."""
    value, mark = line["value"], "EXAMPLE"
    if _DATE.match(value) and isinstance(summary.first_time, datetime):
        value, mark = f"{summary.first_time:%Y-%m-%dT%H:%M:%S}", "GUESS, the log's start"
    return f"{line['key'] + ' = ' + value:35} # {mark}" + (f": {line['remark']}" if line["remark"] else "")


def _readings(source: ReadingsSource, summary: LogSummary) -> Iterator[str]:
    given, unset = msgspec.to_builtins(source), msgspec.to_builtins(ReadingsSource())
    yield from (f"{key} = {_toml(value)}" for key, value in given.items() if value != unset[key])
    if isinstance(summary.first_time, datetime):
        yield f"# The log runs from {summary.first_time:%Y-%m-%dT%H:%M:%S} to {summary.last_time:%Y-%m-%dT%H:%M:%S}."
    elif summary.first_time is not None and summary.started is None:
        yield "# start = 2026-03-02T09:00:00    # the log has no dates: say when it began"


def _channels(guesses: tuple[ChannelGuess, ...], summary: LogSummary, description: PluginDescription) -> Iterator[str]:
    for guess in guesses:
        line = f"{guess.quantity} = {_toml(guess.columns if len(guess.columns) > 1 else guess.columns[0])}"
        if guess.weak:
            yield f"{'# ' + line:35} # WEAK GUESS, from {guess.reason}: if it is right, remove the first #"
            continue
        yield line if guess.certain else f"{line:35} # GUESS, from {guess.reason}: check it"
    found = {guess.quantity for guess in guesses}
    for quantity in missing_quantities(description, {}, found):
        line, others = f'# {quantity.name} = ""', "".join(f", use {each}" for each in quantity.alternatives)
        yield f"{line:35} # NOT FOUND: name its column ({quantity.unit}){others}, or give it in [constants]"
    used = {name for guess in guesses for name in guess.columns}
    if spare := dict.fromkeys(_toml(each.name) for each in summary.columns if each.count and each.name not in used):
        yield from textwrap.wrap(f"Not used: {', '.join(spare)}", 118, initial_indent="# ", subsequent_indent="#   ")


def _toml(value: object) -> str:
    """JSON's strings and lists of strings are TOML's too, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
