import re
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

from cyclopts import App
from msgspec.structs import replace

from thermrig.errors import InputError
from thermrig.messages.equipment import InstrumentStanding, RegisteredInstrument
from thermrig.messages.plan import DatedCalibration, DateOrder, Instrument
from thermrig.plan.instruments import as_table, instrument_from
from thermrig.store.equipment import DUE_WITHIN_DAYS, InstrumentRegister
from thermrig.store.lab import Lab
from thermrig.workflows.equipment import instruments
from thermrig.workflows.equipment.changes import shown
from thermrig.workflows.equipment.tracing import InstrumentUse, uses_of
from thermrig_acquisition.instrument_sheet import read_instrument_sheet
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.outcome import print_json, write_files
from thermrig_cli.output.revisions import print_revisions
from thermrig_cli.output.terminal import print_table
from thermrig_cli.remote import user_name, with_lab, with_writable_lab
from thermrig_pipeline.plan_files import read_file

app = App(name="instruments", help="Keep the register of instruments and their calibrations.")


@app.command(name="import")
def import_sheet(
    file: Path, /, *, date_order: DateOrder | None = None, json: bool = False, where: Where = DEFAULT_LAB
) -> None:
    """Add the instruments and calibrations of a spreadsheet. If one row is wrong, nothing is stored.

    Parameters
    ----------
    file
        A workbook or a CSV file. The certificates' files that it names are looked for beside it.
    date_order
        The order of day, month and year, where the dates cannot show it.
    json
        Print JSON.
    """
    sheet = read_instrument_sheet(file.name, read_file(file), date_order)
    named = {one.file for each in sheet.instruments for one in each.calibrations if one.file}
    paths = {name: file.parent / name.replace("\\", "/") for name in named}
    files = {name: read_file(path) for name, path in paths.items() if path.is_file()}
    done = with_writable_lab(where, lambda lab: instruments.import_instruments(lab, sheet, files, by=user_name()))
    if json:
        print_json(done)
    else:
        lists = {"Added": done.added, "Changed": done.changed, "Unchanged": done.unchanged}
        rows = [(label, ", ".join(ids) or "none") for label, ids in lists.items()]
        print_table(None, [*rows, *(("Note", note) for note in done.notes)])


@app.command(name="set")
def set_details(
    name: str,
    /,
    *,
    description: str | None = None,
    serial_number: str | None = None,
    unit: str | None = None,
    range: tuple[float, float] | None = None,
    tolerance: str | None = None,
    retired: bool | None = None,
    where: Where = DEFAULT_LAB,
) -> None:
    """Add an instrument, or change the details that are given.

    Parameters
    ----------
    name
        The lab's own id for it, which a channel names.
    description
        What it is, with its make and model.
    serial_number
        The maker's serial number.
    unit
        The unit of its range and its calibrations.
    range
        The least and the greatest reading that it is for.
    tolerance
        The greatest error that is allowed, such as "0.1 K".
    retired
        It is no longer used, so it never falls due. --retired=false undoes that.
    """
    details = {"description": description, "serial_number": serial_number, "unit": unit, "range": range}
    given = {
        key: value
        for key, value in (details | {"tolerance": tolerance, "retired": retired}).items()
        if value is not None
    }

    def changed(old: Instrument | None) -> Instrument:
        return instrument_from(as_table(old or Instrument(id=name)) | given)

    _revise(name, changed, where)


@app.command
def calibrate(
    name: str,
    /,
    *,
    on: date,
    due: date | None = None,
    certificate: str = "",
    laboratory: str = "",
    offset: float | None = None,
    gain: float | None = None,
    point: list[tuple[float, float]] | None = None,
    uncertainty: float | None = None,
    relative_uncertainty: float | None = None,
    coverage_factor: float | None = None,
    failed: bool = False,
    file: Path | None = None,
    where: Where = DEFAULT_LAB,
) -> None:
    """Enter a calibration, in the instrument's unit. It replaces one of the same day and outcome.

    Parameters
    ----------
    name
        The instrument's id.
    on
        The day of the calibration.
    due
        The last day on which it holds.
    certificate
        The certificate's number.
    laboratory
        Who calibrated it.
    offset
        The correction that is added to each reading.
    gain
        The true value is gain × reading + offset.
    point
        A reading and its true value. Give it several times, in place of a gain and an offset.
    uncertainty
        The certificate's expanded uncertainty.
    relative_uncertainty
        The same in % of the reading.
    coverage_factor
        The certificate's k; by default 2.
    failed
        The instrument was found unfit for use. `instruments runs` then marks the tests that this puts in doubt.
    file
        The certificate's file.
    """
    content = read_file(file) if file else None

    async def work(lab: Lab) -> RegisteredInstrument:
        known = await InstrumentRegister(lab.client).get(name)
        calibration = DatedCalibration(
            calibrated=on,
            due=due,
            certificate=certificate,
            laboratory=laboratory,
            offset=offset,
            gain=gain,
            table=tuple(point or ()),
            uncertainty=uncertainty,
            relative_uncertainty=relative_uncertainty,
            coverage_factor=coverage_factor,
            failed=failed,
            file=file.name if file else "",
            file_sha256="" if content is None else await lab.blobs.put(content),
        )
        given = instrument_from(as_table(Instrument(id=known.name, calibrations=(calibration,))))
        return await instruments.revise_instrument(lab, name, partial(instruments.merged, given), by=user_name())

    print_revisions([with_writable_lab(where, work)])


@app.command
def withdraw(name: str, /, *, on: date, where: Where = DEFAULT_LAB) -> None:
    """Take out the calibrations of one day, which were entered by mistake. The history keeps them.

    Parameters
    ----------
    name
        The instrument's id.
    on
        The day of the calibration.
    """

    def without(old: Instrument | None) -> Instrument:
        if old is None or all(each.calibrated != on for each in old.calibrations):
            raise InputError(f'"{name}" has no calibration of {on}. `thermrig instruments show` lists them.')
        return replace(old, calibrations=tuple(each for each in old.calibrations if each.calibrated != on))

    _revise(name, without, where)


@app.command(name="list")
def list_instruments(*, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """List the instruments, and how each stands today."""
    _print_standings(with_lab(where, lambda lab: InstrumentRegister(lab.client).standings(date.today())), json)


@app.command
def due(*, days: int = DUE_WITHIN_DAYS, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """List the instruments that have no valid calibration, or will have none within so many days."""
    _print_standings(with_lab(where, lambda lab: InstrumentRegister(lab.client).falling_due(date.today(), days)), json)


@app.command
def show(name: str, /, *, json: bool = False, out: Path | None = None, where: Where = DEFAULT_LAB) -> None:
    """Show an instrument's details, its calibrations and its history.

    Parameters
    ----------
    name
        The instrument's id.
    json
        Print its revisions as JSON. The last is the present one.
    out
        A folder for its certificates' files.
    """

    async def work(lab: Lab) -> list[RegisteredInstrument]:
        register = InstrumentRegister(lab.client)
        record = await register.get(name)
        for each in record.instrument.calibrations:
            if out and each.file_sha256:
                saved_as = re.sub(r"[^\w. -]", "_", f"{each.calibrated}{' failed' * each.failed} {each.file}")
                write_files(out, {saved_as: await lab.blobs.get(each.file_sha256)}, quiet=json)
        return await register.history(name)

    history = with_lab(where, work)
    if json:
        return print_json(history)
    details = as_table(history[-1].instrument)
    calibrations = [("calibration", shown(each | {"file_sha256": None})) for each in details.pop("calibrations", ())]
    print_table(None, [*((key, shown(value)) for key, value in details.items()), *calibrations])
    print()
    return print_revisions(history)


@app.command
def runs(
    name: str,
    /,
    *,
    since: date | None = None,
    until: date | None = None,
    json: bool = False,
    where: Where = DEFAULT_LAB,
) -> None:
    """List the runs and reports that relied on an instrument. A failed calibration makes a run suspect.

    Parameters
    ----------
    name
        The instrument's id.
    since
        The first day of the tests.
    until
        The last day of the tests.
    json
        Print JSON.
    """

    async def work(lab: Lab) -> list[InstrumentUse]:
        return await uses_of(lab, (await InstrumentRegister(lab.client).get(name)).instrument, since, until)

    uses = with_lab(where, work)
    if json:
        print_json(uses)
    else:
        rows = [
            (each.run_id, str(each.first_day), each.title, ", ".join(each.reports), "suspect" * each.suspect)
            for each in uses
        ]
        print_table(("Run", "Tested", "Title", "Reports", ""), rows)


def _revise(name: str, change: Callable[[Instrument | None], Instrument], where: Where) -> None:
    revised = with_writable_lab(where, lambda lab: instruments.revise_instrument(lab, name, change, by=user_name()))
    print_revisions([revised])


def _print_standings(standings: list[InstrumentStanding], as_json: bool) -> None:
    if as_json:
        print_json(standings)
    else:
        rows = [(each.id, each.description, each.serial_number, each.state, str(each.due or "")) for each in standings]
        print_table(("Instrument", "Description", "Serial number", "State", "Due"), rows)
