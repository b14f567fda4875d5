"""The runs, reports and due calibrations of several labs in one list. Nothing here writes to a lab."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping, Sequence
from datetime import date, datetime
from functools import partial
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import nats.errors

from thermrig.bus.hub_copy import since_last_contact
from thermrig.bus.layout import RUNS
from thermrig.bus.stream import TIMEOUT
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import Record, UnreadableMessageError
from thermrig.messages.equipment import InstrumentStanding
from thermrig.messages.report_issue import IssuedReport
from thermrig.messages.result import Verdict
from thermrig.messages.run import DaysOfTest, Run, State
from thermrig.store.equipment import InstrumentRegister
from thermrig.store.lab import Lab
from thermrig.wording.verdicts import VerdictLine, verdict_line
from thermrig.workflows.finding import RunFilter, list_runs, reports_with, with_standing
from thermrig.workflows.report_view import Report, report_views

T = TypeVar("T")
Shown = TypeVar("Shown")
# By each lab's name, the way to reach it.
Labs: TypeAlias = Mapping[str, Callable[[], Awaitable[Lab]]]

_LONGEST_SILENCE = 30.0


class LabNote(Record, frozen=True, kw_only=True):
    """With a `warning`, the list may lack some or all of this lab's entries."""

    name: str
    is_copy: bool = False
    warning: str | None = None


class InLab(Record, Generic[T], frozen=True, kw_only=True):
    lab: str
    item: T


class Overview(Record, Generic[T], frozen=True, kw_only=True):
    """Give `next` as `after` for the following page."""

    items: list[InLab[T]]
    next: str | None
    labs: list[LabNote]


class ListedRun(Record, frozen=True, kw_only=True):
    run_id: str
    title: str
    particulars: dict[str, str]
    standard: str
    tested: DaysOfTest | None
    submitted_at: datetime
    submitted_by: str
    state: State
    verdict: Verdict | None
    verdict_line: VerdictLine | None
    reports: list[str]
    issued: list[str]
    superseded: dict[str, str]


class _Entry(NamedTuple):
    """Entries are listed from the lowest `rank`. `name` is unique within its lab."""

    rank: float
    lab: str
    name: str


async def runs_of(labs: Labs, wanted: RunFilter, limit: int | None, after: str | None = None) -> Overview[ListedRun]:
    """Newest first."""

    async def read(lab: Lab) -> list[tuple[float, str, Run]]:
        return [(-run.submitted_at.timestamp(), run.id, run) for run in (await list_runs(lab, wanted)).runs]

    return await _merged(labs, read, _listed_runs, limit, after)


async def reports_of(labs: Labs, text: str, limit: int | None, after: str | None = None) -> Overview[Report]:
    """Newest first."""

    async def read(lab: Lab) -> list[tuple[float, str, IssuedReport]]:
        return [(-each.at.timestamp(), each.number, each) for each in reports_with(text, await lab.register.entries())]

    async def shown(lab: Lab, reports: Sequence[IssuedReport]) -> list[Report]:
        return await report_views(lab, [await with_standing(lab, each) for each in reports])

    return await _merged(labs, read, shown, limit, after)


async def due_calibrations_of(
    labs: Labs, within_days: int, limit: int | None, after: str | None = None
) -> Overview[InstrumentStanding]:
    """Those that have no valid calibration come first, and then the soonest."""

    async def read(lab: Lab) -> list[tuple[float, str, InstrumentStanding]]:
        due = await InstrumentRegister(lab.client).falling_due(date.today(), within_days)
        return [(each.due.toordinal() if each.due and each.state != "failed" else 0, each.id, each) for each in due]

    async def shown(_: Lab, standings: Sequence[InstrumentStanding]) -> list[InstrumentStanding]:
        return list(standings)

    return await _merged(labs, read, shown, limit, after)


async def _merged(
    labs: Labs,
    read: Callable[[Lab], Awaitable[list[tuple[float, str, T]]]],
    show: Callable[[Lab, Sequence[T]], Awaitable[list[Shown]]],
    limit: int | None,
    after: str | None,
) -> Overview[Shown]:
    if limit is not None and limit < 1:
        raise InputError("this must be at least 1.", "limit")
    answers = await asyncio.gather(*map(partial(_read_lab, read), labs, labs.values()))
    found = {_Entry(rank, note.name, name): item for note, items in answers for rank, name, item in items}
    entries = sorted(found)
    cursors = [f"{entry.lab}/{entry.name}" for entry in entries]
    if after and after not in cursors:
        raise InputError("this is not in the list. Start again from its first page.", "after")
    start = cursors.index(after) + 1 if after else 0
    page, shown = entries[start:][:limit], dict[_Entry, Shown]()
    for name in {entry.lab for entry in page}:
        own = [entry for entry in page if entry.lab == name]
        shown |= zip(own, await show(await labs[name](), [found[entry] for entry in own]), strict=True)
    end = start + len(page)
    return Overview(
        items=[InLab(lab=entry.lab, item=shown[entry]) for entry in page],
        next=cursors[end - 1] if end < len(entries) else None,
        labs=[note for note, _ in answers],
    )


async def _read_lab(
    read: Callable[[Lab], Awaitable[list[T]]], name: str, reach: Callable[[], Awaitable[Lab]]
) -> tuple[LabNote, list[T]]:
    """One lab that cannot be read must not hide the others, and must not pass for an empty one."""
    try:
        lab = await reach()
        silence = since_last_contact([await lab.client.jetstream(timeout=TIMEOUT).stream_info(RUNS)])
        items = await read(lab)
    except (UnavailableError, UnreadableMessageError, nats.errors.Error, TimeoutError) as error:
        cause = str(error).rstrip(".") or "it does not answer"
        return LabNote(name=name, warning=f"The lab {name} cannot be read, so it is left out: {cause}."), []
    behind = f"The link to the lab {name} is down, so its latest entries may be missing."
    is_behind = silence is not None and silence > _LONGEST_SILENCE
    return LabNote(name=name, is_copy=silence is not None, warning=behind if is_behind else None), items


async def _listed_runs(lab: Lab, runs: Sequence[Run]) -> list[ListedRun]:
    return [
        ListedRun(
            run_id=run.id,
            title=run.title,
            particulars=run.particulars,
            standard=run.standard,
            tested=run.tested,
            submitted_at=run.submitted_at,
            submitted_by=run.submitted_by,
            state=run.state,
            verdict=run.verdict,
            verdict_line=verdict_line(run.verdict, caveats) if run.verdict else None,
            reports=list(run.reports),
            issued=list(run.issued),
            superseded=run.superseded,
        )
        for run, caveats in zip(await lab.dated(runs), await lab.caveats_of(runs), strict=True)
    ]
