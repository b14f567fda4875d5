"""Connecting to each source once, to see what it gives."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress
from typing import Any

from thermrig.messages.batch import LONGEST_NAME
from thermrig.messages.source_setup import CheckedSource, CheckedTag
from thermrig.runtime.tasks import cancel_and_wait
from thermrig_acquisition.sources.feed import Feed, TagState
from thermrig_acquisition.sources.interface import Source, in_words

_OfferedTag = tuple[str, dict[str, Any]]


async def check(source: Source[Any, Any], wait: float) -> CheckedSource:
    """Ends as soon as every tag has a value or a fault."""
    feed, problem = Feed(source, {}, asyncio.Event(), once=True), None
    reading = asyncio.ensure_future(source.kind.read(source, feed))
    with suppress(TimeoutError):
        async with asyncio.timeout(wait):
            while not (reading.done() or (feed.is_up and all(map(_settled, feed.tags.values())))):
                await asyncio.wait([reading], timeout=0.05)
    if reading.done() and (error := reading.exception()):
        problem = in_words(error, source)
    elif not feed.is_up:
        problem = feed.why if any(state.gap for state in feed.tags.values()) else f"no answer within {wait:g} s"
    tags = tuple(_checked(feed, name, problem or f"nothing came within {wait:g} s") for name in feed.tags)
    await cancel_and_wait(reading)
    return CheckedSource(
        name=source.name, rig=source.settings.rig, problem=problem, clock_offset=feed.clock.offset, tags=tags
    )


def offered_tags(source: Source[Any, Any], under: str | None) -> aclosing[AsyncGenerator[_OfferedTag, None]]:
    """What the source's `browse` yields, each under a name that a tag can have and no other has."""

    async def named() -> AsyncGenerator[_OfferedTag, None]:
        assert source.kind.browse
        names, offer = set[str](), source.kind.browse(source, under)
        try:
            async for offered, keys in offer:
                printable = "".join(each if each.isprintable() else " " for each in offered)
                name = printable[10 - LONGEST_NAME :].strip() or "tag"
                name = f"{name} {len(names)}" if name in names else name
                names.add(name)
                yield name, keys
        finally:
            if isinstance(offer, AsyncGenerator):
                await offer.aclose()

    return aclosing(named())


def _settled(state: TagState) -> bool:
    return state.quality is not None or state.gap is not None


def _checked(feed: Feed, name: str, otherwise: str) -> CheckedTag:
    state = feed.tags[name]
    quality = None if state.gap else state.quality
    flagged = state.has_value and (state.flags or state.unit_conflict)
    return CheckedTag(
        name=name,
        value=state.value if state.has_value else None,
        unit=state.tag.unit,
        quality="none" if quality is None else "flagged" if flagged else quality.name.lower(),
        why=feed.remark_on(name) or (otherwise if quality is None else ""),
    )
