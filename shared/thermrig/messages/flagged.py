"""Readings that validation left out or suspects, over the whole log, and which of them matter to a test's periods."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from thermrig.messages.clock import Clock
from thermrig.messages.codec import Floats, Record
from thermrig.messages.result import Finding
from thermrig.messages.series import TIME_SLACK

_TIMES_LISTED = 10


class Flagged(Record, frozen=True, kw_only=True):
    """A `Finding` with all its `times`. What lasts, such as a gap, also has `ends`.

    A gap runs from the first reading that was due to the last, and the nearest real ones lie its `pace` beyond.
    `sensors` are the quantity and the name of each sensor that it is about. With a `remedy`, it is a doubt in any
    period that it touches, whatever its effect.
    """

    subject: str
    kind: str
    reason: str
    left_out: bool
    times: Floats
    ends: Floats | None = None
    pace: Floats | None = None
    sensors: tuple[tuple[str, str], ...] = ()
    remedy: str = ""

    def findings(self, periods: Sequence[tuple[float, float]], clock: Clock) -> Iterator[Finding]:
        """Outside the periods a rig idles and is adjusted, so what is merely suspect there is not reported."""
        inside = np.full(len(self.times), not periods or self.kind == "excluded")
        for start, end in periods:
            inside |= self._touches(start, end)
        if inside.any():
            yield self._finding(inside, clock, outside_periods=False)
        if self.left_out and not inside.all():
            yield self._finding(~inside, clock, outside_periods=True)

    def spans_in(self, start: float, end: float) -> tuple[Floats, Floats]:
        """When each one that touches a period begins, and when it ends."""
        inside = self._touches(start, end)
        return self.times[inside], self._ends[inside]

    def _touches(self, start: float, end: float) -> NDArray[np.bool_]:
        touches = (self._ends >= start - TIME_SLACK) & (self.times <= end + TIME_SLACK)
        if self.pace is None:
            return touches
        # A column with no reading at all in a period was not in use then. If it is needed, the plugin says so.
        return touches & ((self.times - self.pace >= start - TIME_SLACK) | (self._ends + self.pace <= end + TIME_SLACK))

    @property
    def _ends(self) -> Floats:
        return self.times if self.ends is None else self.ends

    def _finding(self, which: NDArray[np.bool_], clock: Clock, *, outside_periods: bool) -> Finding:
        times = self.times[which]
        return Finding(
            subject=self.subject,
            kind=self.kind,
            reason=self.reason,
            left_out=self.left_out,
            count=len(times),
            first=clock.wall(times.min()),
            last=clock.wall(self._ends[which].max()),
            times=tuple(map(clock.wall, times[:_TIMES_LISTED])),
            outside_periods=outside_periods,
        )
