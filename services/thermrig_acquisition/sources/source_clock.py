"""How far a source's clock is from ours."""

import statistics
import time
from collections import deque

_SAMPLES = 15
_FORGOTTEN_AFTER = 900.0


class SourceClock:
    """`offset` is how far it is ahead, or None within the tolerance. One wild time does not move it."""

    def __init__(self, tolerance: float) -> None:
        self.offset: float | None = None
        self.tolerance = tolerance
        self._leads: deque[float] = deque(maxlen=_SAMPLES)
        self._heard = 0.0

    def showed(self, its_time: float, our_time: float) -> None:
        self._leads.append(its_time - our_time)
        self._heard = our_time

    def judge(self) -> None:
        if time.time() - self._heard > _FORGOTTEN_AFTER:
            self._leads.clear()
        leads = self._leads or [0.0]
        lead = min(statistics.median_low(leads), statistics.median_high(leads), key=abs)
        self.offset = lead if abs(lead) > self.tolerance else None
