"""The register of issued reports: a stream, `reports.<origin>.<number>.<run>.<replaced number>`, never rewritten.

A number exists only as part of a finished report's entry, so nothing is ever reserved, and no crash can lose one.
"""

import secrets
from dataclasses import replace

from nats.aio.client import Client
from nats.js.api import StreamConfig

from thermrig.bus.layout import REPORTS
from thermrig.bus.stream import TIMEOUT, Stream, readable
from thermrig.bus.subjects import token
from thermrig.messages.codec import decode, encode
from thermrig.messages.report_issue import IssuedReport

_ALL = "reports.>"
_RESTORED_UP_TO = "thermrig.restored_up_to"
_RESTORE_ID = "thermrig.restore_id"


def as_restored(register: StreamConfig, end: int) -> StreamConfig:
    """Marks the entries up to `end` as a backup's. The mark is the stream's own, so they never appear without it."""
    return replace(register, metadata={_RESTORED_UP_TO: str(end), _RESTORE_ID: secrets.token_hex(8)})


class ReportRegister:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._entries = Stream(client, REPORTS)

    async def end(self) -> int:
        """Take this before reading whatever decides a new entry, and give it to `add`."""
        last = await self._entries.last(_ALL)
        return last.sequence if last else 0

    async def add(self, report: IssuedReport, end: int, *, by_pattern: bool = False) -> bool:
        """False, and nothing is stored, if the register has grown since `end`.

        Numbers that the lab's pattern gave are kept apart, since every release counts on from the last "own" number.
        """
        origin = "imported" if report.imported else "pattern" if by_pattern else "own"
        subject = f"reports.{origin}.{token(report.number)}.{token(report.run_id)}.{token(report.replaces or '')}"
        return await self._entries.append_after(end, subject, encode(report), among=_ALL)

    async def numbered(self, number: str) -> IssuedReport | None:
        return await self._last(f"reports.*.{token(number)}.*.*")

    async def replacing(self, number: str) -> IssuedReport | None:
        return await self._last(f"reports.*.*.*.{token(number)}")

    async def last_own(self) -> IssuedReport | None:
        """The last of this lab's drawn series. A backup's do not count: their series may have gone on after it."""
        stored = await self._entries.last("reports.own.>")
        marks = await self._marks()
        if stored is None or stored.sequence <= int(marks.get(_RESTORED_UP_TO, 0)):
            return None
        return decode(stored.data, IssuedReport)

    async def last_restore(self) -> str:
        """A text that changes with each restore from a backup, and is empty before the first."""
        marks = await self._marks()
        return " ".join(marks[name] for name in (_RESTORED_UP_TO, _RESTORE_ID) if name in marks)

    async def entries(self, run_id: str | None = None) -> list[IssuedReport]:
        """All, or those of one run, oldest first."""
        subject = _ALL if run_id is None else f"reports.*.*.{token(run_id)}.*"
        return readable(await self._entries.read_all(subject), IssuedReport)

    async def _marks(self) -> dict[str, str]:
        return (await self._client.jetstream(timeout=TIMEOUT).stream_info(REPORTS)).config.metadata or {}

    async def _last(self, subject: str) -> IssuedReport | None:
        stored = await self._entries.last(subject)
        return None if stored is None else decode(stored.data, IssuedReport)
