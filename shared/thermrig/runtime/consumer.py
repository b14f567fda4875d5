"""Durable pull consumers. A message is acknowledged only after its handler has stored what it made."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass

import nats.errors
import structlog
from nats.aio.msg import Msg
from nats.js import JetStreamContext
from nats.js.api import AckPolicy, ConsumerConfig
from prometheus_client import Counter

from thermrig.bus.outages import is_outage, is_storage_full
from thermrig.messages.codec import NewerFormatError, UnreadableMessageError
from thermrig.runtime.service import Runtime
from thermrig.runtime.tasks import cancel_and_wait, unless_stopped

log = structlog.get_logger()
REDELIVERIES = Counter("thermrig_redeliveries", "Messages that were delivered again", ["queue"])
MALFORMED = Counter("thermrig_malformed_messages", "Messages that were set aside as unreadable", ["queue"])

# A dead worker's message goes to another after this long; a live one keeps saying that it is busy.
ACK_WAIT = 8.0
_RETRY_DELAY = 0.25
_LONGEST_DELAY = 30.0
_FETCH_WAIT = 2.0
_COUNT_WORKERS_EVERY = 5.0


@dataclass(frozen=True)
class Queue:
    """Workers that name the same queue share its messages."""

    name: str
    stream: str
    subject: str


Handler = Callable[[bytes, int], Awaitable[None]]


async def open_queue(runtime: Runtime, queue: Queue) -> JetStreamContext.PullSubscription:
    js = runtime.lab.client.jetstream()
    await runtime.through_outages(lambda: _declare(js, queue))
    for counter in (REDELIVERIES, MALFORMED):
        counter.labels(queue.name)
    return await js.pull_subscribe_bind(queue.name, queue.stream)


async def _declare(js: JetStreamContext, queue: Queue) -> None:
    config = ConsumerConfig(
        name=queue.name,
        durable_name=queue.name,
        filter_subject=queue.subject,
        ack_policy=AckPolicy.EXPLICIT,
        ack_wait=ACK_WAIT,
        max_ack_pending=-1,
    )
    await js.add_consumer(queue.stream, config)


async def consume(runtime: Runtime, queue: Queue, handle: Handler) -> None:
    """Pass each message and the number of its delivery to `handle`, one at a time, until the service stops.

    The handler must be idempotent. If it raises, the message comes again later, and others go first.
    """
    subscription = await open_queue(runtime, queue)
    await runtime.ready()
    while not runtime.stopping.is_set():
        for message in await unless_stopped(_fetch(runtime, queue, subscription), runtime.stopping) or ():
            await _settle(runtime, queue, message, handle)
    with suppress(nats.errors.Error):
        await subscription.unsubscribe()


async def hold(runtime: Runtime, queue: Queue, handle: Handler) -> None:
    """As `consume`, for work that lasts: many messages at once, each given back unfinished when the service stops.

    A worker that has more than its share gives some back, so the work spreads to workers that start later.
    """
    subscription, held = await open_queue(runtime, queue), dict[int, tuple[Msg, asyncio.Task[None]]]()
    share = _Share(runtime, subscription)
    await runtime.ready()
    try:
        while not runtime.stopping.is_set():
            held = {sequence: each for sequence, each in held.items() if not each[1].done()}
            if held and len(held) >= (most := await share.size()):
                await _give_back([held.pop(sequence) for sequence in list(held)[int(most) :]])
                await asyncio.sleep(_RETRY_DELAY)
                continue
            for message in await unless_stopped(_fetch(runtime, queue, subscription), runtime.stopping) or ():
                # After an outage the server may hand us again what we still hold.
                if (sequence := message.metadata.sequence.stream) not in held or held[sequence][1].done():
                    held[sequence] = message, asyncio.create_task(_settle(runtime, queue, message, handle))
    finally:
        with suppress(nats.errors.Error):
            await subscription.unsubscribe()
        await _give_back([(message, task) for message, task in held.values() if not task.done()])


class _Share:
    def __init__(self, runtime: Runtime, subscription: JetStreamContext.PullSubscription) -> None:
        self._runtime, self._subscription = runtime, subscription
        self._workers, self._counted_at = 1, -math.inf

    async def size(self) -> float:
        """The most messages that one worker should hold. There is no limit if it is alone, or cannot tell."""
        runtime = self._runtime
        with suppress(nats.errors.Error, TimeoutError):
            if runtime.lab.client.is_connected and time.monotonic() - self._counted_at > _COUNT_WORKERS_EVERY:
                self._counted_at = time.monotonic()
                self._workers = sum(each.name == runtime.instance.name for each in await runtime.lab.instances.alive())
            if runtime.lab.client.is_connected and self._workers > 1:
                state = await self._subscription.consumer_info()
                # With one to spare, a message that ends at one worker moves none from another.
                return math.ceil(((state.num_pending or 0) + (state.num_ack_pending or 0)) / self._workers) + 1
        return math.inf


async def _give_back(unfinished: list[tuple[Msg, asyncio.Task[None]]]) -> None:
    await asyncio.gather(*(cancel_and_wait(task) for _, task in unfinished))
    with suppress(nats.errors.Error):
        for message, _ in unfinished:
            await message.nak()


async def _fetch(runtime: Runtime, queue: Queue, subscription: JetStreamContext.PullSubscription) -> list[Msg]:
    try:
        return await subscription.fetch(1, timeout=_FETCH_WAIT)
    except TimeoutError:
        return []
    except nats.errors.Error as error:
        if not is_outage(error):
            log.warning("cannot fetch work", error=repr(error))
        await asyncio.sleep(_RETRY_DELAY)
        if runtime.lab.client.is_connected:
            # A restore replaces a stream, and its consumers go with it.
            with suppress(nats.errors.Error, TimeoutError):
                await _declare(runtime.lab.client.jetstream(), queue)
        return []


async def _say_busy(message: Msg) -> None:
    while True:
        await asyncio.sleep(ACK_WAIT / 4)
        with suppress(nats.errors.Error):
            await message.in_progress()


async def _settle(runtime: Runtime, queue: Queue, message: Msg, handle: Handler) -> None:
    delivery = message.metadata.num_delivered
    if delivery > 1:
        REDELIVERIES.labels(queue.name).inc()
    busy = asyncio.create_task(_say_busy(message))
    try:
        await runtime.through_outages(lambda: handle(message.data, delivery))
        answer = message.ack()
    except Exception as error:
        if isinstance(error, UnreadableMessageError) and not isinstance(error, NewerFormatError):
            MALFORMED.labels(queue.name).inc()
            log.error("malformed message", subject=message.subject, error=str(error))
            answer = message.term()
        else:
            delay = min(_RETRY_DELAY * delivery, _LONGEST_DELAY)
            if is_storage_full(error):
                await runtime.lacks_room(delay)
            else:
                log.exception("will try again", subject=message.subject, delivery=delivery)
            answer = message.nak(delay)
    finally:
        busy.cancel()
    # An answer that is lost costs one more delivery, which changes nothing.
    with suppress(nats.errors.Error):
        await answer
