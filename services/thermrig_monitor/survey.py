"""A lab's queues, storage, plugins and services as metrics. No label takes a run's or a user's text."""

import shutil
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from nats.js import JetStreamContext
from nats.js.api import StreamInfo
from prometheus_client.core import GaugeMetricFamily

from thermrig.bus.hub_copy import since_last_contact
from thermrig.bus.layout import STREAMS
from thermrig.bus.stream import TIMEOUT
from thermrig.store.instances import Instance, calculation_service
from thermrig.store.lab import Lab
from thermrig.store.tally import Tallies
from thermrig.workflows.swapping import VersionState, version_states

LabelValues = TypeVar("LabelValues", bound=tuple[str, ...])

_STAGES = ("acquisition", "validation", "live", "reporting")


class Surveyor:
    """It remembers each service that it has seen, so that one which is gone counts 0 and does not just vanish."""

    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._seen = set(_STAGES)

    def note(self, alive: Iterable[Instance]) -> Counter[str]:
        counts = Counter(each.name for each in alive if not each.name.startswith(calculation_service("")))
        self._seen |= counts.keys()
        return counts

    async def survey(self) -> list[GaugeMetricFamily]:
        js, ours = self._lab.client.jetstream(timeout=TIMEOUT), {stream.name for stream in STREAMS}
        streams = [stream for stream in await js.streams_info() if stream.config.name in ours]
        silence = since_last_contact(streams)
        stored = [*await _storage(js, streams), _copying(silence), await self._damage()]
        if silence is not None:
            return stored
        counts = self.note(await self._lab.instances.alive())
        services = {(name,): counts[name] for name in self._seen}
        return [
            *stored,
            *await _queues(js, streams),
            *_plugins(await version_states(self._lab)),
            gauge("service_instances", "Processes of a service that answer", services, "name"),
        ]

    async def _damage(self) -> GaugeMetricFamily:
        count = len(await self._lab.losses.open()) + bool((await Tallies(self._lab.client).get()).diverged)
        return gauge(
            "open_losses", "Losses that are neither repaired nor acknowledged, and a diverged copy", {(): count}
        )


def gauge(name: str, meaning: str, values: Mapping[LabelValues, float], *labels: str) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"thermrig_{name}", meaning, labels=labels)
    for label_values, value in sorted(values.items()):
        family.add_metric(label_values, value)
    return family


def disk_space(folder: Path) -> list[GaugeMetricFamily]:
    disk = shutil.disk_usage(folder)
    return [
        gauge("disk_free_bytes", "Free space on the disk of the server's store", {(): disk.free}),
        gauge("disk_size_bytes", "Used and free space on that disk", {(): disk.used + disk.free}),
    ]


async def _storage(js: JetStreamContext, streams: list[StreamInfo]) -> list[GaugeMetricFamily]:
    account = await js.account_info()
    limit = account.limits.max_storage
    sizes = {(str(stream.config.name),): stream.state.bytes for stream in streams}
    return [
        gauge("storage_used_bytes", "What the lab stores, with every replica", {(): account.storage}),
        gauge(
            "storage_limit_bytes", "What the lab may store; absent if it has no limit", {(): limit} if limit > 0 else {}
        ),
        gauge("stream_size_bytes", "One replica of a stream", sizes, "stream"),
    ]


async def _queues(js: JetStreamContext, streams: list[StreamInfo]) -> list[GaugeMetricFamily]:
    queues = [
        queue
        for stream in streams
        if stream.state.consumer_count
        for queue in await js.consumers_info(str(stream.config.name))
        if queue.config.durable_name
    ]
    waiting = {(queue.name,): queue.num_pending or 0 for queue in queues}
    taken = {(queue.name,): queue.num_ack_pending or 0 for queue in queues}
    return [
        gauge("queue_lag_messages", "Messages that no worker has taken yet", waiting, "queue"),
        gauge("queue_taken_messages", "Messages in a worker's hands, or due to be tried again", taken, "queue"),
    ]


def _plugins(states: list[VersionState]) -> list[GaugeMetricFamily]:
    in_use = [each for each in states if each.state != "retired"]
    workers = {(each.standard, each.version, each.state): each.workers for each in in_use}
    active = {(each.standard,): 0 for each in in_use}
    active |= {(each.standard,): each.workers for each in in_use if each.state == "active"}
    return [
        gauge(
            "plugin_workers",
            "Live workers of each version that is not retired",
            workers,
            "standard",
            "version",
            "state",
        ),
        gauge("standard_workers", "Live workers of the version that new runs take", active, "standard"),
    ]


def _copying(silence: float | None) -> GaugeMetricFamily:
    age = {} if silence is None else {(): silence}
    return gauge("copy_last_contact_age_seconds", "Since the hub's copy last heard from its remote lab", age)
