"""How far a source's clocks are from ours. One server may pass on the times of several devices."""

import math
import statistics
from collections import deque
from collections.abc import Iterable

_SAMPLES = 15
_BACKLOG_TIME = 5.0
_FORGOTTEN_AFTER = 900.0


class Clock:
    """`offset` is how far it is ahead, or None within the tolerance. One wild time does not move it."""

    def __init__(self, tolerance: float) -> None:
        self.offset: float | None = None
        self.tolerance = tolerance
        self._leads: deque[float] = deque(maxlen=_SAMPLES)
        self._heard = 0.0
        self.expect_backlog()

    @property
    def known(self) -> bool:
        return bool(self._leads)

    def expect_backlog(self) -> None:
        """Its time begins with the next reading, however long the outage lasts."""
        self._backlog_until, self._backlog_lead = math.inf, -math.inf

    def timed(self, its_time: float, our_time: float) -> None:
        """A reading. What was queued for us comes at once and catches up, and says nothing of the clock."""
        lead, self._backlog_until = its_time - our_time, min(self._backlog_until, our_time + _BACKLOG_TIME)
        if lead > -self.tolerance or our_time > self._backlog_until:
            self.showed(its_time, our_time)
        elif lead > self._backlog_lead + self.tolerance:
            self._backlog_until, self._backlog_lead = our_time + _BACKLOG_TIME, lead

    def showed(self, its_time: float, our_time: float) -> None:
        self._leads.append(its_time - our_time)
        self._heard = our_time
        if self.offset is not None or abs(its_time - our_time) > self.tolerance:
            lead = min(statistics.median_low(self._leads), statistics.median_high(self._leads), key=abs)
            self.offset = lead if abs(lead) > self.tolerance else None

    def forget_if_old(self, now: float) -> None:
        """It may have been set right since."""
        if self._leads and now - self._heard > _FORGOTTEN_AFTER:
            self._leads.clear()
            self.offset = None


class SourceClock:
    """Each tag has a clock of its own. Until a tag's times have shown it, the server's clock stands in for it."""

    def __init__(self, tolerance: float, tags: Iterable[str]) -> None:
        self.tolerance = tolerance
        self.server = Clock(tolerance)
        self.tags = {name: Clock(tolerance) for name in tags}

    @property
    def offset(self) -> float | None:
        """That of the clock which is furthest off, or None if all are within the tolerance."""
        offsets = (clock.offset for clock in (self.server, *self.tags.values()))
        return max(filter(None, offsets), key=abs, default=None)

    def offset_of(self, name: str) -> float:
        own = self.tags[name]
        return (own if own.known else self.server).offset or 0.0

    def forget_old(self, now: float) -> None:
        for clock in (self.server, *self.tags.values()):
            clock.forget_if_old(now)
