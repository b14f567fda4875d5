"""What turns a draft report into an issued one."""

from datetime import date

from thermrig.codec import Message, Record


class Amendment(Record, frozen=True, kw_only=True):
    """`replaces` is the number of the report that is amended. Each of the `changes` is a line for people to read."""

    replaces: str
    reason: str
    changes: tuple[str, ...] = ()


class ReportIssue(Message, frozen=True, kw_only=True):
    """`role` is the authoriser's function in the laboratory."""

    number: str
    authoriser: str
    role: str = ""
    date: date
    amendment: Amendment | None = None
