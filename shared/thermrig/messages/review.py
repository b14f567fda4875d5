"""A run's review. Each step is an event of the run, so histories, archives and backups hold it."""

from datetime import datetime
from typing import Literal

from thermrig.messages.codec import Record


class Review(Record, frozen=True, kw_only=True):
    """The engineer's `note` goes with the run, and the approver's `comment` comes back with it.

    A run never changes, so it is mended by another: that one `mends` this, and this is `mended_by` that.
    """

    state: Literal["waiting", "returned", "mended", "withdrawn", "issued"]
    sent_by: str
    sent_at: datetime
    note: str = ""
    mends: str | None = None
    returned_by: str = ""
    returned_at: datetime | None = None
    comment: str = ""
    mended_by: str | None = None
