"""Finding runs, live tests and reports: by filters, a page at a time, or by a part of an id."""

from bisect import bisect_left
from collections.abc import Iterable
from datetime import date, datetime
from itertools import islice
from typing import Literal

from msgspec.structs import replace

from thermrig.errors import InputError
from thermrig.messages.codec import Record
from thermrig.messages.live import LiveTest
from thermrig.messages.report_issue import IssuedReport
from thermrig.messages.result import Verdict
from thermrig.messages.run import Run
from thermrig.store.lab import Lab
from thermrig.store.live_tests import UnknownLiveTestError
from thermrig.store.runs import UnknownRunError, submission_order

_MOST_CHOICES = 5


class UnknownReportError(InputError):
    pass


class RunFilter(Record, frozen=True, kw_only=True):
    """Runs submitted from `since` to `until`, which both have a zone.

    `tested_since` and `tested_until` go by the days of the test, of which one must lie between them.
    The verdict `error` is a run that failed. Every word of `text` must occur, in any case.
    """

    standard: str | None = None
    verdict: Verdict | Literal["error"] | None = None
    since: datetime | None = None
    until: datetime | None = None
    tested_since: date | None = None
    tested_until: date | None = None
    text: str = ""

    def admits(self, run: Run) -> bool:
        return (
            self.standard in (None, run.standard)
            and self.verdict in (None, run.verdict, "error" if run.failure else None)
            and (self.since is None or run.submitted_at >= self.since)
            and (self.until is None or run.submitted_at <= self.until)
            and (self.tested_since is None or bool(run.tested and run.tested.last >= self.tested_since))
            and (self.tested_until is None or bool(run.tested and run.tested.first <= self.tested_until))
            and (not self.text or _has_words(self.text, _searched(run)))
        )


class RunPage(Record, frozen=True, kw_only=True):
    """Give `next` as `after` for the following page. It is None on the last."""

    runs: tuple[Run, ...]
    next: str | None


class ReportPage(Record, frozen=True, kw_only=True):
    reports: tuple[IssuedReport, ...]
    next: str | None


async def list_runs(lab: Lab, wanted: RunFilter, *, limit: int | None = None, after: str | None = None) -> RunPage:
    """Newest first. Runs that arrive meanwhile do not shift the pages."""
    _check_limit(limit)
    runs = await lab.runs.oldest_first()
    if wanted.tested_since or wanted.tested_until:
        runs = await lab.dated(runs, most=None)
    end = bisect_left(runs, submission_order(await find_run(lab, after)), key=submission_order) if after else len(runs)
    admitted = filter(wanted.admits, (runs[index] for index in reversed(range(end))))
    page = tuple(islice(admitted, limit))
    return RunPage(runs=page, next=page[-1].id if next(admitted, None) else None)


async def find_run(lab: Lab, name: str) -> Run:
    """By its id, or by a start or an end of it that no other run's has."""
    try:
        return await lab.runs.get(name)
    except UnknownRunError:
        if whole := _completed(name, (run.id for run in await lab.runs.all()), "runs"):
            return await lab.runs.get(whole)
        raise


async def find_live_test(lab: Lab, name: str) -> LiveTest:
    """By its id, or by a start or an end of it that no other live test's has."""
    try:
        return await lab.live.get(name)
    except UnknownLiveTestError:
        if whole := _completed(name, (each.test.id for each in await lab.live.all()), "live tests"):
            return await lab.live.get(whole)
        raise


async def list_reports(
    lab: Lab, *, run_id: str | None = None, text: str = "", limit: int | None = None, after: str | None = None
) -> ReportPage:
    """The issued reports, last entered first. `text` is looked for in number, title, authoriser and run id."""
    _check_limit(limit)
    entries = (await lab.register.entries(run_id))[::-1]
    if after:
        numbers, last_seen = [each.number for each in entries], (await find_report(lab, after)).number
        entries = entries[numbers.index(last_seen) + 1 :] if last_seen in numbers else []
    found = reports_with(text, entries)
    page = tuple([await with_standing(lab, each) for each in found[:limit]])
    return ReportPage(reports=page, next=page[-1].number if len(found) > len(page) else None)


def reports_with(text: str, reports: Iterable[IssuedReport]) -> list[IssuedReport]:
    return [each for each in reports if _has_words(text, (each.number, each.title, each.issue.authoriser, each.run_id))]


async def find_report(lab: Lab, name: str) -> IssuedReport:
    """By its number, or by a start or an end of it that no other report's has."""
    report = await lab.register.numbered(name)
    if report is None:
        entries = {each.number: each for each in await lab.register.entries()}
        report = entries.get(_completed(name, entries, "reports") or "")
    if report is None:
        raise UnknownReportError(f'There is no report "{name}". `thermrig reports list` shows them.')
    return await with_standing(lab, report)


async def with_standing(lab: Lab, report: IssuedReport) -> IssuedReport:
    """The register's entry, with the number of the report that superseded it."""
    if successor := await lab.register.replacing(report.number):
        return replace(report, superseded_by=successor.number)
    try:
        # An imported run remembers an amendment that stayed in the other installation.
        elsewhere = (await lab.runs.get(report.run_id)).superseded.get(report.number)
    except UnknownRunError:
        elsewhere = None
    return replace(report, superseded_by=elsewhere)


def _completed(part: str, names: Iterable[str], things: str) -> str | None:
    folded = part.casefold()
    matches = [name for name in names if name.casefold().startswith(folded) or name.casefold().endswith(folded)]
    if part and len(matches) > 1:
        choices = ", ".join(matches[:_MOST_CHOICES]) + ", …" * (len(matches) > _MOST_CHOICES)
        raise InputError(f'"{part}" fits {len(matches)} {things}: {choices}. Give more of it.')
    return matches[0] if part and matches else None


def _searched(run: Run) -> tuple[str, ...]:
    return (run.id, run.title, run.submitted_by, run.plan_name, *run.files, *run.particulars.values(), *run.issued)


def _has_words(words: str, texts: Iterable[str]) -> bool:
    whole = " ".join(texts).casefold()
    return all(word in whole for word in words.casefold().split())


def _check_limit(limit: int | None) -> None:
    if limit is not None and limit < 1:
        raise InputError("this must be at least 1.", "limit")
