"""What a laboratory decides once about issuing its reports."""

from datetime import datetime

from thermrig.messages.codec import Message


class Numbering(Message, frozen=True, kw_only=True):
    """An empty `pattern` means the drawn series. `start` holds for the `year` in which it was set.

    `restore` is the register's `last_restore` at that time.
    """

    pattern: str
    start: int
    year: int
    restore: str
    set_at: datetime
    set_by: str


class ReviewRule(Message, frozen=True, kw_only=True):
    """With `second_person`, nobody issues a run that they submitted or sent for review."""

    second_person: bool = False
    set_at: datetime | None = None
    set_by: str = ""
