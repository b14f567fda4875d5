"""Slowing down whoever guesses passwords."""

import time
from collections.abc import Callable, Hashable
from typing import NamedTuple

_LONGEST_WAIT = 300.0
_FORGOTTEN_AFTER = 3600.0
_MOST_REMEMBERED = 10_000


class _Failures(NamedTuple):
    number: int
    last: float
    last_but_one: float


_NONE = _Failures(0, 0.0, 0.0)


class Throttle:
    """After `free` failures, the next attempt must wait a second, and each further failure doubles that."""

    def __init__(self, free: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._free, self._clock = free, clock
        self._failures: dict[Hashable, _Failures] = {}

    def wait(self, who: Hashable) -> float:
        """The seconds until the next attempt is heard."""
        number, last, _ = self._failures.get(who, _NONE)
        if number < self._free:
            return 0.0
        return max(last + min(2.0 ** min(number - self._free, 20), _LONGEST_WAIT) - self._clock(), 0.0)

    def count(self, who: Hashable) -> None:
        """Count an attempt before it is judged, or many at once would all be heard."""
        (number, last, _), now = self._failures.pop(who, _NONE), self._clock()
        self._failures[who] = _Failures(1 if now - last > _FORGOTTEN_AFTER else number + 1, now, last)
        if len(self._failures) > _MOST_REMEMBERED:
            del self._failures[next(iter(self._failures))]

    def uncount(self, who: Hashable) -> None:
        """The attempt was no failure, so it must not make the next one wait."""
        if failures := self._failures.get(who):
            self._failures[who] = failures._replace(number=max(failures.number - 1, 0), last=failures.last_but_one)

    def forget(self, who: Hashable) -> None:
        self._failures.pop(who, None)
