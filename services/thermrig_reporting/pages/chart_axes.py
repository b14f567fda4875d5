"""A chart's scales, ticks and titles."""

import math
import textwrap

from matplotlib.axes import Axes
from matplotlib.axis import Axis as DrawnAxis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, ScalarFormatter

from thermrig.messages.clock import Clock
from thermrig.messages.result import Axis
from thermrig.wording.figures import number
from thermrig_reporting.characters import showable
from thermrig_reporting.document import titled

_HOUR, _DAY = 3600, 86400
_TIME_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, _HOUR, 2 * _HOUR, 3 * _HOUR, 6 * _HOUR, 12 * _HOUR)
_MOST_TICKS = 9


def mark_axis(axes: Axes, drawn: DrawnAxis, axis: Axis, clock: Clock) -> None:
    across = drawn is axes.xaxis
    set_limits = axes.set_xlim if across else axes.set_ylim
    least, most = drawn.get_data_interval()
    unit = axis.unit
    if axis.categories:
        _categories(drawn, axis.categories, across=across)
        set_limits(-0.7, len(axis.categories) - 0.3)
    elif axis.scale == "time":
        if least == most:
            set_limits(least - 60, most + 60)
        unit = _times(drawn, clock)
    elif axis.scale == "log" and 0 < least <= most:  # It would hide a point at or below zero.
        (axes.set_xscale if across else axes.set_yscale)("log")
        _logarithmic(drawn)
    else:
        plain = ScalarFormatter(useOffset=False)
        plain.set_scientific(False)
        drawn.set_major_formatter(plain)
    title = showable(titled(axis.label, unit))
    drawn.set_label_text(textwrap.fill(title, 100 if across else 36))


def _categories(drawn: DrawnAxis, names: tuple[str, ...], *, across: bool) -> None:
    room = 95 // len(names) if across else 25
    upright = across and any(len(word) > room for name in names for word in name.split())
    labels = [
        textwrap.fill(showable(name), 20 if upright else max(room, 1), max_lines=4, placeholder="…") for name in names
    ]
    step = math.ceil(len(names) / 45)
    drawn.set_ticks(range(0, len(names), step), labels[::step])
    drawn.set_tick_params(labelrotation=90 if upright else 0)


def _times(drawn: DrawnAxis, clock: Clock) -> str:
    """Ticks at round times of the test's own clock. Gives the words that stand for the unit."""
    low, high = map(float, drawn.get_view_interval())
    least = (high - low) / _MOST_TICKS
    step = next((step for step in _TIME_STEPS if step >= least), _DAY * math.ceil(least / _DAY))
    offset = clock.wall(low).utcoffset()
    shift = offset.total_seconds() if offset else 0
    ticks = [index * step - shift for index in range(math.ceil((low + shift) / step), int((high + shift) // step) + 1)]
    days = {clock.wall(tick).date() for tick in ticks}
    pattern = "%H:%M:%S" if step < 60 else "%H:%M"
    dated = pattern if len(days) == 1 else f"{pattern}\n%Y-%m-%d"
    drawn.set_ticks(ticks, [clock.wall(tick).strftime(dated) for tick in ticks])
    unit = "h:min:s" if step < 60 else "h:min"
    return f"{unit}, on {days.pop()}" if len(days) == 1 else unit


def _logarithmic(drawn: DrawnAxis) -> None:
    low, high = drawn.get_view_interval()
    decades = math.log10(high / low)
    if decades < 0.6:
        drawn.set_major_locator(MaxNLocator(9, steps=[1, 2, 5, 10]))
    else:
        multiples = (1, 1.5, 2, 3, 4, 5, 7) if decades < 1.4 else (1, 2, 5) if decades < 3.5 else (1,)
        drawn.set_major_locator(LogLocator(subs=multiples, numticks=12))
    drawn.set_minor_locator(NullLocator())
    drawn.set_major_formatter(FuncFormatter(lambda value, _: number(value, digits=6)))
