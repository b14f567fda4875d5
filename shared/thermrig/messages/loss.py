"""What damage has taken from a lab's store."""

from datetime import UTC, datetime
from typing import TypeAlias

from thermrig.messages.codec import Message, Record

# Each is the first and the last of some positions in a stream.
Ranges: TypeAlias = tuple[tuple[int, int], ...]

LOST_READINGS = "The store has lost readings here"
_MOST_SHOWN = 20


class LostSpan(Record, frozen=True, kw_only=True):
    """Readings of the rig are lost between these UTC seconds. Without an `end`, none that was stored later is left."""

    rig: str
    start: float
    end: float | None = None

    def __str__(self) -> str:
        start = _moment(self.start) if self.start else "its start"
        return f"{self.rig} from {start} " + (f"to {_moment(self.end)}" if self.end else "onwards")


class Loss(Message, frozen=True, kw_only=True):
    """`count` messages of a `stream` are missing, or so many `objects` are damaged.

    The messages were at `positions`. Of those, the `holes` stay empty for good, and the others are used again.
    `acknowledged_by` and `repaired` are not stored with it, but filled in from later events.
    """

    id: str
    found_at: datetime
    stream: str
    count: int
    positions: Ranges = ()
    holes: Ranges = ()
    objects: tuple[str, ...] = ()
    runs: tuple[str, ...] = ()
    reports: tuple[str, ...] = ()
    spans: tuple[LostSpan, ...] = ()
    acknowledged_by: str | None = None
    repaired: bool = False

    @property
    def is_open(self) -> bool:
        return not (self.repaired or self.acknowledged_by)

    def in_words(self, most: int | None = _MOST_SHOWN) -> str:
        """With at most so many names of each kind."""
        what = "Damaged or missing files" if self.objects else f"Lost records of {self.stream}"
        hit = {"Runs": self.runs, "Reports": self.reports, "Readings (UTC)": tuple(map(str, self.spans))}
        named = (f" {kind}: {_listed(names, most)}." for kind, names in hit.items() if names)
        return f"{what}: {self.count}.{''.join(named)}"


class LossEvent(Message, frozen=True, kw_only=True):
    at: datetime
    by: str
    note: str = ""


def _listed(names: tuple[str, ...], most: int | None) -> str:
    shown = names[:most]
    return ", ".join(shown) + (f" and {len(names) - len(shown)} more" if shown != names else "")


def _moment(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M:%S}"
