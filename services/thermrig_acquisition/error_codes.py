"""Numbers that a logger writes in place of a reading, such as -9999."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from thermrig.messages.codec import Floats
from thermrig.messages.readings import Dropped
from thermrig_acquisition.grid import Rows

_ALWAYS = (
    *(sign * code for code in (99999999, 999999999, 9999999999, 1e9, 9e9) for sign in (1, -1)),
    *(-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -99999.9, -999999, -6999, -7999, -888.88, -32768),
)
_NO_CODES = (max(code for code in _ALWAYS if code < 0), min(code for code in _ALWAYS if code > 0))
_HUGE = 1e30
# What a DS18B20 probe gives if it does not answer, and just after it starts, in °C and in °F.
_SILENT_PROBE = (-127, -196.6)
_RESTARTED_PROBE = (85, 185)
# These can also be readings (99999 Pa is a fair day), so they are codes only far from the column's other numbers.
_IF_FAR_OFF = frozenset(
    (
        *(*_SILENT_PROBE, -99, -99.9, -99.99, -273.15, -327.68, -3276.8, -3276.7, -32767, -2147483648),
        *(999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 888.88, 8888),
        *(327.67, 3276.7, 32767, 655.35, 6553.5, 65535, 2147483647, 4294967295),
    )
)
_NEAREST_SHARE = 0.6
_FEWEST_OTHERS = 10


def without_codes(numbers: pl.Series, unit: str | None, more: Sequence[float]) -> tuple[Floats, list[Dropped]]:
    """`more` are the plan's own codes."""
    values = numbers.to_numpy()
    low, high = values.min(initial=0), values.max(initial=0)
    if (
        low > _NO_CODES[0]
        and high < _NO_CODES[1]
        and not more
        and {low, high}.isdisjoint((*_IF_FAR_OFF, *_RESTARTED_PROBE))
    ):
        return values, []
    coded = np.isin(values, more)
    suspects = np.flatnonzero((values <= _NO_CODES[0]) | (values >= _NO_CODES[1]))
    coded[suspects] |= np.isin(values[suspects], _ALWAYS) | (np.abs(values[suspects]) >= _HUGE)
    if far_off := _far_off(values[~coded & ~np.isnan(values)], unit):
        coded |= np.isin(values, far_off)
    dropped = []
    if len(rows := np.flatnonzero(coded)):
        dropped.append(overloads(rows, f"{values[rows[0]]:.9G}"))
        values = np.where(coded, np.nan, values)
    if numbers.is_nan().any():
        dropped.append(no_readings(numbers.is_nan().arg_true().to_numpy(), "NaN"))
    return values, dropped


def _far_off(values: Floats, unit: str | None) -> list[float]:
    found: list[float] = []
    for extreme in (np.min, np.max):
        is_rare = unit == "°C" and 10 * np.count_nonzero(values == _RESTARTED_PROBE[0]) <= len(values)
        codes = _IF_FAR_OFF.union(_RESTARTED_PROBE if is_rare or set(found).intersection(_SILENT_PROBE) else ())
        while len(values) and (code := float(extreme(values))) in codes:
            values = values[values != code]
            is_probe = code in _SILENT_PROBE and unit in ("°C", "°F", None)
            is_far = not len(values) or extreme(values) / code < _NEAREST_SHARE
            if not (is_far and (is_probe or len(values) >= _FEWEST_OTHERS)):
                break
            found.append(code)
    return found


def overloads(rows: Rows, example: str) -> Dropped:
    reason = f"The logger's code for an overload or an open sensor ({example})"
    return Dropped(kind="overload", reason=reason, rows=rows.astype(np.float64))


def no_readings(rows: Rows, example: str) -> Dropped:
    return Dropped(kind="no_reading", reason=f"Marked as no reading ({example})", rows=rows.astype(np.float64))
