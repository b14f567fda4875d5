"""A run out of a lab as an archive, and into another."""

import asyncio
from collections.abc import Callable
from datetime import UTC, datetime

from msgspec.structs import replace

from thermrig.bus.layout import original_of
from thermrig.bus.questions import ask
from thermrig.bus.stream import TIMEOUT
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import Record, encode, sha256
from thermrig.messages.report_issue import IssuedReport
from thermrig.messages.result import Result
from thermrig.messages.run import Event, History, Run
from thermrig.messages.signing import ARCHIVE_SUBJECT, SignedStatement
from thermrig.store.lab import Lab
from thermrig.store.runs import UnknownRunError
from thermrig.workflows.archives.archive import Archive, read_archive, stored_items, write_archive
from thermrig.workflows.archives.signature import check_archive, statement_for, with_signature
from thermrig.workflows.archives.zipped import LARGEST
from thermrig.workflows.history import whole_history
from thermrig.workflows.signatures.certificates import NOBODY, PATIENCE
from thermrig.workflows.software_versions import installed_versions


class Imported(Record, frozen=True, kw_only=True):
    """`new` is false if the lab had all of it already."""

    run: Run
    new: bool


async def export_run(lab: Lab, run: Run, on_unsigned: Callable[[str], None] = lambda why: None) -> bytes:
    """A ZIP file. Exporting changes nothing, so an unchanged run gives the same bytes again.

    A lab must be able to take its records out even when nothing can sign them. `on_unsigned` then hears why.
    """
    history = History(events=tuple(await whole_history(lab, run.id)))
    run = history.events[-1].run
    if not run.ended:
        raise UnavailableError(f"Run {run.id} is still under way. Export it once it has ended.")
    reports = await reports_of(lab, run)
    blobs = await lab.contents({each.blob: each.blob for each in stored_items(run, reports)})

    def written(*, signed: bool) -> bytes:
        return write_archive(history, reports, blobs, installed_versions(), signed=signed)

    try:
        if await original_of(lab.client.jetstream(timeout=TIMEOUT)):
            raise UnavailableError("This is the hub's copy of a remote lab, and only that lab has its key.")
        content = await asyncio.to_thread(written, signed=True)
        statement = await asyncio.to_thread(statement_for, content, run, reports)
        answer = await ask(lab.client, ARCHIVE_SUBJECT, statement, SignedStatement, of="reporting", patience=PATIENCE)
    except (InputError, UnavailableError) as error:
        on_unsigned(str(error))
        return await asyncio.to_thread(written, signed=False)
    return await asyncio.to_thread(with_signature, content, answer.cms)


async def reports_of(lab: Lab, run: Run) -> tuple[IssuedReport, ...]:
    return tuple(each for each in await lab.register.entries(run.id) if each.number in run.issued)


async def import_run(lab: Lab, content: bytes, *, by: str, largest: int = LARGEST) -> Imported:
    """Store the run as it is, without calculating. Importing again adds only what a later archive has gained.

    `largest` bounds the bytes that the archive may unpack to.
    """
    archive = await asyncio.to_thread(read_archive, content, largest)
    if faults := archive.faults or (await asyncio.to_thread(check_archive, content, archive, NOBODY))[1]:
        raise InputError(f"the archive is damaged, so nothing was imported. {' '.join(faults[:5])}")
    if archive.run.result:
        archive.record("result", Result)
    await _held(lab, archive.run)
    for report in archive.reports:
        await _is_entered(lab, report)
    for each in stored_items(archive.run, archive.reports):
        await lab.blobs.put(archive.contents[each.item])
    for report in archive.reports:
        await _enter(lab, report)
    return await _record(lab, archive, by, f"From the archive with SHA-256 {await asyncio.to_thread(sha256, content)}")


async def _record(lab: Lab, archive: Archive, by: str, note: str) -> Imported:
    """As one event. The run's own events, replayed, would set the services to work on it."""
    while True:
        sequence, held = await _held(lab, archive.run)
        known = {_identity(event) for event in await whole_history(lab, archive.run.id)}
        news = History(events=tuple(event for event in archive.events if _identity(event) not in known))
        if held and not news.events:
            return Imported(run=held, new=False)
        run, earlier = _merged(held, archive.run), await lab.blobs.put(encode(news))
        event = Event(kind="imported", at=datetime.now(UTC), by=by, run=run, note=note, earlier=earlier)
        if await lab.runs.append_after(sequence, event):
            return Imported(run=run, new=True)


def _identity(event: Event) -> tuple[datetime, str, str]:
    return event.at, event.kind, event.by


def _merged(held: Run | None, brought: Run) -> Run:
    if held is None:
        return replace(brought, issuing=None)
    if held.state == "failed":
        held = replace(held, state=brought.state, failure=brought.failure, reports=brought.reports)
    numbers = tuple(dict.fromkeys((*held.issued, *brought.issued)))
    return replace(held, issued=numbers, superseded=brought.superseded | held.superseded)


async def _held(lab: Lab, run: Run) -> tuple[int, Run | None]:
    try:
        sequence, held = await lab.runs.latest(run.id)
    except UnknownRunError:
        return 0, None
    if (held.plan, held.files, held.result) != (run.plan, run.files, run.result):
        raise InputError(f"this lab has a different run with the id {run.id}, so nothing was imported.")
    return sequence, held


async def _enter(lab: Lab, report: IssuedReport) -> None:
    while True:
        end = await lab.register.end()
        if await _is_entered(lab, report) or await lab.register.add(replace(report, imported=True), end):
            return


async def _is_entered(lab: Lab, report: IssuedReport) -> bool:
    entered = await lab.register.numbered(report.number)
    if entered and (entered.run_id, entered.files) != (report.run_id, report.files):
        raise InputError(f"this lab has a different report with the number {report.number}, so nothing was imported.")
    return entered is not None
