"""A lab's saved rigs and its instruments. Each change stores the whole record again, as its next revision."""

from datetime import date, datetime
from typing import Literal, TypeAlias

from thermrig.messages.codec import Message, Record
from thermrig.messages.plan import Instrument

CalibrationState: TypeAlias = Literal["calibrated", "due", "expired", "failed", "uncalibrated", "retired"]


class Revision(Message, frozen=True, kw_only=True):
    """`revision` counts from 1. Each of the `changes` since the revision before is a line for people to read."""

    name: str
    revision: int
    at: datetime
    by: str
    changes: tuple[str, ...] = ()


class SavedRig(Revision, frozen=True, kw_only=True):
    """`toml` is the rig file. A rig that is `retired` is no longer recognised, and no plan can name it."""

    standard: str
    toml: str
    retired: bool = False


class RegisteredInstrument(Revision, frozen=True, kw_only=True):
    """Its `name` is the instrument's id."""

    instrument: Instrument


class InstrumentSheet(Message, frozen=True, kw_only=True):
    """What a spreadsheet says of instruments. `notes` name the parts of it that were not used."""

    instruments: tuple[Instrument, ...]
    notes: tuple[str, ...] = ()


class InstrumentStanding(Record, frozen=True, kw_only=True):
    """How an instrument stands on one day. The dates and the certificate are those of its latest calibration.

    `due` as a state means that the calibration still holds, but not for long.
    """

    id: str
    description: str
    serial_number: str
    state: CalibrationState
    calibrated: date | None
    due: date | None
    certificate: str
