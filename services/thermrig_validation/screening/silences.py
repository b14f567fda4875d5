"""Times at which no column at all was logged. The logger was down then, so no report-on-change value holds."""

import numpy as np

from thermrig.messages.codec import Floats
from thermrig.messages.readings import Readings
from thermrig_validation.periods import row_times

_FEWEST_ROWS = 10
_SHORTEST = 300.0
_TIMES_THE_LONG_STEPS = 2.5


def silences(readings: Readings) -> Floats:
    """When each begins: when the next row was due. A rig's own log marks its outages itself."""
    if any(column.held is not None for log in readings.logs for column in log.columns):
        return np.empty(0)
    times = np.unique(row_times(readings))
    if len(times) < _FEWEST_ROWS:
        return np.empty(0)
    steps = np.diff(times)
    usual, long = np.quantile(steps, (0.5, 0.9), method="lower")
    return np.asarray(times[:-1][steps > max(_SHORTEST, _TIMES_THE_LONG_STEPS * long)] + usual / 2)
