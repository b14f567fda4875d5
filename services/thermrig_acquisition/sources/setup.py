"""The collector's answers to an admin who sets up a source in the console."""

import asyncio
from contextlib import suppress
from functools import cache
from typing import Any

import structlog

from thermrig.errors import InputError
from thermrig.messages.codec import Message
from thermrig.messages.source_setup import Checked, KindOnOffer, Offer, Setup, SetupQuestion
from thermrig.plan.schema import schema_of
from thermrig_acquisition.sources.added_sources import FILE_KEYS, KINDS, PASSWORD_KEYS, AddedSources
from thermrig_acquisition.sources.checking import check, offered_tags
from thermrig_acquisition.sources.config import kind_called, require_collectable
from thermrig_acquisition.sources.config_files import ConfigFiles
from thermrig_acquisition.sources.interface import Source, in_words

log = structlog.get_logger()
_CHECKING_TIME = 8.0
_BROWSING_TIME = 60.0
_MOST_OFFERED = 1500


async def answer(files: ConfigFiles, question: SetupQuestion) -> Message:
    """What is saved is taken up like any other change of a file."""
    added, name = AddedSources(files.added.path), question.source.name
    kinds = await asyncio.to_thread(_kinds_on_offer)
    if question.action == "remove":
        added.remove(name)
        log.info("a source was removed in the console", source=name, by=question.by)
    elif question.action != "describe":
        with added.drafted(question.source) as (source, table):
            if question.action == "browse":
                return await _offer(source, question.under)
            if question.action == "check":
                return Checked(source=await check(source, _CHECKING_TIME))
            require_collectable((*files.own.sources, *added.others_than(name), source))
            added.save(name, table)
            log.info("a source was saved in the console", source=name, by=question.by)
    return Setup(kinds=kinds, sources=added.all(), in_file=tuple(each.name for each in files.own.sources))


async def _offer(source: Source[Any, Any], under: str | None) -> Offer:
    if source.kind.browse is None:
        raise InputError("this kind of source does not say what it offers. Add its tags one by one.")
    tags: dict[str, dict[str, Any]] = {}
    try:
        async with asyncio.timeout(_BROWSING_TIME), offered_tags(source, under) as offered:
            async for name, keys in offered:
                if len(tags) == _MOST_OFFERED:
                    return Offer(tags=tags, more=True)
                tags[name] = keys
    except Exception as error:
        if not (tags and isinstance(error, TimeoutError)):
            raise InputError(f"{source.name} cannot be browsed: {in_words(error, source)}.") from None
        return Offer(tags=tags, more=True)
    return Offer(tags=tags)


@cache
def _kinds_on_offer() -> dict[str, KindOnOffer]:
    """Those whose library is installed."""
    kinds = {}
    for name in KINDS:
        with suppress(InputError):
            kind = kind_called(name, "sources")
            schema = schema_of(kind.settings)
            keys = schema["properties"]
            shown = {key: own for key, own in keys.items() if key not in ("kind", *FILE_KEYS, *PASSWORD_KEYS)}
            kinds[name] = KindOnOffer(
                settings=schema | {"properties": shown},
                tag=schema_of(kind.tag),
                files=tuple(key for key in FILE_KEYS if key in keys),
                has_login="user" in keys,
                can_browse=kind.browse is not None,
            )
    return kinds
