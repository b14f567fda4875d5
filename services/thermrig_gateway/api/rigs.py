"""Rigs and their readings. Times here are seconds since 1970, in UTC."""

import asyncio
import math
from typing import Annotated

import numpy as np
from litestar import get, post
from litestar.params import FromQuery, JSONBody, QueryParameter

from thermrig.errors import InputError, suggest
from thermrig.messages.batch import LATEST_TIME, Gap
from thermrig.messages.codec import Record
from thermrig.messages.series import Series
from thermrig.store.rigs.index import KnownRig
from thermrig.store.rigs.log import TagLog
from thermrig_gateway.pushes import Push, batch_of
from thermrig_gateway.web.bodies import NameInPath, Points
from thermrig_gateway.web.guard import TheLab
from thermrig_gateway.web.paging import USUAL, After, Limit, Page, page_of

Seconds = Annotated[float | None, QueryParameter(ge=0, le=LATEST_TIME, description="Seconds since 1970")]
_USUAL_SPAN = 3600.0
_MOST_READINGS = 10_000_000
_LARGEST_PUSH = 10_000_000


class TagView(Record, frozen=True, kw_only=True):
    name: str
    unit: str | None
    on_change: bool
    first: float
    last: float


class RigView(Record, frozen=True, kw_only=True):
    name: str
    first: float | None
    last: float | None
    readings: int
    tags: list[TagView]


class TagSeries(Record, frozen=True, kw_only=True):
    """A value of null is a break: an outage or bad quality, until the next reading."""

    name: str
    unit: str | None
    on_change: bool
    times: list[float]
    values: list[float | None]


class RigTrends(Record, frozen=True, kw_only=True):
    start: float
    end: float
    series: list[TagSeries]
    gaps: tuple[Gap, ...]


class Pushed(Record, frozen=True, kw_only=True):
    stored: int


@get("/rigs", needs="viewer")
async def list_rigs(lab: TheLab, limit: Limit = USUAL, after: After = None) -> Page[RigView]:
    """The rigs that have sent readings, by name."""
    page = page_of(await lab.readings.names(), str, limit, after)
    return Page(items=[_view(await lab.readings.rig(name)) for name in page.items], next=page.next)


@get("/rigs/{rig:str}", needs="viewer")
async def get_rig(lab: TheLab, rig: NameInPath) -> RigView:
    """Its tags, with the times of their first and last readings."""
    return _view(await lab.readings.rig(rig))


@get("/rigs/{rig:str}/readings", needs="viewer")
async def get_readings(
    lab: TheLab,
    rig: NameInPath,
    start: Seconds = None,
    end: Seconds = None,
    tag: FromQuery[list[str] | None] = None,
    points: Points = 600,
) -> RigTrends:
    """A span, thinned for a chart with its peaks kept. By default, the hour before the last reading."""
    known = await lab.readings.rig(rig)
    end = max(known.last or 0, start or 0) if end is None else end
    start = max(end - _USUAL_SPAN, 0) if start is None else start
    _check_span(known, start, end)
    for name in tag or ():
        if name not in known.tags:
            raise InputError(f'"{rig}" has no tag "{name}". {suggest(name, known.tags)}', "tag")
    log = await lab.readings.read(rig, start, end)
    wanted = [each for name, each in log.tags.items() if not tag or name in tag]
    series = await asyncio.to_thread(lambda: [_thinned(each, points) for each in wanted])
    return RigTrends(start=start, end=end, series=series, gaps=log.gaps)


@post("/rigs/{rig:str}/readings", needs="engineer", status_code=200, request_max_body_size=_LARGEST_PUSH)
async def push_readings(lab: TheLab, rig: NameInPath, data: JSONBody[Push]) -> Pushed:
    """Answers once they are stored. Sending them again adds nothing, as a rig has one reading for a tag and time."""
    batch = await asyncio.to_thread(batch_of, data)
    if len(batch.values):
        await lab.readings.append(rig, batch)
    return Pushed(stored=len(batch.values))


def _check_span(rig: KnownRig, start: float, end: float) -> None:
    """All of a span is in memory before it is thinned. Its size is judged by the rig's mean rate."""
    if end < start:
        raise InputError("this is before the start.", "end")
    first, last = rig.first or 0, rig.last or 0
    if rig.readings * (min(end, last) - max(start, first)) > _MOST_READINGS * (last - first):
        raise InputError(f"this span has more than {_MOST_READINGS:,} readings. Ask for a shorter one.", "start")


def _thinned(log: TagLog, points: int) -> TagSeries:
    good = np.isfinite(log.values)
    kept, breaks = Series(times=log.times[good], values=log.values[good]).thinned(points), log.times[~good]
    # One break between two kept readings is all that a chart can show.
    places, firsts = np.unique(np.searchsorted(kept.times, breaks), return_index=True)
    times, values = np.insert(kept.times, places, breaks[firsts]), np.insert(kept.values, places, np.nan)
    tag, shown = log.tag, [None if math.isnan(value) else value for value in values.tolist()]
    return TagSeries(name=tag.name, unit=tag.unit, on_change=tag.on_change, times=times.tolist(), values=shown)


def _view(rig: KnownRig) -> RigView:
    tags = [
        TagView(name=name, unit=known.tag.unit, on_change=known.tag.on_change, first=known.first, last=known.last)
        for name, known in sorted(rig.tags.items())
    ]
    return RigView(name=rig.name, first=rig.first, last=rig.last, readings=rig.readings, tags=tags)


ROUTES = [list_rigs, get_rig, get_readings, push_readings]
