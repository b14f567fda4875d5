"""Uploads, and what the reader recognises in them."""

from typing import Annotated, Any

import msgspec
from litestar import Response, get, post
from litestar.params import FromPath, JSONBody

from thermrig import units
from thermrig.bus.questions import ask
from thermrig.errors import InputError, suggest
from thermrig.messages.codec import Record, decode
from thermrig.messages.log_summary import LogSummary
from thermrig.messages.plan import DecimalMark, ReadingsSource
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.previews import (
    SUMMARY_SUBJECT,
    TABLE_SUBJECT,
    SummaryStored,
    SummaryWanted,
    TableDrawing,
    TableWanted,
)
from thermrig.plan.channel_guesses import ChannelGuess, guess_channels
from thermrig.plan.saved_rig import RigMatch, column_names
from thermrig.plan.schema import conform, schema_of
from thermrig.store.lab import Lab
from thermrig.workflows.dry_run import dry_run
from thermrig.workflows.equipment.rigs import recognised_rigs
from thermrig_gateway.plugin_descriptions import description_of
from thermrig_gateway.uploads import receive, too_large, uploads_of
from thermrig_gateway.web.bodies import (
    Body,
    Name,
    NameInPath,
    NameInQuery,
    OptionalNameInQuery,
    Sha256,
)
from thermrig_gateway.web.downloads import BYTES, download
from thermrig_gateway.web.guard import AnyRequest, TheGateway, TheLab
from thermrig_gateway.web.problems import not_found

_LONGEST_OPTIONS = 10_000


class Upload(Record, frozen=True, kw_only=True):
    name: str
    sha256: str
    size: int


class LogWanted(Body, frozen=True, kw_only=True):
    """`readings` are keys of a plan's `[readings]`, such as `date_order`, for a log that cannot show them."""

    name: Name
    sha256: Sha256
    standard: Name | None = None
    readings: dict[str, Any] = {}


class Recognition(Record, frozen=True, kw_only=True):
    """`suggestions` are for the standard that was named. A person must check each one.

    `columns` are written as a saved rig lists them. `fitting` names the quantities that each of their units can be of.
    """

    summary: LogSummary
    suggestions: tuple[ChannelGuess, ...] = ()
    columns: tuple[str, ...] = ()
    fitting: dict[str, list[str]] = {}


class LogsWanted(Body, frozen=True, kw_only=True):
    """The SHA-256 of each uploaded log of one test, by its name."""

    files: Annotated[dict[Name, Sha256], msgspec.Meta(min_length=1, max_length=100)]


class UploadedTable(Body, frozen=True, kw_only=True):
    """`key` is the plan's key that names the file, such as `curves.file`."""

    name: Name
    sha256: Sha256
    standard: Name
    key: Name
    version: Name | None = None
    decimal: DecimalMark | None = None


class RigMatches(Record, frozen=True, kw_only=True):
    rigs: list[RigMatch]


@post("/uploads", needs="engineer", takes=BYTES, request_max_body_size=None)
async def upload(request: AnyRequest, gateway: TheGateway, lab: TheLab, name: NameInQuery) -> Upload:
    """The body is the file itself. It is kept for a day; a draft names it by its SHA-256."""
    limit = gateway.settings.upload_limit
    if (request.content_length or 0) > limit:
        raise too_large(limit)
    digest, size = await receive(lab, request.stream(), limit)
    return Upload(name=name, sha256=digest, size=size)


@post("/uploads/recognise", needs="engineer", status_code=200)
async def recognise_upload(lab: TheLab, data: JSONBody[LogWanted]) -> Recognition:
    """What the reader sees in an upload, or in a file of an earlier run."""
    await _refuse_gone(lab, data.name, data.sha256)
    options = _options(data.readings)
    async with dry_run(lab) as trial:
        wanted = SummaryWanted(space=trial.space, name=data.name, content=data.sha256, options=options)
        return await _recognised(trial.lab, wanted, data.standard)


@post("/uploads/saved-rigs", needs="engineer", status_code=200)
async def recognise_saved_rig(lab: TheLab, data: JSONBody[LogsWanted]) -> RigMatches:
    """The saved rigs whose columns these logs have, best first."""
    for name, digest in data.files.items():
        await _refuse_gone(lab, name, digest)
    async with dry_run(lab) as trial:

        async def columns_by(options: ReadingsSource) -> list[str]:
            logs = (SummaryWanted(space=trial.space, name=n, content=d, options=options) for n, d in data.files.items())
            return column_names([column for each in logs for column in (await _summary(trial.lab, each)).columns])

        return RigMatches(rigs=await recognised_rigs(lab, columns_by))


@post("/uploads/table", needs="engineer", status_code=200)
async def draw_uploaded_table(lab: TheLab, data: JSONBody[UploadedTable]) -> TableDrawing:
    """A table that a plan is to name, such as performance curves, as charts."""
    await _refuse_gone(lab, data.name, data.sha256)
    tables = {each.key: each for each in (await description_of(lab, data.standard, data.version)).table_files}
    if data.key not in tables:
        raise InputError(f'this standard has no table "{data.key}". {suggest(data.key, tables)}')
    async with dry_run(lab) as trial:
        wanted = TableWanted(
            space=trial.space, name=data.name, content=data.sha256, declared=tables[data.key], decimal=data.decimal
        )
        stored = await ask(lab.client, TABLE_SUBJECT, wanted, SummaryStored, of="acquisition")
        return decode(await trial.lab.blobs.get(stored.name), TableDrawing)


@get("/uploads/{sha256:str}", needs="engineer", gives=BYTES)
async def download_upload(lab: TheLab, sha256: FromPath[Sha256]) -> Response[bytes]:
    """An upload, or a file of an earlier run."""
    await _refuse_gone(lab, "this file", sha256)
    return download(await uploads_of(lab).get(sha256), sha256)


@get("/rigs/{rig:str}/recognise", needs="viewer")
async def recognise_rig(lab: TheLab, rig: NameInPath, standard: OptionalNameInQuery = None) -> Recognition:
    """The last hour of a rig's readings, as if they were a log."""
    await lab.readings.rig(rig)
    async with dry_run(lab) as trial:
        return await _recognised(trial.lab, SummaryWanted(space=trial.space, name=rig), standard)


async def _recognised(lab: Lab, wanted: SummaryWanted, standard: str | None) -> Recognition:
    description = await description_of(lab, standard) if standard else None
    summary, quantities = await _summary(lab, wanted), description.quantities if description else ()
    logged_units = {column.unit for column in summary.columns if column.unit}
    return Recognition(
        summary=summary,
        suggestions=guess_channels(summary, description) if description else (),
        columns=tuple(column_names(summary.columns)),
        fitting={unit: [each.name for each in quantities if _fits(unit, each)] for unit in sorted(logged_units)},
    )


async def _summary(lab: Lab, wanted: SummaryWanted) -> LogSummary:
    stored = await ask(lab.client, SUMMARY_SUBJECT, wanted, SummaryStored, of="acquisition")
    return decode(await lab.blobs.get(stored.name), LogSummary)


def _fits(unit: str, quantity: Quantity) -> bool:
    try:
        units.fitting_unit(unit, quantity.units)
    except InputError:
        return False
    return True


async def _refuse_gone(lab: Lab, name: str, digest: str) -> None:
    if not await uploads_of(lab).has(digest):
        raise not_found(f'The upload of "{name}" is gone. Upload it again.')


def _options(keys: dict[str, Any]) -> ReadingsSource:
    given = {name: value for name, value in keys.items() if value is not None}
    if len(msgspec.json.encode(given)) > _LONGEST_OPTIONS:
        raise InputError("these keys are too long.", "[readings]")
    return msgspec.convert(conform(given, schema_of(ReadingsSource), ("readings",)), ReadingsSource)


ROUTES = [upload, recognise_upload, draw_uploaded_table, recognise_saved_rig, download_upload, recognise_rig]
