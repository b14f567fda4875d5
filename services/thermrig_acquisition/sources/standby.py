"""A standby collector, which reads a source while the collector before it does not."""

import asyncio
import time
from contextlib import suppress

import nats.errors

from thermrig.store.lab import Lab
from thermrig.store.source_states import REPORT_EVERY, CollectorReport, SourceState
from thermrig_acquisition.sources.collector import Collector
from thermrig_acquisition.sources.reader import SourceReader

_LOOK_EVERY = 0.25
_SILENT_AFTER = 5 * REPORT_EVERY


async def keep_standing_by(collector: Collector, lab: Lab) -> None:
    """Silence is timed by our own clock, and only while we can hear: an outage of the bus is no reason to take over."""
    heard: dict[str, tuple[float, float]] = {}
    while True:
        reports, reconnects = None, lab.client.stats["reconnects"]
        with suppress(nats.errors.Error, OSError):
            async with asyncio.timeout(2 * REPORT_EVERY):
                reports = await lab.sources.reports() if lab.client.is_connected else None
        if reports is None:
            heard.clear()
        else:
            others, now = [each for each in reports if each.collector != collector.id], time.monotonic()
            for report in others:
                if heard.get(report.collector, (None,))[0] != report.at:
                    heard[report.collector] = report.at, now
            reading = [each for each in others if each.can_read and now - heard[each.collector][1] < _SILENT_AFTER]
            for reader in collector.readers.values() if not collector.stopped else ():
                _decide(reader, collector.id, others, reading)
        await asyncio.sleep(_LOOK_EVERY)
        if reconnects != lab.client.stats["reconnects"]:
            heard.clear()


def _decide(reader: SourceReader, own_id: str, others: list[CollectorReport], reading: list[CollectorReport]) -> None:
    """Of several standbys, the one with the lowest id reads."""
    before_us = any(_state_in(each, reader) for each in reading if not each.standby or each.collector < own_id)
    if before_us and not reader.standing_by:
        reader.stand_by()
    elif reader.standing_by and not before_us:
        last_words = [
            # One that fell silent may have read on until its next report was due.
            each.at + 1.5 * REPORT_EVERY * each.can_read + (state.clock_offset or 0)
            for each in others
            if (state := _state_in(each, reader)) and not state.standing_by
        ]
        reader.take_over(max(last_words, default=time.time()))


def _state_in(report: CollectorReport, reader: SourceReader) -> SourceState | None:
    source = reader.feed.source
    return next((each for each in report.sources if (each.rig, each.name) == (source.settings.rig, source.name)), None)
