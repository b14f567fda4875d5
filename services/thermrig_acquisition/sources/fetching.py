"""A past span of a source, from the server's own history into the rig's readings."""

import asyncio
from typing import Any

import numpy as np
from msgspec.structs import replace

from thermrig.errors import InputError, UnavailableError
from thermrig.messages.batch import Quality
from thermrig.messages.codec import Record
from thermrig.runtime.tasks import in_background, unless_stopped
from thermrig.store.lab import Lab
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.interface import Source, in_words


class FetchedTag(Record, frozen=True, kw_only=True):
    """`why` says why there are no readings."""

    source: str
    name: str
    readings: int
    why: str


async def fetch(source: Source[Any, Any], lab: Lab, start: float, end: float) -> list[FetchedTag]:
    """Fetching a span twice, or one that was also collected, doubles nothing: the readings have the same times."""
    if source.settings.timestamps == "arrival":
        raise InputError("a history has only the server's own times.", f"[sources.{source.name}] timestamps")
    waiting, counts = asyncio.Event(), dict.fromkeys(source.tags, 0)
    feed, done = Feed(source, {}, waiting), False
    async with in_background(_fetch_or_explain(source, feed, start, end)) as fetching:
        while not done:
            await unless_stopped(asyncio.wait([fetching]), waiting)
            waiting.clear()
            done, (batch, waiters) = fetching.done(), feed.take()
            if batch and len(batch.values):
                # A gap would begin now, and break the values of a collector that is running.
                await lab.readings.append(source.settings.rig, replace(batch, gaps=()))
                for place in np.compress(batch.quality_of_each() != Quality.CONFIRMED, batch.tag_of_each()):
                    counts[batch.tags[place].name] += 1
            for waiter in waiters:
                waiter.set_result(None)
        fetching.result()
    return [
        FetchedTag(source=source.name, name=name, readings=count, why="" if count else feed.tags[name].why)
        for name, count in counts.items()
    ]


async def _fetch_or_explain(source: Source[Any, Any], feed: Feed, start: float, end: float) -> None:
    assert source.kind.fetch
    try:
        await source.kind.fetch(source, feed, start, end)
    except Exception as error:
        raise UnavailableError(f"{source.name}: {in_words(error, source)}") from None
