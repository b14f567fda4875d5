"""The collector on the bus: it empties the spool, and says how the sources stand."""

import asyncio
import socket
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, suppress
from functools import partial

import nats.errors
import structlog
from prometheus_client import REGISTRY
from prometheus_client.core import GaugeMetricFamily

from thermrig.messages.source_setup import SetupQuestion, setup_subject
from thermrig.runtime.answering import answering
from thermrig.runtime.service import Runtime
from thermrig.runtime.tasks import cancel_and_wait, unless_stopped
from thermrig.store.lab import Lab
from thermrig.store.rigs.writer import deliver
from thermrig.store.source_states import REPORT_EVERY, CollectorReport
from thermrig_acquisition.readings_metrics import STORED
from thermrig_acquisition.sources.collector import Collector
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.publishing import keep_publishing
from thermrig_acquisition.sources.setup import answer
from thermrig_acquisition.sources.standby import keep_standing_by

NAME = "sources"

log = structlog.get_logger()
_RETRY_PAUSE = 0.25
_DRAIN_TIME = 5.0
_IDLE_REPORT_EVERY = 10.0


class _Gauges:
    """Their labels are the names in the sources file, so there are no more of them than sources."""

    def __init__(self, collector: Collector) -> None:
        self._collector, self._started = collector, time.time()

    def collect(self) -> Iterator[GaugeMetricFamily]:
        labels, collector = ["rig", "source"], self._collector
        up = GaugeMetricFamily("thermrig_source_up", "Whether the source is connected and has values", labels=labels)
        age = GaugeMetricFamily(
            "thermrig_source_last_reading_age_seconds", "Since its last reading, or else since the start", labels=labels
        )
        offset = GaugeMetricFamily(
            "thermrig_source_clock_offset_seconds", "How far its clock is ahead; 0 within its tolerance", labels=labels
        )
        only_publishing = {feed.source.name for feed in collector.feeds if not feed.tags}
        for state in (each for each in collector.states() if not each.standing_by):
            up.add_metric([state.rig, state.name], state.up)
            if state.name not in only_publishing:
                age.add_metric([state.rig, state.name], time.time() - (state.last_reading or self._started))
            offset.add_metric([state.rig, state.name], state.clock_offset or 0)
        yield from (up, age, offset)
        yield GaugeMetricFamily("thermrig_spool_readings", "Readings that wait on disk", collector.spool.readings)
        yield GaugeMetricFamily("thermrig_spool_full", "Whether a full spool has stopped the sources", collector.full)


@asynccontextmanager
async def collecting(collector: Collector) -> AsyncIterator[None]:
    """Begins before the bus is reached, since a plant does not wait for it."""
    REGISTRY.register(gauges := _Gauges(collector))
    try:
        async with collector:
            yield
    finally:
        REGISTRY.unregister(gauges)


async def serve(collector: Collector, runtime: Runtime) -> None:
    lab = runtime.lab
    setting_up = answering(runtime, setup_subject(collector.id), SetupQuestion, partial(answer, collector.files))
    async with setting_up, asyncio.TaskGroup() as group:
        jobs = [_keep_serving_rigs, _keep_reporting, *([keep_standing_by] if collector.standby else [])]
        tasks = [group.create_task(job(collector, lab)) for job in jobs]
        await unless_stopped(runtime.ready(), runtime.stopping)
        await unless_stopped(asyncio.shield(collector.writing), runtime.stopping)
        await collector.stop()
        with suppress(TimeoutError):
            async with asyncio.timeout(_DRAIN_TIME):
                while collector.spool.size and lab.client.is_connected:  # noqa: ASYNC110
                    await asyncio.sleep(0.02)
                await _report(collector, lab)
        await asyncio.gather(*map(cancel_and_wait, tasks))


async def _keep_serving_rigs(collector: Collector, lab: Lab) -> None:
    """Sources come and go while the collector runs."""
    sending, publishing = set[str](), dict[Feed, asyncio.Task[None]]()
    async with asyncio.TaskGroup() as group:
        while True:
            for subject in collector.news.keys() - sending:
                sending.add(subject)
                group.create_task(_keep_sending(collector, lab, subject))
            feeds = {feed for feed in collector.feeds if feed.source.settings.publishes_state}
            for feed in feeds - publishing.keys():
                publishing[feed] = group.create_task(keep_publishing(feed, lab))
            for feed in publishing.keys() - feeds:
                await cancel_and_wait(publishing.pop(feed))
            await asyncio.sleep(_RETRY_PAUSE)


async def _keep_sending(collector: Collector, lab: Lab, subject: str) -> None:
    """In order, and a task for each rig, so that one that is refused holds up no other."""
    news, last_fault = collector.news[subject], ""
    while True:
        news.clear()
        unsent = await collector.spool.unsent(subject)
        try:
            for place, parcel in unsent:
                await deliver(lab.client, parcel)
                collector.spool.sent(place, parcel)
                STORED.inc(parcel.readings)
                last_fault = ""
        except (nats.errors.Error, OSError) as error:
            if last_fault != (last_fault := repr(error)):
                log.warning("readings wait in the spool", subject=subject, error=last_fault)
            await asyncio.sleep(_RETRY_PAUSE)
        if not unsent:
            await news.wait()


async def _keep_reporting(collector: Collector, lab: Lab) -> None:
    """At once when a source comes or goes, and otherwise every second, which a standby listens for."""
    reported, due = None, 0.0
    while True:
        standing = [(feed.is_up, feed.why) for feed in collector.feeds]
        if standing != reported or time.monotonic() > due:
            # Without sources, a report only says that the collector is there.
            reported, due = standing, time.monotonic() + (REPORT_EVERY if standing else _IDLE_REPORT_EVERY)
            await _report(collector, lab)
        await asyncio.sleep(_RETRY_PAUSE)


async def _report(collector: Collector, lab: Lab) -> None:
    if lab.client.is_connected:
        with suppress(nats.errors.Error, OSError):
            report = CollectorReport(
                at=time.time(),
                sources=collector.states(),
                collector=collector.id,
                host=socket.gethostname(),
                standby=collector.standby,
                stopped=collector.stopped,
            )
            await lab.sources.report(report)
