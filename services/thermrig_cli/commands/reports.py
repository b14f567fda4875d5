import asyncio
import sys
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Literal, TypeAlias

from cyclopts import App

from thermrig.errors import InputError
from thermrig.messages.report_issue import IssuedReport, signatory
from thermrig.messages.run import failure_of
from thermrig.store.lab import Lab
from thermrig.workflows import issuing
from thermrig.workflows.finding import find_report, find_run, list_reports
from thermrig.workflows.report_view import Report, report_view, report_views
from thermrig.workflows.same_test import signs_against
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.outcome import print_json, write_files
from thermrig_cli.output.terminal import plain, print_table
from thermrig_cli.remote import user_name, with_lab, with_writable_lab
from thermrig_cli.submitting import wait_for, write_run_files

OtherTest: TypeAlias = Literal["ask", "allow", "refuse"]

app = App(name="reports", help="Issue, amend, list and fetch reports.")


@app.command
def issue(
    run_id: str,
    /,
    *,
    authoriser: str,
    role: str = "",
    json: bool = False,
    out: Path | None = None,
    where: Where = DEFAULT_LAB,
) -> None:
    """Give a run's report its number and its authoriser, and sign it. From then on it never changes.

    A run with an open doubt is refused.

    Parameters
    ----------
    run_id
        As `runs list` gives it, or a unique start or end of that.
    authoriser
        The name of the person who authorises the report.
    role
        That person's function in the laboratory.
    json
        Print JSON.
    out
        A folder for the report's files.
    """

    async def work(lab: Lab) -> IssuedReport:
        run = await find_run(lab, run_id)
        await _warn_if_nobody_renders(lab)
        return await issuing.issue(lab, run, authoriser=authoriser, role=role, by=user_name())

    with_writable_lab(where, partial(_deliver, work, json, out))


@app.command
def amend(
    number: str,
    /,
    *,
    reason: str,
    authoriser: str,
    role: str = "",
    run: str | None = None,
    other_test: OtherTest = "ask",
    json: bool = False,
    out: Path | None = None,
    where: Where = DEFAULT_LAB,
) -> None:
    """Issue a new report that replaces an issued one, and says why and what changed.

    Parameters
    ----------
    number
        The report to replace, or a unique start or end of its number.
    reason
        Why; the new report prints it.
    authoriser
        The name of the person who authorises the new report.
    role
        That person's function in the laboratory.
    run
        The run with the corrected result. By default, the old report's own.
    other_test
        What to do if that run seems to be of another test. With no terminal to ask at, `ask` warns and goes on.
    json
        Print JSON.
    out
        A folder for the new report's files.
    """

    async def work(lab: Lab) -> IssuedReport:
        old, source = await find_report(lab, number), None if run is None else await find_run(lab, run)
        if source and other_test != "allow" and (signs := await signs_against(lab, old, source)):
            await _question(f"Run {source.id} does not seem to be the test of {old.number}.", signs, other_test)
        await _warn_if_nobody_renders(lab)
        return await issuing.amend(lab, old, source, reason=reason, authoriser=authoriser, role=role, by=user_name())

    with_writable_lab(where, partial(_deliver, work, json, out))


@app.command
def get(number: str, /, *, json: bool = False, out: Path | None = None, where: Where = DEFAULT_LAB) -> None:
    """Say how an issued report stands, and fetch its files as they were issued.

    Parameters
    ----------
    number
        The report's number, or a unique start or end of it.
    json
        Print JSON.
    out
        A folder for the report's files.
    """
    with_lab(where, partial(_deliver, lambda lab: find_report(lab, number), json, out))


@app.command(name="list")
def list_issued(
    *,
    run: str | None = None,
    text: str = "",
    limit: int | None = None,
    json: bool = False,
    where: Where = DEFAULT_LAB,
) -> None:
    """List the issued reports, newest first.

    Parameters
    ----------
    run
        Only this run's.
    text
        Words that must all be in the number, title, authoriser or run id.
    limit
        List no more than this many.
    json
        Print JSON.
    """

    async def work(lab: Lab) -> list[Report]:
        run_id = None if run is None else (await find_run(lab, run)).id
        return await report_views(lab, (await list_reports(lab, run_id=run_id, text=text, limit=limit)).reports)

    reports = with_lab(where, work)
    if json:
        print_json(reports)
        return
    rows = [
        (each.number, str(each.date), each.authoriser, each.run_id, each.title, _verdict(each), _standing(each))
        for each in reports
    ]
    print_table(("Report", "Issued", "Authoriser", "Run", "Title", "Verdict", "Standing"), rows)


@app.command
def render(run_id: str, /, *, out: Path | None = None, where: Where = DEFAULT_LAB) -> None:
    """Render a run's draft again, after a failure or with a new letterhead. Nothing is recalculated.

    Parameters
    ----------
    run_id
        As `runs list` gives it, or a unique start or end of that.
    out
        A folder for the result and its reports.
    """

    async def work(lab: Lab) -> None:
        waiting = await issuing.render_again(lab, await find_run(lab, run_id), by=user_name())
        run = await wait_for(lab, waiting, reports=True)
        if run.failure:
            raise failure_of(run)
        print(f"The draft of run {run.id} is rendered.")
        if out:
            await write_run_files(lab, run, await lab.result_of(run), out)

    with_writable_lab(where, work)


async def _question(doubt: str, signs: list[str], other_test: OtherTest) -> None:
    words = plain(" ".join([doubt, *signs])).plain
    if other_test == "refuse":
        raise InputError(words)
    print(words, file=sys.stderr, flush=True)
    if sys.stdin.isatty() and sys.stdout.isatty():
        print("Amend all the same? [y/N] ", end="", file=sys.stderr, flush=True)
        if (await asyncio.to_thread(sys.stdin.readline)).strip().lower() not in ("y", "yes"):
            raise InputError("Nothing was amended.")


async def _warn_if_nobody_renders(lab: Lab) -> None:
    if all(each.name != "reporting" for each in await lab.instances.alive()):
        print(
            "Reporting is not running. A request waits for it, even if this command ends.", file=sys.stderr, flush=True
        )


async def _deliver(obtain: Callable[[Lab], Awaitable[IssuedReport]], as_json: bool, out: Path | None, lab: Lab) -> None:
    report = await obtain(lab)
    view = await report_view(lab, report)
    if as_json:
        print_json(view)
    else:
        print_table(None, _described(report, view))
    if out:
        write_files(out, await lab.contents(report.files), quiet=as_json)


def _described(report: IssuedReport, view: Report) -> list[tuple[str, str]]:
    given = report.issue
    lines = [
        ("Report", report.number),
        ("Title", report.title),
        ("Run", report.run_id),
        ("Verdict", _verdict(view)),
        ("Issued", str(given.date)),
        ("Authorised by", signatory(given)),
        ("Issued by", report.by),
        ("Signed by", given.signer or "nobody: it is unsigned"),
        ("Standing", _standing(view)),
    ]
    if given.amendment:
        lines += [("Reason", given.amendment.reason), *(("Changed", change) for change in given.amendment.changes)]
    return lines


def _verdict(report: Report) -> str:
    return report.verdict_line.short if report.verdict_line else ""


def _standing(report: Report) -> str:
    parts = (
        f"superseded by {report.superseded_by}" if report.superseded_by else "current",
        f"replaces {report.amendment.replaces}" if report.amendment else None,
        "imported" if report.imported else None,
    )
    return "; ".join(filter(None, parts))
