"""The plan's periods, placed on the log."""

import numpy as np

from thermrig.errors import InputError
from thermrig.messages.codec import Floats
from thermrig.messages.dataset import Span
from thermrig.messages.plugin_description import PluginDescription
from thermrig.messages.readings import Readings
from thermrig.messages.series import TIME_SLACK
from thermrig.plan.moments import seconds_at
from thermrig.plan.schema import place
from thermrig_validation.constants import read_constants


def read_periods(readings: Readings, description: PluginDescription) -> tuple[Span, ...]:
    plan, spans = readings.plan, []
    if not plan.periods:
        return ()
    times = row_times(readings)
    for index, (entry, settings) in enumerate(zip(plan.periods, plan.period_settings, strict=True)):
        span = Span(
            name=entry.name,
            start=seconds_at(entry.start, readings.clock, ("periods", index, "start")),
            end=seconds_at(entry.end, readings.clock, ("periods", index, "end")),
            constants=read_constants(entry.constants, description, ("periods", index, "constants")),
            settings=settings,
        )
        if cause := _misplaced(span, times, readings):
            raise InputError(f'"{span.name}" {cause}', place(("periods", index)))
        spans.append(span)
    return tuple(sorted(spans, key=lambda span: span.start))


def row_times(readings: Readings) -> Floats:
    """The times of all the logs' rows, in order."""
    return np.sort(np.concatenate([log.times for log in readings.logs if log.times is not None]), kind="stable")


def _misplaced(span: Span, times: Floats, readings: Readings) -> str | None:
    text = readings.clock.text
    when = f"({text(span.start)} to {text(span.end)})"
    if span.end <= span.start:
        return f"{when} does not end after it starts."
    held = any(column.on_change for log in readings.logs for column in log.columns)
    # A logger that writes at 09:00:02 and 09:29:52 has still covered 09:00 to 09:30, and one step more has not.
    slack = max(float(np.median(np.diff(times[:1000]))) - 2 * TIME_SLACK, 0.0) if len(times) > 1 else 0.0
    if span.start < times[0] - slack - TIME_SLACK or span.end > times[-1] + slack + TIME_SLACK:
        return f"{when} reaches outside the log, which runs from {text(times[0])} to {text(times[-1])}."
    first, last = np.searchsorted(times, [span.start - TIME_SLACK, span.end + TIME_SLACK])
    if first == last and not held:
        return f"{when} holds no readings."
    return None
