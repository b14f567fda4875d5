"""How each live source stands, as its collector last said."""

import time

from msgspec.structs import replace
from nats.aio.client import Client

from thermrig.bus.bucket import Bucket
from thermrig.bus.layout import SOURCES
from thermrig.messages.codec import Message, Record

REPORT_EVERY = 3.0
_STALE_AFTER = 10 * REPORT_EVERY


class SourceState(Record, frozen=True, kw_only=True):
    """Times are UTC seconds. `why` says why it is down, and `tag_faults` why a tag has no value while it is up.

    `clock_offset` is how far its clock is ahead, if that is too far. The spool is its collector's.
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


class _Report(Message, frozen=True, kw_only=True):
    at: float
    sources: tuple[SourceState, ...]


class SourceStates:
    def __init__(self, client: Client) -> None:
        self._reports = Bucket(client, SOURCES, _Report)

    async def report(self, collector: str, sources: tuple[SourceState, ...]) -> None:
        await self._reports.put(_Report(at=time.time(), sources=sources), collector)

    async def all(self) -> list[SourceState]:
        """By rig and name. A source whose collector has fallen silent is down."""
        states = {}
        for report in await self._reports.values():
            silent = time.time() - report.at > _STALE_AFTER
            for state in report.sources:
                unheard = replace(state, up=False, why="its collector does not report", since=report.at)
                states[state.rig, state.name] = unheard if silent and state.up else state
        return [states[key] for key in sorted(states)]
