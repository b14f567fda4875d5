"""Asking a service something now. Unlike a run, a question is not stored, and nobody retries it but its asker."""

from nats.aio.client import Client
from nats.errors import NoRespondersError

from thermrig.bus.link import awaiting_answer
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import Message, MessageT, decode, encode
from thermrig.messages.run import Failure

_PATIENCE = 180.0


class Answer(Message, frozen=True, kw_only=True):
    content: bytes = b""
    failure: Failure | None = None
    will_pass: bool = False


class NotNowError(UnavailableError):
    """An outage or a full store was in the way. That says nothing about the question itself."""


class NoWorkerError(NotNowError):
    """No process answers on the subject."""


async def ask(
    client: Client, subject: str, question: Message, kind: type[MessageT], *, of: str, patience: float = _PATIENCE
) -> MessageT:
    """`of` names the service in errors. Its `InputError` is raised here, and any other fault as `UnavailableError`."""
    try:
        async with awaiting_answer(client, patience):
            answer = decode((await client.request(subject, encode(question), timeout=patience)).data, Answer)
    except NoRespondersError:
        raise NoWorkerError(f"{of} has no live worker.") from None
    except TimeoutError:
        raise NoWorkerError(f"{of} did not answer within {patience:g} s, or the connection broke.") from None
    if answer.will_pass:
        raise NotNowError(answer.failure)
    if failure := answer.failure:
        raise InputError(failure.cause, failure.place, failure.file) if failure.bad_input else UnavailableError(failure)
    return decode(answer.content, kind)
