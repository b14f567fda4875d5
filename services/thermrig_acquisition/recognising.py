"""What the reader sees in an upload or a rig, for a client that has no reader of its own."""

import asyncio

from thermrig.messages.codec import encode
from thermrig.messages.previews import SummaryStored, SummaryWanted
from thermrig.store.lab import Lab
from thermrig.workflows.dry_run import in_scratch
from thermrig_acquisition.instrument_sheet import read_instrument_sheet
from thermrig_acquisition.rigs.span import RigSpan
from thermrig_acquisition.summarise import summarise

_RECENT = 3600.0


async def store_summary(lab: Lab, wanted: SummaryWanted) -> SummaryStored:
    blobs = in_scratch(lab, wanted.space).blobs
    content = await blobs.get(wanted.content) if wanted.content else await _recent_readings(lab, wanted.name)
    summary = await asyncio.to_thread(summarise, wanted.name, content, wanted.options)
    return SummaryStored(name=await blobs.put(encode(summary)))


async def store_instrument_sheet(lab: Lab, wanted: SummaryWanted) -> SummaryStored:
    blobs = in_scratch(lab, wanted.space).blobs
    content = await blobs.get(wanted.content or "")
    sheet = await asyncio.to_thread(read_instrument_sheet, wanted.name, content, wanted.options.date_order)
    return SummaryStored(name=await blobs.put(encode(sheet)))


async def _recent_readings(lab: Lab, rig: str) -> bytes:
    """As the file that a run would read, so that the columns have the names that its plan must use."""
    last = (await lab.readings.rig(rig)).last or 0
    return await RigSpan(rig, last - _RECENT, last, "UTC").file(lab, "parquet")
