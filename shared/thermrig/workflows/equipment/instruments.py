"""Changing the instrument register: one record at a time, or many from a spreadsheet."""

from collections import Counter
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime
from functools import partial
from pathlib import PureWindowsPath
from typing import Any

from msgspec.structs import asdict, replace

from thermrig import units
from thermrig.bus.questions import ask
from thermrig.errors import InputError, located
from thermrig.messages.codec import Record, decode
from thermrig.messages.equipment import InstrumentSheet, RegisteredInstrument
from thermrig.messages.plan import DatedCalibration, DateOrder, Instrument, ReadingsSource
from thermrig.messages.previews import INSTRUMENTS_SUBJECT, SummaryStored, SummaryWanted
from thermrig.plan.instruments import as_table, refuse_unusable_record
from thermrig.store.equipment import InstrumentRegister, refuse_stale, refuse_unusable_name
from thermrig.store.lab import Lab
from thermrig.text.letter_case import folded
from thermrig.workflows.dry_run import dry_run
from thermrig.workflows.equipment.changes import changes


class Imported(Record, frozen=True, kw_only=True):
    """The ids of the instruments. `notes` say what in the spreadsheet was not used, and which files were not sent."""

    added: tuple[str, ...]
    changed: tuple[str, ...]
    unchanged: tuple[str, ...]
    notes: tuple[str, ...]


async def revise_instrument(
    lab: Lab, name: str, change: Callable[[Instrument | None], Instrument], *, by: str, replaces: int | None = None
) -> RegisteredInstrument:
    """With `replaces`, that must be the latest revision; 0 says that the instrument is new."""

    def revised(latest: RegisteredInstrument | None) -> RegisteredInstrument:
        refuse_stale(latest, replaces)
        old = latest.instrument if latest else None
        new = _checked(old, change(old))
        if latest and new == old:
            return latest
        return RegisteredInstrument(
            name=new.id,
            revision=latest.revision + 1 if latest else 1,
            at=datetime.now(UTC),
            by=by,
            changes=tuple(changes(_by_calibration(old), _by_calibration(new))) if old else (),
            instrument=new,
        )

    return await InstrumentRegister(lab.client).update(name, revised)


async def read_sheet(lab: Lab, name: str, content: bytes, date_order: DateOrder | None) -> InstrumentSheet:
    """The acquisition service reads it, as it does every file that a user sends."""
    async with dry_run(lab) as trial:
        digest, options = await trial.lab.blobs.put(content), ReadingsSource(date_order=date_order)
        wanted = SummaryWanted(space=trial.space, name=name, content=digest, options=options)
        stored = await ask(lab.client, INSTRUMENTS_SUBJECT, wanted, SummaryStored, of="acquisition")
        return decode(await trial.lab.blobs.get(stored.name), InstrumentSheet)


async def import_instruments(lab: Lab, sheet: InstrumentSheet, files: Mapping[str, bytes], *, by: str) -> Imported:
    """`files` are the certificates, by name. If one instrument is wrong, none is stored. No calibration is removed."""
    known = {folded(each.name): each for each in await InstrumentRegister(lab.client).all()}
    for each in sheet.instruments:
        old = known[folded(each.id)].instrument if folded(each.id) in known else None
        _checked(old, merged(each, old))
    paths = {one.file for each in sheet.instruments for one in each.calibrations if one.file}
    named = Counter(map(_last_part, paths))
    stored = {name: await lab.blobs.put(files[name]) for name in files if _last_part(name) in named}
    # A browser sends a file without its folder, so its name alone counts, unless two folders have that name.
    by_name = {_last_part(name): digest for name, digest in stored.items() if named[_last_part(name)] == 1}
    digests = {path: stored.get(path) or by_name.get(_last_part(path), "") for path in paths}
    outcome: dict[str, list[str]] = {"added": [], "changed": [], "unchanged": []}
    notes = [*sheet.notes, *(f'No row names the file "{name}".' for name in files if _last_part(name) not in named)]
    for each in sheet.instruments:
        filed = [replace(one, file_sha256=digests.get(one.file, "")) for one in each.calibrations]
        record = await revise_instrument(lab, each.id, partial(merged, replace(each, calibrations=tuple(filed))), by=by)
        before = known.get(folded(each.id))
        outcome["added" if not before else "unchanged" if record == before else "changed"].append(record.name)
        absent = (one.file for one in record.instrument.calibrations if one.file and not one.file_sha256)
        notes += [f'The certificate "{name}" of {record.name} was not sent.' for name in dict.fromkeys(absent)]
    return Imported(**{name: tuple(ids) for name, ids in outcome.items()}, notes=tuple(notes))


def merged(given: Instrument, old: Instrument | None) -> Instrument:
    """What is `given` wins. A calibration replaces that of the same day and outcome, but keeps its file."""
    if old is None:
        return given
    calibrations = {_key(each): each for each in old.calibrations}
    for each in given.calibrations:
        before = calibrations.get(_key(each))
        keeps_file = before and not each.file_sha256 and _last_part(each.file) in ("", _last_part(before.file))
        filed = replace(each, file=before.file, file_sha256=before.file_sha256) if before and keeps_file else each
        calibrations[_key(each)] = filed
    details = {name: value for name, value in asdict(given).items() if value}
    return replace(old, **details | {"id": old.id, "calibrations": tuple(calibrations.values())})


def _checked(old: Instrument | None, new: Instrument) -> Instrument:
    with located(place=f'instrument "{new.id}"'):
        refuse_unusable_name(new.id, "instrument")
        refuse_unusable_record(new)
        reinterpreted = old and old.unit and units.symbol(old.unit) != units.symbol(new.unit)
        if old and reinterpreted and set(old.calibrations) & set(new.calibrations):
            raise InputError(f"its calibrations are in {old.unit}, so its unit cannot become {new.unit or 'empty'}.")
    return replace(new, id=new.id.strip(), calibrations=tuple(sorted(new.calibrations, key=_key)))


def _key(calibration: DatedCalibration) -> tuple[date, bool]:
    return calibration.calibrated, not calibration.failed


def _by_calibration(instrument: Instrument) -> dict[str, Any]:
    calibrations = instrument.calibrations
    named = {f"{'failed ' * each.failed}calibration of {each.calibrated}": as_table(each) for each in calibrations}
    return as_table(replace(instrument, calibrations=())) | named


def _last_part(name: str) -> str:
    return PureWindowsPath(name).name.casefold()
