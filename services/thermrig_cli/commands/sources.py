import asyncio
import sys
import time
from pathlib import Path
from typing import Any

import msgspec
from cyclopts import App

from thermrig.errors import InputError, UnavailableError, suggest
from thermrig.messages.source_setup import CheckedSource
from thermrig.store.lab import Lab
from thermrig.store.source_states import SourceState
from thermrig.wording.figures import with_unit
from thermrig_acquisition.sources.checking import check, offered_tags
from thermrig_acquisition.sources.config import read_config
from thermrig_acquisition.sources.fetching import FetchedTag, fetch
from thermrig_acquisition.sources.interface import Source, in_words
from thermrig_cli.options.times import clock_of, seconds_of
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.outcome import print_json
from thermrig_cli.output.terminal import plain, print_table
from thermrig_cli.remote import with_lab

app = App(name="sources", help="Check and browse live sources, fetch their history, and see how they stand.")
_NOT_SOUND = 1


@app.command(name="check")
def check_sources(file: Path, source: str | None = None, /, *, wait: float = 10, json: bool = False) -> int:
    """Connect once, and print each tag's value, unit and quality, or what is wrong. Exits 1 unless all is good.

    Parameters
    ----------
    file
        The sources, a TOML file.
    source
        Only this one.
    wait
        How many seconds to wait for a tag's first value.
    json
        Print JSON.
    """

    async def check_all() -> list[CheckedSource]:
        return await asyncio.gather(*(check(each, wait) for each in _chosen(file, source)))

    checked = asyncio.run(check_all())
    if json:
        print_json(checked)
    else:
        for each in checked:
            _print_checked(each)
    return 0 if all(each.sound for each in checked) else _NOT_SOUND


@app.command
def browse(file: Path, source: str | None = None, /, *, under: str | None = None) -> None:
    """List what an OPC UA server, an MQTT broker or a Sparkplug node offers, as tags to paste into the file.

    Parameters
    ----------
    file
        The sources, a TOML file. The source needs no tags yet.
    source
        Only this one.
    under
        Only the branch below this OPC UA node or MQTT topic, or only this Sparkplug device.
    """
    sources = [each for each in _chosen(file, source) if each.kind.browse]
    if not sources:
        raise InputError("only an OPC UA, MQTT or Sparkplug source can be browsed.", file=file.name)
    for each in sources:
        try:
            asyncio.run(_print_offer(each, under))
        except Exception as error:
            raise UnavailableError(f"{each.name}: {in_words(error, each)}") from None


@app.command(name="fetch")
def fetch_history(
    file: Path,
    source: str | None = None,
    /,
    *,
    start: str,
    end: str,
    timezone: str | None = None,
    json: bool = False,
    where: Where = DEFAULT_LAB,
) -> int:
    """Store a past span from an OPC UA server's own history as the rig's readings. Exits 1 if a tag has none.

    Parameters
    ----------
    file
        The sources, a TOML file.
    source
        Only this one.
    start
        Such as 2026-03-02T09:00:00Z.
    end
        The end of the span.
    timezone
        The zone of a start or end that has none, such as Europe/London.
    json
        Print JSON.
    """
    clock, sources = clock_of(timezone), [each for each in _chosen(file, source) if each.kind.fetch]
    first, last = seconds_of(start, clock, "--start"), seconds_of(end, clock, "--end")
    if not first < min(last, time.time()):
        raise InputError("give a time that is before --end, and in the past.", "--start")
    if not sources:
        raise InputError("only an OPC UA source has a history.", file=file.name)

    async def fetch_all(lab: Lab) -> list[FetchedTag]:
        return [tag for each in sources for tag in await fetch(each, lab, first, last)]

    tags = with_lab(where, fetch_all)
    if json:
        print_json(tags)
    else:
        rows = [(tag.source, tag.name, str(tag.readings), tag.why) for tag in tags]
        print_table(("Source", "Tag", "Readings", "Remarks"), rows)
    return 0 if all(tag.readings for tag in tags) else _NOT_SOUND


@app.command
def status(*, json: bool = False, where: Where = DEFAULT_LAB) -> int:
    """Say how the collected sources stand. Exits 1 if any is down.

    Parameters
    ----------
    json
        Print JSON.
    """
    states = with_lab(where, lambda lab: lab.sources.all())
    if json:
        print_json(states)
    else:
        print_table(("Source", "Rig", "State", "Last reading", "Remarks"), map(_row, states))
    return 0 if all(state.up for state in states) else _NOT_SOUND


def _chosen(file: Path, name: str | None) -> list[Source[Any, Any]]:
    sources = read_config(file).sources
    if chosen := [each for each in sources if name in (None, each.name)]:
        return chosen
    raise InputError(
        f'there is no source "{name}". {suggest(str(name), (each.name for each in sources))}', file=file.name
    )


def _print_checked(source: CheckedSource) -> None:
    remarks = filter(None, [source.problem or "connected", _clock_remark(source.clock_offset)])
    print(plain(f"{source.name} (rig {source.rig}): {'; '.join(remarks)}"))
    rows = [
        (tag.name, "" if tag.value is None else with_unit(f"{tag.value:.7g}", tag.unit or ""), tag.quality, tag.why)
        for tag in source.tags
    ]
    if rows and not source.problem:
        print_table(None, rows, indent=2)


async def _print_offer(source: Source[Any, Any], under: str | None) -> None:
    def toml(value: object) -> str:
        return msgspec.json.encode(value).decode()

    print(f"[sources.{toml(source.name)}.tags]")
    name = None
    async with offered_tags(source, under) as offered:
        async for name, keys in offered:
            print(f"{toml(name)} = {{ {', '.join(f'{key} = {toml(value)}' for key, value in keys.items())} }}")
    if name is None:
        print(f"{source.name} offers no numbers there.", file=sys.stderr)


def _row(state: SourceState) -> tuple[str, ...]:
    age = "never" if state.last_reading is None else f"{max(time.time() - state.last_reading, 0):.0f} s ago"
    remarks = [
        state.why,
        _clock_remark(state.clock_offset),
        *state.remarks,
        *(f"{tag}: {why}" for tag, why in state.tag_faults.items()),
    ]
    return state.name, state.rig, "up" if state.up else "down", age, "; ".join(filter(None, remarks))


def _clock_remark(offset: float | None) -> str:
    return f"its clock is {abs(offset):.0f} s {'ahead' if offset > 0 else 'behind'}" if offset else ""
