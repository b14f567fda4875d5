"""Between the times that people write and the seconds that we calculate with."""

from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

from thermrig.errors import InputError
from thermrig.messages.codec import Record

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class ClockChange(Record, frozen=True, kw_only=True):
    """From the instant `at`, the wall clock is `offset` seconds ahead of UTC."""

    at: float
    offset: int


class Clock(Record, frozen=True, kw_only=True):
    """The wall clock of one test. All its times are seconds since 1970.

    With a `zone`, or with the `changes` of offset that the log itself shows, they count in UTC. With neither, they
    count on the wall clock, wherever that was.
    """

    zone: str | None = None
    changes: tuple[ClockChange, ...] = ()

    @property
    def knows_utc(self) -> bool:
        return bool(self.zone or self.changes)

    def wall(self, seconds: float) -> datetime:
        """What the clock showed, with its offset where that is known."""
        instant = _EPOCH + timedelta(seconds=seconds)
        if self.zone:
            offset = instant.astimezone(ZoneInfo(self.zone)).utcoffset()
            return instant.astimezone(timezone(offset or timedelta()))
        if self.changes:
            change = next((change for change in reversed(self.changes) if change.at <= seconds), self.changes[0])
            return instant.astimezone(timezone(timedelta(seconds=change.offset)))
        return instant.replace(tzinfo=None)

    def text(self, seconds: float) -> str:
        return f"{self.wall(seconds):%Y-%m-%d %H:%M:%S}"

    def seconds(self, moment: datetime) -> float:
        """The time that `moment` names. One that this clock skipped, or showed twice, is refused."""
        if moment.tzinfo is not None:
            if not self.knows_utc:
                raise InputError(
                    f"{moment.isoformat()} has a zone, but the log's times have none. "
                    "Leave the zone out, or give timezone in [readings]."
                )
            return moment.timestamp()
        if not self.knows_utc:
            return moment.replace(tzinfo=UTC).timestamp()
        instants = self.instants(moment)
        if not instants:
            raise InputError(f"{moment} never showed on the clock, which went forward then.")
        if len(instants) > 1:
            choices = " or ".join(self.wall(instant).isoformat() for instant in instants)
            raise InputError(f"{moment} showed twice, as the clocks went back. Write {choices}.")
        return instants[0]

    def instants(self, moment: datetime) -> list[float]:
        """When a clock that knows UTC showed `moment`: never, once or twice."""
        return sorted({time for time in self._candidates(moment) if self.wall(time).replace(tzinfo=None) == moment})

    def _candidates(self, moment: datetime) -> list[float]:
        if self.zone:
            return [moment.replace(tzinfo=ZoneInfo(self.zone), fold=fold).timestamp() for fold in (0, 1)]
        return [moment.replace(tzinfo=timezone(timedelta(seconds=each.offset))).timestamp() for each in self.changes]
