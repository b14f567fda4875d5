"""A period's readings k as numbers that remember their rows, so that the same equations give the working."""

from dataclasses import dataclass, replace

import numpy as np

from thermrig.plugin import TIME_SLACK, Floats, Quantity, traced
from thermrig_en13741.sampling import BLOCK, Sampling


@dataclass(frozen=True)
class TracedSampling(Sampling):
    """Its arrays hold objects. Arithmetic on them works as on floats, but most of numpy's functions do not."""

    @staticmethod
    def of(sampling: Sampling) -> "TracedSampling":
        return replace(TracedSampling(**vars(sampling)), period=traced(sampling.period))

    def temperature(self, quantity: Quantity, delay: float = 0.0) -> Floats:
        if self.period.log(quantity) is None:
            return self.held(quantity)
        return self._taken(quantity, super().temperature(quantity, float(delay)), float(delay), interpolated=True)

    def held(self, quantity: Quantity) -> Floats:
        return self._taken(quantity, super().held(quantity), 0.0, interpolated=False)

    def _taken(self, quantity: Quantity, values: Floats, delay: float, *, interpolated: bool) -> Floats:
        period, log = traced(self.period), self.period.log(quantity)
        if log is None:
            return np.array([period.mean(quantity)] * len(values), dtype=object)
        numbers = []
        for k, (time, value) in enumerate(zip(self.times.tolist(), values.tolist(), strict=True), start=1):
            scope, block, late = f"{period.name}, reading {k}", (time, time + BLOCK - 10 * TIME_SLACK), time + delay
            if self.in_blocks and log.on_change:
                span, method = (late, late + BLOCK), "Mean of the held value at each row of a 5-minute block"
                numbers.append(period.taken(quantity, value, span=span, scope=scope, method=method))
            elif self.in_blocks and len(log.between(*block)):
                numbers.append(period.taken(quantity, value, "average", span=block, delay=delay, scope=scope))
            elif (interpolated and not log.on_change) or late < log.times[0]:
                numbers.append(period.taken(quantity, value, "at", span=(late, late), scope=scope))
            else:
                numbers.append(period.taken(quantity, value, "held", span=(late, late), scope=scope))
        return np.array(numbers, dtype=object)
