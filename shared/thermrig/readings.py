"""What acquisition hands to validation: columns as they came, knowing no standard."""

from thermrig.clock import Clock
from thermrig.codec import Floats, Message, Record
from thermrig.plan.model import Plan


class Column(Record, frozen=True, kw_only=True):
    """A value for each row of its sheet; NaN is no reading.

    `unreadable` says where and why the column is not numbers. That is an error only if a quantity needs the column.
    """

    name: str
    unit: str | None = None
    values: Floats
    on_change: bool = False
    unreadable: str | None = None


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
