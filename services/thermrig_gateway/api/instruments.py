"""The instrument register."""

from datetime import date
from typing import Annotated, Any

from litestar import Response, get, post
from litestar.params import FromPath, FromQuery, JSONBody, QueryParameter
from msgspec import Meta
from msgspec.structs import asdict

from thermrig.errors import InputError
from thermrig.messages.codec import Record
from thermrig.messages.equipment import InstrumentStanding, RegisteredInstrument
from thermrig.messages.plan import DateOrder
from thermrig.plan.instruments import instrument_from, refuse_unusable_record
from thermrig.store.equipment import InstrumentRegister, standing_of
from thermrig.store.lab import Lab
from thermrig.workflows.equipment import instruments
from thermrig.workflows.equipment.instruments import Imported
from thermrig.workflows.equipment.tracing import InstrumentUse, uses_of
from thermrig_gateway.drafts import FileName
from thermrig_gateway.uploads import uploads_of
from thermrig_gateway.web.bodies import Body, Name, NameInPath, Sha256
from thermrig_gateway.web.downloads import BYTES, download
from thermrig_gateway.web.guard import TheCaller, TheLab
from thermrig_gateway.web.paging import USUAL, After, Limit, Page, numbered_page_of, page_of
from thermrig_gateway.web.problems import not_found

Days = Annotated[
    int | None, QueryParameter(ge=0, le=36_500, description="Only those that fall due within so many days")
]


class InstrumentWanted(Body, frozen=True, kw_only=True):
    """`instrument` is the whole record, with every calibration. Each `file_sha256` is of an upload, or is kept.

    With `replaces`, that must be the instrument's latest revision; 0 says that it is new.
    """

    instrument: dict[str, Any]
    replaces: Annotated[int, Meta(ge=0)] | None = None


class SheetWanted(Body, frozen=True, kw_only=True):
    """An uploaded spreadsheet, and the SHA-256 of each uploaded certificate by its file's name."""

    name: Name
    sha256: Sha256
    files: Annotated[dict[FileName, Sha256], Meta(max_length=2000)] = {}
    date_order: DateOrder | None = None


class InstrumentView(RegisteredInstrument, frozen=True, kw_only=True):
    standing: InstrumentStanding


class InstrumentUses(Record, frozen=True, kw_only=True):
    runs: list[InstrumentUse]


@get("/instruments", needs="viewer")
async def list_instruments(
    lab: TheLab, due_within: Days = None, limit: Limit = USUAL, after: After = None
) -> Page[InstrumentStanding]:
    """How each stands today, by its id. With `due_within`, the most pressing is first."""
    register, today = InstrumentRegister(lab.client), date.today()
    found = await (register.standings(today) if due_within is None else register.falling_due(today, due_within))
    return page_of(found, lambda each: each.id, limit, after)


@post("/instruments", needs="engineer", status_code=200)
async def save_instrument(lab: TheLab, caller: TheCaller, data: JSONBody[InstrumentWanted]) -> InstrumentView:
    """Add an instrument, or store its next revision. If nothing has changed, nothing is stored."""
    instrument = instrument_from(data.instrument)
    refuse_unusable_record(instrument)
    for each in instrument.calibrations:
        if each.file_sha256 and not await lab.blobs.has(each.file_sha256):
            await lab.blobs.put(await _upload(lab, each.file, each.file_sha256))
    revised = instruments.revise_instrument(
        lab, instrument.id, lambda _: instrument, by=caller.by, replaces=data.replaces
    )
    return _view(await revised)


@post("/instruments/import", needs="engineer", status_code=200)
async def import_instruments(lab: TheLab, caller: TheCaller, data: JSONBody[SheetWanted]) -> Imported:
    """Add what a spreadsheet says to the register. If one row is wrong, nothing is stored."""
    sheet = await instruments.read_sheet(lab, data.name, await _upload(lab, data.name, data.sha256), data.date_order)
    files = {name: await _upload(lab, name, digest) for name, digest in data.files.items()}
    return await instruments.import_instruments(lab, sheet, files, by=caller.by)


@get("/instruments/{name:str}", needs="viewer")
async def get_instrument(lab: TheLab, name: NameInPath) -> InstrumentView:
    """Its latest revision, with every calibration."""
    return _view(await InstrumentRegister(lab.client).get(name))


@get("/instruments/{name:str}/history", needs="viewer")
async def get_instrument_history(
    lab: TheLab, name: NameInPath, limit: Limit = USUAL, after: After = None
) -> Page[RegisteredInstrument]:
    """Each revision, with what it changed and who made it. Oldest first."""
    register = InstrumentRegister(lab.client)
    return numbered_page_of(await register.history((await register.get(name)).name), limit, after)


@get("/instruments/{name:str}/runs", needs="viewer")
async def list_uses(
    lab: TheLab, name: NameInPath, since: FromQuery[date | None] = None, until: FromQuery[date | None] = None
) -> InstrumentUses:
    """The runs that relied on it, with their reports. `since` and `until` are days of the tests, both included."""
    record = await InstrumentRegister(lab.client).get(name)
    return InstrumentUses(runs=await uses_of(lab, record.instrument, since, until))


@get("/instruments/{name:str}/certificates/{sha256:str}", needs="viewer", gives=BYTES)
async def download_calibration_file(lab: TheLab, name: NameInPath, sha256: FromPath[str]) -> Response[bytes]:
    """The file that one of its calibrations names by `file_sha256`, in any revision."""
    for record in await InstrumentRegister(lab.client).history(name):
        for each in record.instrument.calibrations:
            if each.file_sha256 == sha256:
                return download(await lab.blobs.get(sha256), each.file or "certificate")
    raise not_found("This instrument has no such certificate.")


async def _upload(lab: Lab, name: str, digest: str) -> bytes:
    if not await uploads_of(lab).has(digest):
        raise InputError("this upload is gone. Upload it again.", file=name)
    return await uploads_of(lab).get(digest)


def _view(record: RegisteredInstrument) -> InstrumentView:
    return InstrumentView(**asdict(record), standing=standing_of(record.instrument, date.today()))


ROUTES = [
    list_instruments,
    save_instrument,
    import_instruments,
    get_instrument,
    get_instrument_history,
    list_uses,
    download_calibration_file,
]
