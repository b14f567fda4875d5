"""Packing a lab's readings, and applying its retention rule."""

import asyncio
import math
import time
from collections.abc import AsyncIterator

import structlog

from thermrig.errors import InputError
from thermrig.messages.run import Run
from thermrig.plan.parse import PlanText, parse_plan
from thermrig.store.lab import Lab
from thermrig.store.rigs.packing import PACKED_AFTER
from thermrig.store.rigs.retention import GRACE, Expired, Retention, UsedSpan, sort_expired
from thermrig.store.rigs.segment_file import DAY
from thermrig.workflows.checking.noticing import checking_packer
from thermrig_acquisition.rigs.span import span_of

log = structlog.get_logger()
_PAUSE = 30.0


async def keep_packed(lab: Lab) -> None:
    packer, retention = checking_packer(lab), Retention(lab.client)
    applied_days, tidy_at = None, time.monotonic() + GRACE
    while True:
        try:
            if await packer.is_due():
                await packer.pack()
                log.info("packed the readings")
            days = await retention.days()
            if days != applied_days or time.monotonic() > tidy_at:
                applied_days, tidy_at = days, time.monotonic() + GRACE
                await retention.reclaim()
                if not (days and await drop_expired(lab, days)):
                    tidy_at = time.monotonic() + PACKED_AFTER
        except Exception as error:
            log.warning("cannot pack or drop readings", error=repr(error))
        await asyncio.sleep(_PAUSE)


async def expired(lab: Lab, days: int, *, unpacked_too: bool = False) -> Expired:
    """What a rule of so many days does to the readings that are stored now."""
    old = await Retention(lab.client).older_than(days, unpacked_too=unpacked_too)
    return sort_expired(old, [span async for span in _used_spans(lab)] if old else [])


async def drop_expired(lab: Lab, days: int) -> int:
    """Returns the number of segments that were dropped."""
    retention, going = Retention(lab.client), (await expired(lab, days)).going
    for count, segment in enumerate(going):
        # A rule that was set by mistake can still be taken back.
        if await retention.days() != days:
            return count
        await retention.drop(segment)
        log.info("dropped readings", rig=segment.rig, start=segment.start, end=segment.end, days=days)
    return len(going)


async def _used_spans(lab: Lab) -> AsyncIterator[UsedSpan]:
    # A live test ends by becoming a run, so in this order it cannot slip between the two lists.
    for test, ended in await lab.live.all():
        if not ended:
            yield UsedSpan(test.rig, test.start - DAY, math.inf)
    for run in await lab.runs.all():
        if span := await _span_used_by(lab, run):
            yield span


async def _span_used_by(lab: Lab, run: Run) -> UsedSpan | None:
    plan = PlanText(run.plan_name, await lab.blobs.get(run.plan))
    try:
        source = plan.document().get("readings")
    except InputError:
        return None
    if not (isinstance(source, dict) and isinstance(source.get("rig"), str)):
        return None
    try:
        span = span_of(parse_plan(plan, await lab.plugins.description(run.standard, run.plugin_version)))
    except InputError:
        # If the run read the rig, and we cannot tell which part, all of it stays.
        return UsedSpan(source["rig"], 0, math.inf) if run.readings else None
    return UsedSpan(span.rig, span.start, span.end)
