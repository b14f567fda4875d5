"""Making a stream safe to use again after it has lost messages."""

from contextlib import suppress

from nats.js.errors import APIError, NotFoundError

from thermrig.bus import layout
from thermrig.bus.stream import TIMEOUT, Stored, Stream
from thermrig.store.lab import Lab
from thermrig.store.tally import StreamTally

_FILLER = "="
_REUSED = b"reused"


async def go_on(lab: Lab, name: str, before: StreamTally, rescued: list[Stored]) -> None:
    """`before` is how far the stream had come. Queues, the index, packing and a hub all count on from there."""
    stream, js = Stream(lab.client, name), lab.client.jetstream(timeout=TIMEOUT)
    await _count_on_from(stream, before)
    await put_back(lab, name, rescued)
    # A queue that starts again passes over what is done, and takes up a run whose last step was lost.
    for queue in await js.consumers_info(name):
        with suppress(NotFoundError):
            await js.delete_consumer(name, queue.name)
    for derived in layout.derived_from(name):
        await rebuild(lab, derived)


async def put_back(lab: Lab, name: str, messages: list[Stored]) -> None:
    """Newest first, so that no service takes a finished run for one that is under way."""
    stream = Stream(lab.client, name)
    await _mark_a_break(lab, name, await _end_of(stream) + len(messages))
    for message in messages if name == layout.READINGS else reversed(messages):
        # Readings are placed by their own times, so they are stored like any that come late.
        await (stream.append(message.subject, message.data) if name == layout.READINGS else stream.put_back(message))
    await _mark_a_break(lab, name, await _end_of(stream))


async def rebuild(lab: Lab, name: str) -> None:
    """For a stream that follows from another."""
    js = lab.client.jetstream(timeout=TIMEOUT)
    for each in layout.rebuilt_with(name):
        with suppress(NotFoundError):
            await js.delete_stream(each)
    await layout.provide(js, (await js.stream_info(layout.RUNS)).config.num_replicas or 1)


def is_filler(subject: str) -> bool:
    """Only its first token, or a bucket's first two, are not the filler's."""
    return subject.endswith(f".{_FILLER}") and (subject.startswith("$") or set(subject.split(".")[1:]) == {_FILLER})


async def _count_on_from(stream: Stream, before: StreamTally) -> None:
    """NATS can skip positions only in a new stream, so another is filled with messages that no reader takes.

    A filler is empty, unless some of the lost positions hold new messages. A hub's mirror has passed over those.
    """
    js, info, end = stream.client.jetstream(timeout=TIMEOUT), await stream.info(), before.end
    if info.state.last_seq == 0 < end:
        await js.delete_stream(stream.name)
        with suppress(APIError):
            await js.add_stream(info.config, first_seq=end + 1)
        info = await stream.info()
    subject = (info.config.subjects or [""])[0].replace("*", _FILLER).replace(">", _FILLER)
    reached = info.state.last_seq
    is_reused = reached < end and (await stream.time_at(reached) or 0) > before.last_at
    while reached < end:
        last, reached = reached, await stream.append(subject, _REUSED if is_reused else b"")
        is_reused |= reached > last + 1


async def _mark_a_break(lab: Lab, name: str, end: int) -> None:
    if name in (layout.RUNS, layout.REPORTS):
        await lab.client.jetstream(timeout=TIMEOUT).update_stream(
            layout.with_a_break((await Stream(lab.client, name).info()).config, end)
        )


async def _end_of(stream: Stream) -> int:
    return (await stream.info()).state.last_seq
