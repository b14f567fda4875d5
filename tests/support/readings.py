"""Small batches and logs, written out by hand."""

import math

from thermrig.messages.batch import BatchBuilder, Tag

# 2026-03-02 09:00:00 UTC
T0 = 1772442000.0
FLOW = Tag(name="flow", unit="°C")
VALVE = Tag(name="valve", unit="%", on_change=True)


def batch(tag, *readings, gaps=(), **options):
    """Each reading is seconds after T0, a value and perhaps a quality."""
    builder = BatchBuilder()
    for time, *rest in readings:
        builder.add(tag, T0 + time, *rest)
    builder.gaps += gaps
    return builder.take(**options)


def pairs(log, name):
    """Seconds after T0 and values, with None for a break."""
    times, values = (log.tags[name].times, log.tags[name].values) if name in log.tags else ((), ())
    return [
        (round(time - T0, 6), None if math.isnan(value) else value) for time, value in zip(times, values, strict=True)
    ]
