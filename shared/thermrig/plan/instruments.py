"""The instruments that a plan names, its copy of their records, and what makes a record unusable."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec
import numpy as np
import tomli_w

from thermrig import units
from thermrig.errors import InputError, located
from thermrig.messages.plan import Calibration, DatedCalibration, Instrument
from thermrig.plan.documents import as_toml
from thermrig.plan.parse import PlanText
from thermrig.plan.schema import Schema, conform, schema_of, values_at
from thermrig.text.letter_case import folded

REGISTER = "instrument_register"


def instruments_named(document: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each quantity and the id of an instrument that measures it, from a plan that is not checked yet."""
    channels = document.get("channels")
    for quantity, entry in channels.items() if isinstance(channels, dict) else ():
        yield from ((quantity, str(name)) for name in values_at(entry, ["instrument"]) if name != "")


def with_records(plan: PlanText, records: Iterable[Instrument]) -> PlanText:
    """The plan with these records at its end, in place of any that it had of the same instruments."""
    fresh = {folded(each.id): each for each in records}
    if not fresh:
        return plan
    document, text = PlanText(plan.name, plan.content).document(), plan.text()
    with located(plan.name):
        own = msgspec.convert(conform(document.get(REGISTER, []), _list_schema(), (REGISTER,)), list[Instrument])
    for old in own:
        new = fresh.setdefault(folded(old.id), old)
        if old.serial_number and new.serial_number and folded(old.serial_number) != folded(new.serial_number):
            cause = (
                f'here "{old.id}" has the serial number {old.serial_number}, but in the lab\'s register it has '
                f"{new.serial_number}. If the register is right for this test, remove this copy."
            )
            raise InputError(cause, REGISTER, plan.name)
    if set(own) == set(fresh.values()):
        return plan
    if document.pop(REGISTER, None) is not None:
        text = as_toml(document, {}, text)
    copy = tomli_w.dumps({REGISTER: [as_table(each) for each in fresh.values()]}, indent=2)
    # A short list is written as a plain key, which would belong to the plan's last table.
    whole = f"{text.rstrip()}\n\n{copy}" if copy.startswith("[[") else f"{copy}\n{text}"
    return msgspec.structs.replace(plan, content=whole.encode())


def as_table(record: Instrument | DatedCalibration) -> dict[str, Any]:
    """Only the keys that it gives."""
    given = {name: value for name, value in msgspec.structs.asdict(record).items() if value is not False}
    table = {name: value for name, value in given.items() if value not in (None, "", ())}
    if "calibrations" in table:
        table["calibrations"] = [as_table(each) for each in table["calibrations"]]
    return table


def instrument_from(table: dict[str, Any]) -> Instrument:
    return msgspec.convert(conform(_plain(table), schema_of(Instrument), ("instrument",)), Instrument)


def refuse_unusable_record(instrument: Instrument) -> None:
    has_figures = instrument.range is not None
    if instrument.range and not instrument.range[0] < instrument.range[1]:
        raise InputError("its range must run from the least reading to the greatest.")
    seen = set()
    for each in instrument.calibrations:
        name = f"the calibration of {each.calibrated}"
        if (each.calibrated, each.failed) in seen:
            raise InputError(f"{name} is listed twice.")
        seen.add((each.calibrated, each.failed))
        if not re.fullmatch("([0-9a-f]{64})?", each.file_sha256):
            raise InputError(f"{name} has a file_sha256 that is no SHA-256.")
        if each.due and each.due < each.calibrated:
            raise InputError(f"{name} is due on {each.due}, which is before it was made.")
        try:
            refuse_unusable_calibration(each)
        except InputError as error:
            raise InputError(f"{name}: {error.cause}") from None
        has_figures |= any((each.offset, each.polynomial, each.table, each.uncertainty))
    if has_figures and not instrument.unit:
        raise InputError('give the unit of its range and its calibrations, or "-" for a plain number.')
    if instrument.unit not in ("", "-") and not units.is_unit(instrument.unit):
        raise InputError(f'"{instrument.unit}" is not a unit that thermrig knows.')


def refuse_unusable_calibration(calibration: Calibration) -> None:
    straight = calibration.gain is not None or calibration.offset is not None
    if straight + bool(calibration.polynomial) + bool(calibration.table) > 1:
        raise InputError("a calibration has one of gain and offset, polynomial or table, not several.")
    if calibration.gain == 0 or (calibration.polynomial and not any(calibration.polynomial[1:])):
        raise InputError(
            "this calibration gives one value for every reading. It gives the true value, not the correction: "
            "a gain is near 1, and a polynomial near [0, 1]."
        )
    if calibration.table:
        steps = np.diff(sorted(calibration.table), axis=0)
        if not len(steps) or (steps[:, 0] == 0).any() or not ((steps[:, 1] > 0).all() or (steps[:, 1] < 0).all()):
            raise InputError(
                "a calibration table needs two or more pairs of [reading, true value], with no reading twice, and "
                "true values that keep rising or keep falling. It gives the true value, not the correction."
            )


def _plain(value: Any) -> Any:
    """As TOML would give it: with lists for tuples, and without the keys that have no value."""
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items() if item is not None}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _list_schema() -> Schema:
    return {"type": "array", "items": schema_of(Instrument)}
