"""Keeping the lab's tally, and noticing when a stream falls behind it."""

import asyncio
from pathlib import Path

import structlog

from thermrig.bus.layout import original_of
from thermrig.bus.outages import will_pass
from thermrig.store.lab import Lab
from thermrig.workflows.checking.copies import compare_with_original
from thermrig.workflows.checking.noticing import notice_losses

log = structlog.get_logger()
_PAUSE = 2.0


async def keep_the_tally(lab: Lab, file: Path | None) -> None:
    while True:
        try:
            if original := await original_of(lab.client.jetstream()):
                await compare_with_original(lab.client, original)
            else:
                for loss in await notice_losses(lab, file):
                    log.error("records are lost", loss=loss.in_words())
        except Exception as error:
            if not will_pass(error):
                log.warning("cannot check the records", error=repr(error))
        await asyncio.sleep(_PAUSE)
