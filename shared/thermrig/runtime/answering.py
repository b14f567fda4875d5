"""The service's side of a question."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress

import nats.errors
import structlog
from nats.aio.msg import Msg

from thermrig.bus.outages import is_storage_full, will_pass
from thermrig.bus.questions import Answer
from thermrig.bus.subjects import is_inbox
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import Message, MessageT, decode, encode
from thermrig.messages.run import Failure
from thermrig.runtime.service import Runtime

log = structlog.get_logger()
_LONGEST_CAUSE = 2000


@asynccontextmanager
async def answering(
    runtime: Runtime, subject: str, kind: type[MessageT], answer: Callable[[MessageT], Awaitable[Message]]
) -> AsyncIterator[None]:
    """Answer questions of this `kind`, one at a time. The workers of one subject share them."""
    client = runtime.lab.client

    async def reply(question: Msg) -> None:
        try:
            content = encode(Answer(content=encode(await answer(decode(question.data, kind)))))
            if len(content) > client.max_payload:
                raise ValueError("the answer is too large for a message")
        except Exception as error:
            if not isinstance(error, InputError):
                log.exception("cannot answer", subject=subject)
            content = encode(Answer(failure=failure_from(error, runtime.instance.name), will_pass=will_pass(error)))
        if is_inbox(question.reply):
            await client.publish(question.reply, content)

    subscription = await client.subscribe(subject, queue="workers", cb=reply)
    try:
        yield
    finally:
        with suppress(nats.errors.Error, TimeoutError):
            if client.is_connected:
                await subscription.drain()  # type: ignore[no-untyped-call]


def failure_from(error: Exception, stage: str) -> Failure:
    if isinstance(error, InputError):
        return Failure(stage=stage, bad_input=True, cause=error.cause, place=error.place, file=error.file)
    return Failure(stage=stage, bad_input=False, cause=f"{stage} failed: {_in_words(error)}"[:_LONGEST_CAUSE])


def _in_words(error: Exception) -> str:
    if is_storage_full(error):
        return "the lab's storage is full."
    return str(error) if isinstance(error, UnavailableError) else f"{type(error).__name__}: {error}"
