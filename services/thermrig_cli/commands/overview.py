import sys
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AsyncExitStack
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, TypeVar

from cyclopts import App, Parameter

from thermrig.bus.connection import Address, connected
from thermrig.errors import InputError
from thermrig.store.equipment import DUE_WITHIN_DAYS
from thermrig.store.lab import Lab
from thermrig.workflows import overview
from thermrig.workflows.finding import RunFilter
from thermrig.workflows.overview import Overview
from thermrig_cli.options.installation import HERE, Installation
from thermrig_cli.options.where import Where
from thermrig_cli.output.outcome import print_json
from thermrig_cli.output.terminal import plain, print_table, terminal
from thermrig_cli.remote import on_the_bus
from thermrig_gateway.access.grants import created_at
from thermrig_stack.data_folder import FIRST_LAB
from thermrig_stack.labs.accounts import amending
from thermrig_stack.labs.lab_list import Reader, read_lab_list
from thermrig_stack.labs.readers import reader_named

T = TypeVar("T")

app = App(name="overview", help="List several labs' runs, reports and due calibrations, and say who may see them.")


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class WhichLabs(Installation):
    """
    Parameters
    ----------
    credentials
        A credentials file for each lab. Without any, these are all the labs of the data folder.
    """

    credentials: Annotated[tuple[Path, ...], Parameter(consume_multiple=True)] = ()

    def addresses(self) -> dict[str, Address]:
        if not self.credentials:
            return {lab.name: self.address_of(lab.name) for lab in read_lab_list(self.folder).labs}
        each_lab = [Where(data=self.data, server=self.server, credentials=file) for file in self.credentials]
        names = [where.lab_name for where in each_lab]
        # Two installations may each have a lab of one name.
        return {
            name if names.count(name) == 1 else f"{name} ({where.credentials})": where.address()
            for name, where in zip(names, each_lab, strict=True)
        }


_ALL = WhichLabs()


@app.command
def runs(
    *,
    standard: str | None = None,
    verdict: Literal["pass", "rated", "fail", "invalid", "error"] | None = None,
    tested_since: date | None = None,
    tested_until: date | None = None,
    text: str = "",
    limit: int | None = None,
    json: bool = False,
    labs: WhichLabs = _ALL,
) -> int:
    """List the labs' runs, newest first. The filters are those of `runs list`. Exits 1 if the list is not whole."""
    wanted = RunFilter(
        standard=standard, verdict=verdict, tested_since=tested_since, tested_until=tested_until, text=text
    )
    return _print(
        _read(labs, partial(overview.runs_of, wanted=wanted, limit=limit)),
        ("Run", "Tested", "Standard", "Title", "Verdict", "Reports"),
        lambda run: (
            run.run_id,
            str(run.tested or ""),
            run.standard,
            run.title,
            run.verdict_line.short if run.verdict_line else run.state,
            ", ".join(run.issued),
        ),
        as_json=json,
    )


@app.command
def reports(*, text: str = "", limit: int | None = None, json: bool = False, labs: WhichLabs = _ALL) -> int:
    """List the labs' issued reports, newest first. Exits 1 if the list is not whole."""
    return _print(
        _read(labs, partial(overview.reports_of, text=text, limit=limit)),
        ("Report", "Issued", "Authoriser", "Title", "Verdict", "Superseded by"),
        lambda report: (
            report.number,
            str(report.date),
            report.authoriser,
            report.title,
            report.verdict_line.short if report.verdict_line else "",
            report.superseded_by or "",
        ),
        as_json=json,
    )


@app.command
def calibrations(*, within_days: int = DUE_WITHIN_DAYS, json: bool = False, labs: WhichLabs = _ALL) -> int:
    """List the instruments that have no valid calibration, or soon will have none. Exits 1 if the list is not whole."""
    return _print(
        _read(labs, partial(overview.due_calibrations_of, within_days=within_days, limit=None)),
        ("Instrument", "Description", "Serial number", "State", "Due"),
        lambda each: (each.id, each.description, each.serial_number, each.state, str(each.due or "")),
        as_json=json,
    )


@app.command
def allow(name: str, /, *labs: str, of: str = FIRST_LAB, token: bool = False, at: Installation = HERE) -> None:
    """Let a user read these labs in the console and the API, and no other but their own.

    Parameters
    ----------
    name
        The user.
    labs
        The labs. They take the place of any that the user could read before.
    of
        The lab that the user belongs to.
    token
        The name is that of a token.
    """
    kind: Literal["user", "token"] = "token" if token else "user"
    if not labs:
        raise InputError("Name the labs after the user. `thermrig labs list` shows them.")
    for each in (of, *labs):
        read_lab_list(at.folder).lab(each)

    async def found() -> Reader:
        async with connected(at.address_of(of), "cli") as client:
            if created := await created_at(Lab(client), name, kind):
                return Reader(lab=of, kind=kind, name=name, created_at=created, labs=tuple(dict.fromkeys(labs)))
        raise InputError(f'The lab {of} has no {kind} "{name}".')

    reader = on_the_bus(found())
    with amending(at.folder) as lab_list:
        earlier = reader_named(lab_list, of, kind, name)
        lab_list.readers = [*(each for each in lab_list.readers if each != earlier), reader]
    terminal().print(plain(f"{name} may read {', '.join(reader.labs)}."))


@app.command
def deny(name: str, /, *, of: str = FIRST_LAB, token: bool = False, at: Installation = HERE) -> None:
    """Take the right to read other labs from a user, or with --token from a token. It ends at once."""
    read_lab_list(at.folder)
    with amending(at.folder) as lab_list:
        if (reader := reader_named(lab_list, of, "token" if token else "user", name)) is None:
            raise InputError(f'"{name}" of the lab {of} has no such right. `thermrig overview who` shows who has.')
        lab_list.readers.remove(reader)
    terminal().print(plain(f"{name} now sees only {of}."))


@app.command
def who(*, json: bool = False, at: Installation = HERE) -> None:
    """List those who may read other labs."""
    readers = read_lab_list(at.folder).readers
    if json:
        print_json(readers)
    else:
        rows = [(each.name, each.kind, each.lab, ", ".join(each.labs)) for each in readers]
        print_table(("Name", "Kind", "Of the lab", "May read"), rows)


def _read(labs: WhichLabs, listing: Callable[[overview.Labs], Awaitable[Overview[T]]]) -> Overview[T]:
    async def work() -> Overview[T]:
        opened: dict[Address, Lab] = {}

        async def reach(address: Address) -> Lab:
            if address not in opened:
                opened[address] = Lab(await connections.enter_async_context(connected(address, "cli")))
            return opened[address]

        async with AsyncExitStack() as connections:
            return await listing({name: partial(reach, address) for name, address in labs.addresses().items()})

    return on_the_bus(work())


def _print(found: Overview[T], headings: Sequence[str], row: Callable[[T], Sequence[str]], *, as_json: bool) -> int:
    if as_json:
        print_json(found)
    else:
        print_table(("Lab", *headings), [(each.lab, *row(each.item)) for each in found.items])
    warnings = [lab.warning for lab in found.labs if lab.warning]
    for line in [*warnings, *["There are more; a higher --limit lists them."] * bool(found.next)]:
        print(line, file=sys.stderr)
    return 1 if warnings else 0
