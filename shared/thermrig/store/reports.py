"""The register of issued reports: a stream, `reports.<origin>.<number>.<run>.<replaced number>`, never rewritten.

A number exists only as part of a finished report's entry, so nothing is ever reserved, and no crash can lose one.
"""

from nats.aio.client import Client

from thermrig.bus.layout import REPORTS, last_break
from thermrig.bus.stream import Stream, readable
from thermrig.bus.subjects import token
from thermrig.messages.codec import decode, encode
from thermrig.messages.report_issue import IssuedReport

_ALL = "reports.>"


class ReportRegister:
    def __init__(self, client: Client) -> None:
        self._entries = Stream(client, REPORTS)

    async def end(self) -> int:
        """Take this before reading whatever decides a new entry, and give it to `add`."""
        return await self._entries.end(_ALL)

    async def add(self, report: IssuedReport, end: int, *, by_pattern: bool = False) -> bool:
        """False, and nothing is stored, if the register has grown since `end`.

        Numbers that the lab's pattern gave are kept apart, since every release counts on from the last "own" number.
        """
        origin = "imported" if report.imported else "pattern" if by_pattern else "own"
        subject = f"reports.{origin}.{token(report.number)}.{token(report.run_id)}.{token(report.replaces or '')}"
        return await self._entries.append_after(end, subject, encode(report), among=_ALL)

    async def numbered(self, number: str) -> IssuedReport | None:
        """The first entry counts, so that no later one can take its place."""
        return next(iter(readable(await self._entries.read_all(f"reports.*.{token(number)}.*.*"), IssuedReport)), None)

    async def numbers(self) -> set[str]:
        return {report.number for report in await self.entries()}

    async def replacing(self, number: str) -> IssuedReport | None:
        return await self._last(f"reports.*.*.*.{token(number)}")

    async def last_own(self) -> IssuedReport | None:
        """The last of this lab's drawn series. None from before a restore or a loss: more may have followed it."""
        stored = await self._entries.last("reports.own.>")
        if stored is None or stored.sequence <= (await last_break(self._entries))[0]:
            return None
        return decode(stored.data, IssuedReport)

    async def last_restore(self) -> str:
        """A text that changes with each restore and each loss of entries, and is empty before the first."""
        return (await last_break(self._entries))[1]

    async def entries(self, run_id: str | None = None) -> list[IssuedReport]:
        """All, or those of one run, oldest first."""
        subject = _ALL if run_id is None else f"reports.*.*.{token(run_id)}.*"
        return readable(await self._entries.read_all(subject), IssuedReport)

    async def _last(self, subject: str) -> IssuedReport | None:
        stored = await self._entries.last(subject)
        return None if stored is None else decode(stored.data, IssuedReport)
