"""Readings that are pushed over HTTP, as a batch."""

import math
from datetime import datetime
from typing import Annotated

from msgspec import Meta

from thermrig.errors import InputError, suggest
from thermrig.messages.batch import Batch, BatchBuilder, Quality, Tag
from thermrig_gateway.faults import Fault, FaultsError
from thermrig_gateway.web.bodies import Body, Name


class PushedTag(Body, frozen=True, kw_only=True):
    """With `on_change`, a reading holds until the next."""

    name: Name
    unit: Name | None = None
    on_change: bool = False


class PushedRow(Body, frozen=True, kw_only=True):
    """`time` is seconds since 1970, or RFC 3339 text with its offset. A value of null is a bad reading."""

    time: float | Annotated[datetime, Meta(tz=True)]
    values: dict[str, float | None]


class Push(Body, frozen=True, kw_only=True):
    tags: list[PushedTag]
    rows: list[PushedRow]


def batch_of(push: Push) -> Batch:
    tags, builder = _tags(push.tags), BatchBuilder()
    for index, row in enumerate(push.rows):
        time = row.time.timestamp() if isinstance(row.time, datetime) else row.time
        for name, value in row.values.items():
            if name not in tags:
                raise _fault(f"this is not among the tags. {suggest(name, tags)}", "rows", index, "values", name)
            reading = (value, Quality.GOOD) if value is not None and math.isfinite(value) else (math.nan, Quality.BAD)
            try:
                builder.add(tags[name], time, *reading)
            except InputError as error:
                raise _fault(error.cause, "rows", index, "time") from None
    return builder.take()


def _tags(pushed: list[PushedTag]) -> dict[str, Tag]:
    tags: dict[str, Tag] = {}
    for index, each in enumerate(pushed):
        if each.name in tags:
            raise _fault("an earlier tag has this name too.", "tags", index, "name")
        try:
            tags[each.name] = Tag(name=each.name, unit=each.unit, on_change=each.on_change)
        except InputError as error:
            raise _fault(error.cause, "tags", index) from None
    return tags


def _fault(detail: str, *path: str | int) -> FaultsError:
    return FaultsError([Fault(detail=detail, path=path, place=".".join(map(str, path)))])
