"""Saved rigs and instruments as a stream of revisions, `equipment.<kind>.<name>`, which is never rewritten."""

from collections.abc import Callable
from datetime import date
from typing import Generic, TypeVar

from nats.aio.client import Client

from thermrig.bus.layout import EQUIPMENT
from thermrig.bus.stream import Stream, readable
from thermrig.bus.subjects import token
from thermrig.errors import InputError, suggest
from thermrig.messages.codec import encode
from thermrig.messages.equipment import CalibrationState, InstrumentStanding, RegisteredInstrument, Revision, SavedRig
from thermrig.messages.plan import Instrument
from thermrig.text.letter_case import folded

RevisionT = TypeVar("RevisionT", bound=Revision)

DUE_WITHIN_DAYS = 30
LONGEST_NAME = 100
_LARGEST_RECORD = 500_000


class UnknownEquipmentError(InputError):
    pass


class StaleRevisionError(InputError):
    pass


def refuse_unusable_name(name: str, noun: str) -> None:
    if not name.strip("._ ") or len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(f"the {noun} needs a name of 1 to {LONGEST_NAME} characters, on one line.")


def refuse_stale(latest: Revision | None, replaces: int | None) -> None:
    """Nobody overwrites a revision that they have not seen."""
    if latest and replaces not in (None, latest.revision):
        what = f"was changed meanwhile, by {latest.by}. Open it again" if replaces else "exists. Choose another name"
        raise StaleRevisionError(f'"{latest.name}" {what}.')


class _Revisions(Generic[RevisionT]):
    """Letter case and spacing do not count in a name."""

    def __init__(self, client: Client, noun: str, kind: type[RevisionT]) -> None:
        self._stream, self._noun, self._kind = Stream(client, EQUIPMENT), noun, kind
        self._prefix = f"equipment.{token(noun)}"

    async def all(self) -> list[RevisionT]:
        """The latest revision of each, by name."""
        stored = await self._stream.read_all(f"{self._prefix}.*")
        records = readable((each for each in stored if each.in_turn), self._kind)
        latest = {folded(record.name): record for record in records}
        return [latest[name] for name in sorted(latest)]

    async def history(self, name: str) -> list[RevisionT]:
        """Oldest first. It is empty for a name that is not known."""
        stored = await self._stream.read_all(self._subject(name)) if len(name) <= LONGEST_NAME else []
        return readable((each for each in stored if each.in_turn), self._kind)

    async def get(self, name: str) -> RevisionT:
        if history := await self.history(name):
            return history[-1]
        advice = suggest(name, (each.name for each in await self.all()))
        raise UnknownEquipmentError(f'There is no {self._noun} "{name}". {advice}')

    async def update(self, name: str, change: Callable[[RevisionT | None], RevisionT]) -> RevisionT:
        """`change` is given the latest revision, and returns the next. If it returns the same, nothing is stored."""
        refuse_unusable_name(name, self._noun)
        while True:
            last = await self._stream.last(self._subject(name))
            latest = next(reversed(await self.history(name)), None)
            if (changed := change(latest)) is latest:
                return changed
            if len(data := encode(changed)) > _LARGEST_RECORD:
                raise InputError(f'the {self._noun} "{name}" is too large to store.')
            if await self._stream.append_after(last.sequence if last else 0, self._subject(name), data):
                return changed

    def _subject(self, name: str) -> str:
        return f"{self._prefix}.{token(folded(name))}"


class SavedRigs(_Revisions[SavedRig]):
    def __init__(self, client: Client) -> None:
        super().__init__(client, "saved rig", SavedRig)


class InstrumentRegister(_Revisions[RegisteredInstrument]):
    def __init__(self, client: Client) -> None:
        super().__init__(client, "instrument", RegisteredInstrument)

    async def standings(self, day: date, within_days: int = DUE_WITHIN_DAYS) -> list[InstrumentStanding]:
        """Of every instrument, by its id."""
        return [standing_of(each.instrument, day, within_days) for each in await self.all()]

    async def falling_due(self, day: date, within_days: int = DUE_WITHIN_DAYS) -> list[InstrumentStanding]:
        """Those that have no valid calibration on that day, or will have none within so many days. Soonest first."""
        found = [each for each in await self.standings(day, within_days) if each.state not in ("calibrated", "retired")]
        return sorted(found, key=lambda each: (each.state == "due", each.due or date.min))


def standing_of(instrument: Instrument, day: date, within_days: int = DUE_WITHIN_DAYS) -> InstrumentStanding:
    latest = instrument.calibration_on(day)
    state: CalibrationState = "calibrated"
    if instrument.retired:
        state = "retired"
    elif latest is None:
        state = "uncalibrated"
    elif latest.failed:
        state = "failed"
    elif latest.due and (latest.due - day).days <= within_days:
        state = "expired" if latest.due < day else "due"
    return InstrumentStanding(
        id=instrument.id,
        description=instrument.description,
        serial_number=instrument.serial_number,
        state=state,
        calibrated=latest.calibrated if latest else None,
        due=latest.due if latest else None,
        certificate=latest.certificate if latest else "",
    )
