"""Telling a request that is wrong from one that comes at the wrong time."""

from collections.abc import Iterator
from contextlib import contextmanager

from thermrig.errors import InputError
from thermrig_gateway.web.problems import conflict


@contextmanager
def state_as_conflict() -> Iterator[None]:
    """An error that names no key is not about the request: the state of a run or of the register is in the way."""
    try:
        yield
    except InputError as error:
        raise error if error.place else conflict(str(error)) from None
