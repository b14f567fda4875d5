"""The monitor on the bus. It asks only when it is scraped."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import nats.errors
import structlog
from prometheus_client import REGISTRY
from prometheus_client.core import GaugeMetricFamily

from thermrig.runtime.service import Runtime
from thermrig.runtime.tasks import cancel_and_wait
from thermrig_monitor.records import keep_the_tally
from thermrig_monitor.storage import keep_watch_on_storage
from thermrig_monitor.survey import Surveyor, disk_space, gauge
from thermrig_monitor.targets import lab_name, write_targets

log = structlog.get_logger()
# Within Prometheus's default time-out for a scrape.
_SURVEY_TIME = 8.0
_LOOK_AGAIN = 3.0


@dataclass(frozen=True, eq=False)
class _OnScrape:
    surveyor: Surveyor
    runtime: Runtime
    loop: asyncio.AbstractEventLoop
    disk: Path | None

    def describe(self) -> Iterator[GaugeMetricFamily]:
        """Or else registering would collect, on the loop that has to answer."""
        yield from ()

    def collect(self) -> Iterator[GaugeMetricFamily]:
        families = asyncio.run_coroutine_threadsafe(self._survey(), self.loop).result(2 * _SURVEY_TIME)
        yield gauge("bus_up", "Whether the bus answered this scrape's questions", {(): bool(families)})
        yield from families
        if self.disk:
            yield from disk_space(self.disk)

    async def _survey(self) -> list[GaugeMetricFamily]:
        """Nothing while the bus is away: an old figure would look like a present one."""
        with suppress(nats.errors.Error, TimeoutError):
            if self.runtime.lab.client.is_connected:
                return await asyncio.wait_for(self.surveyor.survey(), _SURVEY_TIME)
        return []


async def serve(
    runtime: Runtime, *, targets: Path | None = None, disk: Path | None = None, tally: Path | None = None
) -> None:
    lab, surveyor = runtime.lab, Surveyor(runtime.lab)
    name = await runtime.through_outages(lambda: lab_name(lab.client))
    upkeep = [asyncio.create_task(each) for each in (keep_watch_on_storage(lab, disk), keep_the_tally(lab, tally))]
    REGISTRY.register(collector := _OnScrape(surveyor, runtime, asyncio.get_running_loop(), disk))
    try:
        await runtime.ready()
        while not runtime.stopping.is_set():
            try:
                surveyor.note(alive := await lab.instances.alive())
                if targets:
                    write_targets(targets, name, {runtime.instance, *alive})
            except (nats.errors.Error, OSError) as error:
                log.warning("cannot list the services", error=repr(error))
            with suppress(TimeoutError):
                await asyncio.wait_for(runtime.stopping.wait(), _LOOK_AGAIN)
    finally:
        REGISTRY.unregister(collector)
        await asyncio.gather(*map(cancel_and_wait, upkeep))
