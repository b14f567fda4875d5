"""Which number of a date is the day: the file settles it, or the plan does, or the user is asked."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from thermrig.errors import InputError
from thermrig.messages.codec import Floats
from thermrig_acquisition.grid import CellGrid, ColumnHeading, quoted
from thermrig_acquisition.times.languages import MONTHS
from thermrig_acquisition.times.written import Written

DAY = 86400.0
_EPOCH = date(1970, 1, 1)
_IN_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def dated_seconds(
    written: Written, grid: CellGrid, order: str | None, near: Sequence[float], heading: ColumnHeading
) -> Floats:
    """Wall-clock seconds since 1970. `near` are times that the log is known to reach, such as the plan's periods."""
    parts = [re.findall(r"[0-9]+|[a-z]+", text.lower()) for text in written.dates]
    days = {each: np.array([_day(part, each) for part in parts]) for each in ([order] if order else _IN_WORDS)}
    possible = {each: found for each, found in days.items() if not np.isnan(found).any()}
    if not possible:
        raise _no_such_date(written, grid, days, order)
    orders = _narrowed(possible, written, near, grid.notes)
    if len(orders) > 1 and (stated := _order_in(heading)) in orders:
        grid.notes.append(f"the dates were read {_IN_WORDS[stated]}, as their heading says.")
        orders = [stated]
    if len(orders) > 1:
        orders = _by_custom(orders, written, possible, grid)
    chosen = possible[orders[0]]
    # Saved as text, a half-converted sheet still shows two ways of writing a date.
    if grid.sheet is not None or len({len(part[0]) == 4 for part in parts}) > 1:
        chosen = _unswapped(chosen, parts, written, near, grid.notes)
    return _seconds(chosen, written)


def _order_in(heading: ColumnHeading) -> str:
    """As in `Time (dd/mm/yyyy)`."""
    match = re.search(r"([dmy])+[-/.]([dmy])+[-/.]([dmy])+", f"{heading.text} {heading.unit}".lower())
    return "".join(match.groups()) if match else ""


def _day(parts: list[str], order: str) -> float:
    """Days since 1970, or NaN. A year of four digits or a month's name overrules `order`."""
    if len(parts) != 3:
        return np.nan
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif parts[1].isalpha() and (order == "mdy" or len(parts[2]) == 4):
        order = "dmy"
    day, month, year = (parts[order.index(letter)] for letter in "dmy")
    named = next((number for number, name in enumerate(MONTHS, start=1) if name[:3] == month[:3]), None)
    try:
        century = {2: 2000 if int(year) < 70 else 1900, 4: 0}[len(year)]
        found = date(century + int(year), named or int(month), int(day))
    except (KeyError, ValueError):
        return np.nan
    return (found - _EPOCH).days if 1900 <= found.year <= 2200 else np.nan


def _seconds(days: Floats, written: Written) -> Floats:
    seconds: Floats = np.append(days * DAY, np.nan)[written.date_index] + written.clock
    return seconds


def _narrowed(possible: dict[str, Floats], written: Written, near: Sequence[float], notes: list[str]) -> list[str]:
    orders: list[str] = []
    for order, days in possible.items():
        if not any(np.array_equal(days, possible[earlier]) for earlier in orders):
            orders.append(order)
    if len(orders) == 1:
        return orders
    midnights = {order: _midnights_crossed(possible[order], written) for order in orders}
    orders = [order for order in orders if midnights[order] == max(midnights.values())]
    reason = "only so do they run on across midnight"
    if len(orders) > 1:
        reached = {order: _reached(possible[order], near) for order in orders}
        orders = [order for order in orders if reached[order] == max(reached.values())]
        reason = "only so do they fit the other times given for the test"
    if len(orders) == 1:
        notes.append(f"the dates were read {_IN_WORDS[orders[0]]}, as {reason}.")
    return orders


def _midnights_crossed(days: Floats, written: Written) -> int:
    """How often the date changes within an ordinary step of the log."""
    changes = np.flatnonzero(np.diff(written.date_index))
    before, after = written.date_index[changes], written.date_index[changes + 1]
    steps = np.abs((days[after] - days[before]) * DAY + written.clock[changes + 1] - written.clock[changes])
    early = np.abs(np.diff(written.clock[:1000]))
    usual = float(np.median(early[early > 0])) if (early > 0).any() else 0.0
    return int(((steps <= min(max(3 * usual, 3600), DAY / 2)) & (before >= 0) & (after >= 0)).sum())


def _reached(days: Floats, near: Sequence[float]) -> int:
    # Half a day's grace allows for a plan and a log in different zones.
    return sum(bool((np.abs((days + 0.5) * DAY - time) <= DAY).any()) for time in near)


def _by_custom(orders: list[str], written: Written, possible: dict[str, Floats], grid: CellGrid) -> list[str]:
    """Hardly anyone puts a two-digit year first, or the month first between points."""
    usual = [order for order in orders if order != "ymd"]
    if "dmy" in usual and all("." in text for text in written.dates):
        usual = ["dmy"]
    if len(usual) == 1:
        grid.notes.append(f"dates such as {written.dates[0]} were read {_IN_WORDS[usual[0]]}; date_order changes that.")
        return usual
    index = int(np.argmax(possible[usual[0]] != possible[usual[1]]))
    meanings = (date.fromordinal(_EPOCH.toordinal() + int(possible[order][index])) for order in usual)
    raise InputError(
        f"{written.dates[index]} may be {' or '.join(f'{each.day} {each:%B %Y}' for each in meanings)}. "
        'Give date_order = "dmy" or "mdy" in [readings] (--date-order on the command line).',
        grid.place(int(np.argmax(written.date_index == index))),
    )


def _unswapped(
    days: Floats, parts: list[list[str]], written: Written, near: Sequence[float], notes: list[str]
) -> Floats:
    """A spreadsheet of another country takes days 1 to 12 for months, and leaves later days as text."""
    converted = np.array([len(part[0]) == 4 for part in parts])
    swapped = np.array([_day([part[0], part[2], part[1]], "ymd") for part in parts])
    swapped = np.where(converted, swapped, days)
    if np.isnan(swapped).any() or np.array_equal(swapped, days):
        return days

    def merit(candidate: Floats) -> tuple[float, ...]:
        compact = 0.0 if converted.all() else -float(np.ptp(candidate))
        return _midnights_crossed(candidate, written), _reached(candidate[converted], near), compact

    if merit(swapped) <= merit(days):
        return days
    notes.append("the spreadsheet had exchanged day and month in the dates of days 1 to 12, and they were put right.")
    return swapped


def _no_such_date(written: Written, grid: CellGrid, days: dict[str, Floats], order: str | None) -> InputError:
    likeliest = min(days, key=lambda each: int(np.isnan(days[each]).sum()))
    index = int(np.argmax(np.isnan(days[likeliest])))
    why = f'with date_order = "{order}"' if order else "in the order of the other dates"
    row = int(np.argmax(written.date_index == index))
    return InputError(f"{quoted(written.dates[index])} is not a date {why}.", grid.place(row))
