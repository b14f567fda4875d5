"""How far a source's clock is from ours."""

import math
import statistics
import time
from collections import deque

_SAMPLES = 15
_BACKLOG_TIME = 5.0
_FORGOTTEN_AFTER = 900.0


class SourceClock:
    """`offset` is how far it is ahead, or None within the tolerance. One wild time does not move it."""

    def __init__(self, tolerance: float) -> None:
        self.offset: float | None = None
        self.tolerance = tolerance
        self._leads: deque[float] = deque(maxlen=_SAMPLES)
        self._heard = 0.0
        self.expect_backlog()

    def expect_backlog(self) -> None:
        self._backlog_until, self._backlog_lead = time.time() + _BACKLOG_TIME, -math.inf

    def timed(self, its_time: float, our_time: float) -> None:
        """A reading. What was queued for us comes at once and catches up, and says nothing of the clock."""
        lead = its_time - our_time
        if lead > -self.tolerance or our_time > self._backlog_until:
            self.showed(its_time, our_time)
        elif lead > self._backlog_lead + self.tolerance:
            self._backlog_until, self._backlog_lead = our_time + _BACKLOG_TIME, lead

    def showed(self, its_time: float, our_time: float) -> None:
        self._leads.append(its_time - our_time)
        self._heard = our_time

    def judge(self) -> None:
        if time.time() - self._heard > _FORGOTTEN_AFTER:
            self._leads.clear()
        leads = self._leads or [0.0]
        lead = min(statistics.median_low(leads), statistics.median_high(leads), key=abs)
        self.offset = lead if abs(lead) > self.tolerance else None
