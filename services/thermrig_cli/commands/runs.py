import sys
from datetime import date, datetime, time
from pathlib import Path
from typing import Literal

from cyclopts import App
from msgspec.structs import replace

from thermrig.bus.subjects import token
from thermrig.errors import InputError, UnavailableError, located
from thermrig.messages.codec import sha256
from thermrig.messages.result import Result
from thermrig.messages.run import Caveats, Run
from thermrig.store.instances import wait_of
from thermrig.store.lab import Lab
from thermrig.wording.verdicts import VerdictLine, verdict_line
from thermrig.workflows.archives import transfer
from thermrig.workflows.comparison import side_by_side
from thermrig.workflows.finding import RunFilter, RunPage, find_run, list_runs
from thermrig.workflows.history import Step, steps
from thermrig_cli.inputs.archive_file import read_archive_file
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.comparison import print_comparison
from thermrig_cli.output.outcome import print_json, write_files
from thermrig_cli.output.terminal import plain, print_table, terminal
from thermrig_cli.remote import user_name, with_lab, with_writable_lab
from thermrig_cli.submitting import deliver

app = App(name="runs", help="List, show, compare, export and import stored runs.")


@app.command(name="list")
def list_stored(
    *,
    standard: str | None = None,
    verdict: Literal["pass", "rated", "fail", "invalid", "error"] | None = None,
    tested_since: date | None = None,
    tested_until: date | None = None,
    since: date | None = None,
    until: date | None = None,
    text: str = "",
    limit: int | None = None,
    json: bool = False,
    where: Where = DEFAULT_LAB,
) -> None:
    """List the stored runs, newest first.

    Parameters
    ----------
    standard
        Only runs to this standard.
    verdict
        Only runs with this verdict, or that ended with an error.
    tested_since
        Only runs that were tested on this day or later, such as 2026-03-02.
    tested_until
        Only runs that were tested on this day or earlier.
    since
        Only runs submitted on this day or later.
    until
        Only runs submitted on this day or earlier.
    text
        Words that must all be in the title, customer, item, file names, submitter, run id or report numbers.
    limit
        List no more than this many.
    json
        Print JSON.
    """
    first, last = _moment(since, time.min), _moment(until, time.max)
    wanted = RunFilter(
        standard=standard,
        verdict=verdict,
        since=first,
        until=last,
        tested_since=tested_since,
        tested_until=tested_until,
        text=text,
    )

    async def work(lab: Lab) -> tuple[RunPage, list[str | None], list[Caveats | None]]:
        page = await list_runs(lab, wanted, limit=limit)
        page = replace(page, runs=tuple(await lab.dated(page.runs)))
        waits = [wait.reason if wait else None for wait in await lab.instances.waits_of(page.runs)]
        return page, waits, await lab.caveats_of(page.runs)

    page, waits, caveats = with_lab(where, work)
    runs = [
        (replace(run, caveats=counts), waiting) for run, counts, waiting in zip(page.runs, caveats, waits, strict=True)
    ]
    if json:
        print_json([_listed(run, waiting) for run, waiting in runs])
        return
    rows = [
        (
            run.id,
            str(run.tested or ""),
            f"{run.submitted_at.astimezone():%Y-%m-%d %H:%M}",
            run.standard,
            run.title,
            _outcome(run, waiting),
        )
        for run, waiting in runs
    ]
    print_table(("Run", "Tested", "Submitted", "Standard", "Title", "Outcome"), rows)
    if page.next:
        print("There are more; a higher --limit lists them.", file=sys.stderr)


@app.command
def show(run_id: str, /, *, json: bool = False, out: Path | None = None, where: Where = DEFAULT_LAB) -> None:
    """Print a run's result. For a run that has none, say why and exit 2.

    Parameters
    ----------
    run_id
        As `runs list` gives it, or a unique start or end of that.
    json
        Print only the result, as JSON.
    out
        A folder for the result and its draft reports.
    """

    async def work(lab: Lab) -> None:
        run = await _no_longer_waiting(lab, run_id)
        issued = f"This run is {_issues(run)}. `thermrig reports get` fetches an issued report." if run.issued else ""
        await deliver(lab, run, out, as_json=json, remark=issued)

    with_lab(where, work)


@app.command
def history(run_id: str, /, *, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Print what happened to a run, when, and who did it.

    Parameters
    ----------
    run_id
        As `runs list` gives it, or a unique start or end of that.
    json
        Print JSON.
    """

    async def work(lab: Lab) -> list[Step]:
        return await steps(lab, (await find_run(lab, run_id)).id)

    found = with_lab(where, work)
    if json:
        print_json(found)
    else:
        rows = [(f"{each.at.astimezone():%Y-%m-%d %H:%M:%S}", each.event, each.by, each.note) for each in found]
        print_table(("When", "What", "By", ""), rows)


@app.command
def compare(first: str, second: str, /, *, all: bool = False, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Set two runs' results side by side: every figure, and the checks and table cells that differ.

    Parameters
    ----------
    first
        A run's id, or a unique start or end of it.
    second
        The run to set beside it.
    all
        Also what is the same in checks and tables, and the descriptions, notes and wording.
    json
        Print JSON.
    """

    async def work(lab: Lab) -> list[Result]:
        return [await lab.result_of(await _no_longer_waiting(lab, name)) for name in (first, second)]

    one, other = with_lab(where, work)
    pairs = side_by_side(one, other, descriptions=all)
    pairs = [pair for pair in pairs if all or pair.differs or pair.kind not in ("check", "cell")]
    if json:
        print_json(pairs)
    else:
        print_comparison(one, other, pairs)


@app.command
def export(run_id: str, /, *, out: Path = Path(), where: Where = DEFAULT_LAB) -> None:
    """Write one signed archive with a run's plan, files, result, reports, history, versions and hashes.

    Parameters
    ----------
    run_id
        As `runs list` gives it, or a unique start or end of that.
    out
        The file to write, such as run.zip, or a folder for it.
    """

    async def work(lab: Lab) -> tuple[Run, bytes]:
        run = await find_run(lab, run_id)
        return run, await transfer.export_run(
            lab, run, lambda why: print(f"The archive is unsigned: {why}", file=sys.stderr)
        )

    run, content = with_lab(where, work, progress="Exporting")
    path = out if out.suffix and not out.is_dir() else out / f"{token(run.id)}.zip"
    write_files(path.parent, {path.name: content})
    print(f"SHA-256 {sha256(content)}")


@app.command(name="import")
def import_archive(archive: Path, /, *, where: Where = DEFAULT_LAB) -> None:
    """Take an exported run into this lab, with its history and issued reports. Nothing is recalculated.

    Parameters
    ----------
    archive
        A file that `runs export` wrote.
    """
    content = read_archive_file(archive)

    async def work(lab: Lab) -> transfer.Imported:
        with located(str(archive)):
            return await transfer.import_run(lab, content, by=user_name())

    imported = with_writable_lab(where, work)
    what = "is imported" if imported.new else "is here already, with all that the archive holds"
    terminal().print(plain(f"Run {imported.run.id} {what}."))


async def _no_longer_waiting(lab: Lab, name: str) -> Run:
    run = await find_run(lab, name)
    if not (run.result or run.ended):
        raise UnavailableError(f"Run {run.id} waits for {wait_of(run, await lab.instances.alive()).reason}.")
    return run


def _moment(day: date | None, hour: time) -> datetime | None:
    """On the user's own clock."""
    try:
        return None if day is None else datetime.combine(day, hour).astimezone()
    except (ValueError, OverflowError, OSError):
        raise InputError(f"{day} is too far from today.") from None


def _listed(run: Run, waiting: str | None) -> dict[str, object]:
    shown = ("title", "standard", "plugin_version", "submitted_at", "submitted_by", "state", "verdict", "issued")
    error = run.failure and str(run.failure)
    added = {
        "tested": run.tested,
        "caveats": run.caveats,
        "verdict_line": _line(run),
        "error": error,
        "waiting_for": waiting,
    }
    return {"run_id": run.id, **{name: getattr(run, name) for name in shown}, **added}


def _line(run: Run) -> VerdictLine | None:
    return verdict_line(run.verdict, run.caveats) if run.verdict else None


def _outcome(run: Run, waiting: str | None) -> str:
    verdict = line.short if (line := _line(run)) else None
    parts = (verdict, _issues(run), run.failure and f"error: {run.failure}", waiting and f"waits for {waiting}")
    return "; ".join(part for part in parts if part)


def _issues(run: Run) -> str:
    numbers = [number + " (superseded)" * (number in run.superseded) for number in run.issued]
    return f"issued as {', '.join(numbers)}" if numbers else ""
