"""Samples of a lab's storage, from which its growth is known, and the upkeep of a hub's copy."""

import asyncio
import shutil
import time
from pathlib import Path

import structlog

from thermrig.bus.layout import original_of
from thermrig.store.lab import Lab
from thermrig.store.rigs.packing import PACKED_AFTER, Packer
from thermrig.store.rigs.retention import Retention
from thermrig.store.storage import StorageGauge

log = structlog.get_logger()
_PAUSE = 300.0


async def keep_watch_on_storage(lab: Lab, disk: Path | None) -> None:
    reclaim_at = time.monotonic() + _PAUSE
    while True:
        try:
            # No other service runs in a hub's copy.
            if await original_of(lab.client.jetstream()):
                await Packer(lab.client).follow_the_original()
                if time.monotonic() > reclaim_at:
                    reclaim_at = time.monotonic() + PACKED_AFTER
                    await Retention(lab.client).reclaim()
            await StorageGauge(lab.client).record(shutil.disk_usage(disk).free if disk else None)
        except Exception as error:
            log.warning("cannot look after the storage", error=repr(error))
        await asyncio.sleep(_PAUSE)
