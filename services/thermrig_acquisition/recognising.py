"""What the reader sees in an upload or a rig, for a client that has no reader of its own."""

from thermrig.messages.previews import SummaryStored, SummaryWanted, TableWanted
from thermrig.runtime.child_process import OffLoop
from thermrig.store.lab import Lab
from thermrig.workflows.dry_run import in_scratch
from thermrig_acquisition.reading_jobs import instrument_sheet, summary, table_drawing
from thermrig_acquisition.rigs.span import RigSpan

_RECENT = 3600.0


async def store_summary(lab: Lab, off_loop: OffLoop, wanted: SummaryWanted) -> SummaryStored:
    blobs = in_scratch(lab, wanted.space).blobs
    content = await blobs.get(wanted.content) if wanted.content else await _recent_readings(lab, off_loop, wanted.name)
    return SummaryStored(name=await blobs.put(await off_loop(summary, wanted, content)))


async def store_instrument_sheet(lab: Lab, off_loop: OffLoop, wanted: SummaryWanted) -> SummaryStored:
    blobs = in_scratch(lab, wanted.space).blobs
    content = await blobs.get(wanted.content or "")
    return SummaryStored(name=await blobs.put(await off_loop(instrument_sheet, wanted, content)))


async def store_table_drawing(lab: Lab, off_loop: OffLoop, wanted: TableWanted) -> SummaryStored:
    blobs = in_scratch(lab, wanted.space).blobs
    return SummaryStored(name=await blobs.put(await off_loop(table_drawing, wanted, await blobs.get(wanted.content))))


async def _recent_readings(lab: Lab, off_loop: OffLoop, rig: str) -> bytes:
    """As the file that a run would read, so that the columns have the names that its plan must use."""
    last = (await lab.readings.rig(rig)).last or 0
    return await RigSpan(rig, last - _RECENT, last, "UTC").file(lab, "parquet", off_loop)
