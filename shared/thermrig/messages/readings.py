"""What acquisition hands to validation: columns as they came, knowing no standard."""

from typing import Literal

from thermrig.messages.clock import Clock
from thermrig.messages.codec import Floats, Message, Record
from thermrig.messages.plan import Plan


class Dropped(Record, frozen=True, kw_only=True):
    """Cells of one column that held something other than a reading, and are NaN among its values.

    `rows` count from 0 within the sheet, as floats so that they pack like any array: `times[rows.astype(int)]`.
    `reason` is for the report, such as `The logger marked it as an overload (9.9E+37)`.
    """

    kind: Literal["overload", "no_reading", "bad_quality", "not_a_number"]
    reason: str
    rows: Floats


class Column(Record, frozen=True, kw_only=True):
    """A value for each row of its sheet; NaN is no reading.

    `unreadable` says where and why the column is not numbers. That is an error only if a quantity needs the column.
    `aliases` are other names that a plan may use for it, such as the header's whole cell or the channel's number.
    `held` is what a rig's file says of each row: 0 where an outage or bad quality begins.
    `flags` holds, for each of the source's own flags such as "forced", 1 in the rows that bear it.
    """

    name: str
    aliases: tuple[str, ...] = ()
    unit: str | None = None
    values: Floats
    on_change: bool = False
    unreadable: str | None = None
    held: Floats | None = None
    dropped: tuple[Dropped, ...] = ()
    flags: dict[str, Floats] = {}


class Sheet(Record, frozen=True, kw_only=True):
    """The columns of one file, in its own row order. `times` are seconds on the test's clock; a table has none."""

    file: str
    times: Floats | None
    columns: tuple[Column, ...]


class Readings(Message, frozen=True, kw_only=True):
    """`tables` are by the plan's key, and `file_hashes` by the name that the plan uses."""

    plan: Plan
    clock: Clock
    logs: tuple[Sheet, ...]
    tables: dict[str, Sheet] = {}
    file_hashes: dict[str, str] = {}
    assumptions: tuple[str, ...] = ()
