"""Telling a passing outage, or a full store, from a fault."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import nats.errors
import nats.js.errors

from thermrig.errors import InputError

# As Linux, macOS and Windows say it. The server and a child process pass on only the words.
NO_ROOM = re.compile("no space left on device|dis[kc] quota exceeded|not enough space on the disk", re.IGNORECASE)
_STORAGE_FULL_CODES = {10002, 10023, 10028, 10047, 10077}
# Too few of a cluster's nodes are up to place a stream, or to serve one.
_NODES_AWAY_CODES = {10005, 10118}
_OUTAGES = (
    TimeoutError,
    ConnectionError,
    nats.errors.NoRespondersError,
    nats.errors.OutboundBufferLimitError,
    nats.errors.StaleConnectionError,
    nats.errors.ConnectionReconnectingError,
    nats.js.errors.NoStreamResponseError,
    nats.js.errors.ServiceUnavailableError,
)


def is_storage_full(error: BaseException) -> bool:
    """Whether the lab has reached its limit, or a disk is full."""
    if isinstance(error, nats.js.errors.APIError) and error.err_code in _STORAGE_FULL_CODES:
        return True
    return not isinstance(error, InputError) and bool(NO_ROOM.search(str(error)))


def is_outage(error: BaseException) -> bool:
    """Whether the same call may well succeed once the server is back."""
    if isinstance(error, nats.js.errors.APIError) and error.err_code in _NODES_AWAY_CODES:
        return True
    return isinstance(error, _OUTAGES) and not is_storage_full(error)


def will_pass(error: BaseException) -> bool:
    """Whether the call only has to wait, for the server or for room."""
    return is_outage(error) or is_storage_full(error)


@contextmanager
def ignoring_outages() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not is_outage(error):
            raise
