"""The numbers of reports. `next_number` is the only place that gives one.

No counter is kept. The next number follows from the register, which takes an entry only if it has not grown since
that number was chosen. So no change of the pattern or of its start can bring back a number that is used.
"""

import re
import secrets
from datetime import UTC, date, datetime

from thermrig.bus.bucket import Bucket
from thermrig.bus.layout import SETTINGS
from thermrig.errors import InputError
from thermrig.messages.codec import Record
from thermrig.messages.issuing_rules import Numbering
from thermrig.store.lab import Lab
from thermrig.workflows.archives.zipped import is_plain_name

LONGEST_PATTERN = 60
HIGHEST_START = 999_999_999
_KEY = "numbering"
_COUNT = re.compile(r"\{n(?::0?([1-9]))?\}")
_PLAIN = re.compile(r"[^\W_]([\w./-]*[^\W_])?")
# No vowels, so that a series spells no word; and nothing that reads as another character.
_SERIES_ALPHABET = "BCDFGHJKMNPQRTVWXY"
_AFTER_A_RESTORE = (
    "This lab was restored from a backup or has lost records, so it may have given numbers that it no longer knows. "
    "An admin must set the numbering again, with a start above the last number that was really given."
)


class NumberingView(Record, frozen=True, kw_only=True):
    """Without a `pattern`, numbers read like KQDRT-2026-0001. `next` is None if no report can be issued, and then
    `obstacle` says why; it is None too while the series has yet to be drawn.
    """

    pattern: str
    next: str | None
    obstacle: str | None
    set_at: datetime | None
    set_by: str


async def numbering_of(lab: Lab) -> Numbering | None:
    return await Bucket(lab.client, SETTINGS, Numbering).get(_KEY)


async def next_number(lab: Lab, numbering: Numbering | None, year: int) -> str:
    """Take `lab.register.end()` before this, and give that to `add` with the report."""
    if numbering and numbering.pattern:
        return await _by_pattern(lab, numbering, year)
    return await _in_the_drawn_series(lab, year)


async def numbering_view(lab: Lab) -> NumberingView:
    numbering, number, obstacle = await numbering_of(lab), None, None
    if (numbering and numbering.pattern) or await lab.register.last_own():
        try:
            number = await next_number(lab, numbering, date.today().year)
        except InputError as error:
            obstacle = str(error)
    pattern, at, by = (numbering.pattern, numbering.set_at, numbering.set_by) if numbering else ("", None, "")
    return NumberingView(pattern=pattern, next=number, obstacle=obstacle, set_at=at, set_by=by)


async def set_numbering(lab: Lab, pattern: str, start: int | None, *, by: str) -> NumberingView:
    """An empty `pattern` goes back to the drawn series. Without a `start`, the same pattern keeps the one it has."""
    pattern, year, restore = pattern.strip(), date.today().year, await lab.register.last_restore()
    if pattern:
        _check(pattern)
    if start is not None and not (pattern and 0 <= start <= HIGHEST_START):
        raise InputError(f"this needs a pattern, and must be from 0 to {HIGHEST_START:,}.", "start")
    before = await numbering_of(lab)
    if start is None and pattern:
        if before and (before.pattern, before.restore) == (pattern, restore):
            start, year = before.start, before.year
        elif restore:
            raise InputError(_AFTER_A_RESTORE, "start")
    first = 1 if start is None else start
    numbering = Numbering(pattern=pattern, start=first, year=year, restore=restore, set_at=datetime.now(UTC), set_by=by)
    await Bucket(lab.client, SETTINGS, Numbering).put(numbering, _KEY)
    return await numbering_view(lab)


def _check(pattern: str) -> None:
    if len(_COUNT.findall(pattern)) != 1:
        raise InputError("write the count once, as {n}, or as {n:04} for four digits: TR-{year}-{n:04}.", "pattern")
    example = _COUNT.sub("1", _in_year(pattern, 2026))
    if len(pattern) > LONGEST_PATTERN or not (_PLAIN.fullmatch(example) and is_plain_name(example.replace("/", "-"))):
        raise InputError(
            f"use up to {LONGEST_PATTERN} letters, digits and - _ . /, with {{year}}, {{yy}} and {{n}}. "
            "Begin and end with a letter, a digit or one of those three.",
            "pattern",
        )


def _in_year(pattern: str, year: int) -> str:
    return pattern.replace("{year}", str(year)).replace("{yy}", f"{year % 100:02d}")


async def _by_pattern(lab: Lab, numbering: Numbering, year: int) -> str:
    """One above the highest that the lab has given in this form. With a year in it, each year has its own form."""
    if numbering.restore != await lab.register.last_restore():
        raise InputError(_AFTER_A_RESTORE)
    form, entries = _in_year(numbering.pattern, year), await lab.register.entries()
    before, digits, after = _COUNT.split(form)
    like = re.compile(f"{re.escape(before)}([0-9]+){re.escape(after)}", re.IGNORECASE)
    given = [(int(found[1]), each.imported) for each in entries if (found := like.fullmatch(each.number))]
    given += [(int(found[1]), False) for number in await _lost_numbers(lab) if (found := like.fullmatch(number))]
    start = numbering.start if form == _in_year(numbering.pattern, numbering.year) else 1
    count = max([start, *(each + 1 for each, imported in given if not imported)])
    while (count, True) in given:
        count += 1
    return f"{before}{count:0{digits or 1}d}{after}"


async def _in_the_drawn_series(lab: Lab, year: int) -> str:
    """`SERIES-YEAR-COUNT`. A lab draws its series at its first issue, and another at its first after a restore."""
    if last := await lab.register.last_own():
        series, last_year, last_count = last.number.split("-")
        count = int(last_count) + 1 if int(last_year) == year else 1
    else:
        series, count = await _new_series(lab), 1
    lost = await _lost_numbers(lab)
    # A request may bear the date of a year that has numbers already.
    while await lab.register.numbered(number := f"{series}-{year}-{count:04d}") or number in lost:
        count += 1
    return number


async def _new_series(lab: Lab) -> str:
    numbers = {*(report.number for report in await lab.register.entries()), *await _lost_numbers(lab)}
    known = {number.partition("-")[0] for number in numbers}
    while True:
        if (series := "".join(secrets.choice(_SERIES_ALPHABET) for _ in range(5))) not in known:
            return series


async def _lost_numbers(lab: Lab) -> set[str]:
    """Those that the runs or a loss tell of, and the register does not."""
    told = {number for run in await lab.runs.all() for number in run.issued}
    told |= {number for loss in await lab.losses.all() for number in loss.reports}
    return told - await lab.register.numbers()
