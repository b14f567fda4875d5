"""Keeps the index of every rig's readings up to date, so that a span is found quickly."""

import asyncio
from contextlib import suppress

import nats.errors
import structlog

from thermrig.runtime.service import Runtime
from thermrig_acquisition.readings_metrics import REJECTED

log = structlog.get_logger()
_PAUSE = 30.0
# A visit to a rig costs several requests, however few its new messages, so many rigs are visited less often.
# Visits are spread evenly, as a burst of them would slow the storing of new readings.
_PAUSE_FOR_EACH_RIG = 0.3


async def keep_indexed(runtime: Runtime) -> None:
    readings = runtime.lab.readings
    while True:
        names = []
        with suppress(nats.errors.Error, OSError):
            for name in (names := await readings.names()):
                await asyncio.sleep(_PAUSE_FOR_EACH_RIG)
                try:
                    before, after = await readings.index(name)
                except Exception as error:
                    log.warning("cannot index a rig", rig=name, error=repr(error))
                    continue
                if malformed := after.malformed - before.malformed:
                    REJECTED.labels("malformed").inc(malformed)
                    log.warning("messages that are no batch of readings", rig=name, count=malformed)
        await asyncio.sleep(_PAUSE - _PAUSE_FOR_EACH_RIG * len(names))
