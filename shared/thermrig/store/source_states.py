"""How each live source stands, as its collector last said."""

import time

from msgspec.structs import replace
from nats.aio.client import Client

from thermrig.bus.bucket import Bucket
from thermrig.bus.layout import SOURCES
from thermrig.messages.codec import Message, Record

REPORT_EVERY = 1.0
_STALE_AFTER = 30.0


class SourceState(Record, frozen=True, kw_only=True):
    """Times are UTC seconds. `why` says why it is down, and `tag_faults` what is wrong with each tag.

    `clock_offset` is how far its clock is ahead, if that is too far. The spool is its collector's. `standing_by` means
    that this collector leaves the source to another. `remarks` are about its collectors and their files.
    """

    name: str
    rig: str
    kind: str
    up: bool
    why: str = ""
    since: float
    last_reading: float | None = None
    clock_offset: float | None = None
    tag_faults: dict[str, str] = {}
    spool_readings: int = 0
    spool_full: bool = False
    standing_by: bool = False
    remarks: tuple[str, ...] = ()


class CollectorReport(Message, frozen=True, kw_only=True):
    at: float
    sources: tuple[SourceState, ...]
    collector: str = ""
    host: str = ""
    standby: bool = False
    stopped: bool = False

    @property
    def can_read(self) -> bool:
        return not (self.stopped or any(state.spool_full for state in self.sources))

    @property
    def is_recent(self) -> bool:
        return time.time() - self.at <= _STALE_AFTER


class SourceStates:
    def __init__(self, client: Client) -> None:
        self._reports = Bucket(client, SOURCES, CollectorReport)

    async def report(self, report: CollectorReport) -> None:
        await self._reports.put(report, report.collector)

    async def reports(self) -> list[CollectorReport]:
        """Each collector's last, the newest at the end."""
        return await self._reports.values()

    async def all(self) -> list[SourceState]:
        """By rig and name, as the collector that reads it says. A source whose collector has fallen silent is down."""
        told: dict[tuple[str, str], list[tuple[CollectorReport, SourceState]]] = {}
        for report in await self.reports():
            for state in report.sources:
                told.setdefault((state.rig, state.name), []).append((report, state))
        return [_one_state(told[key]) for key in sorted(told)]


def _one_state(told: list[tuple[CollectorReport, SourceState]]) -> SourceState:
    report, state = max(reversed(told), key=lambda each: (each[0].is_recent, not each[1].standing_by, _turn(each[0])))
    if not report.is_recent and (state.up or state.standing_by):
        return replace(state, up=False, why="its collector does not report", since=report.at)
    remarks = [f"the standby on {report.host} has taken over"] if report.standby and not state.standing_by else []
    for other, own in told:
        if other is not report and other.can_read and abs(report.at - other.at) < 3 * REPORT_EVERY:
            if own.standing_by:
                remarks.append(f"a collector on {other.host} stands by")
            elif not (other.standby or report.standby):
                remarks.append(f"a collector on {other.host} reads it too. Start one of the two with --standby")
    return replace(state, remarks=(*state.remarks, *remarks))


def _turn(report: CollectorReport) -> int:
    """A standby that reads does so because the other collector, whatever it last said, no longer does."""
    return report.standby + 2 * report.can_read
