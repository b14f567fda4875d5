"""Every stored object against its hash, and every object that a record names against the store."""

from collections import defaultdict
from contextlib import suppress
from datetime import UTC, datetime

from thermrig.bus import layout
from thermrig.messages.codec import UnreadableMessageError, sha256
from thermrig.messages.loss import Loss, LostSpan
from thermrig.store.lab import Lab
from thermrig.workflows.archives.archive import stored_items

MOST_NAMED = 2000


async def damaged_objects(lab: Lab, known: list[Loss]) -> list[Loss]:
    """Those that no `known` loss has, or that were healed since and are damaged again."""
    runs, reports = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for run in [*await lab.runs.all(), *(test.run for test, _ in await lab.live.all())]:
        for item in stored_items(run, ()):
            runs[item.blob].add(run.id)
    for report in await lab.register.entries():
        for name in report.files.values():
            reports[name].add(report.number)
    names = {*runs, *reports, *await _segments(lab), *await lab.blobs.names()}
    names -= {name for loss in known if not loss.repaired for name in loss.objects}
    damaged = [name for name in sorted(names) if not await lab.blobs.is_whole(name)]
    # Retention may have removed an object meanwhile.
    spans, stored = await _segments(lab), await lab.blobs.names() if damaged else set()
    damaged = [name for name in damaged if name in runs or name in reports or name in spans or name in stored]
    return [
        Loss(
            id=sha256(f"{len(known)} {some}".encode())[:12],
            found_at=datetime.now(UTC),
            stream=layout.OBJECTS,
            count=len(some),
            objects=tuple(some),
            runs=tuple(sorted({run for name in some for run in runs[name]}))[:MOST_NAMED],
            reports=tuple(sorted({number for name in some for number in reports[name]}))[:MOST_NAMED],
            spans=tuple(spans[name] for name in some if name in spans),
        )
        for some in (damaged[at : at + MOST_NAMED] for at in range(0, len(damaged), MOST_NAMED))
    ]


async def _segments(lab: Lab) -> dict[str, LostSpan]:
    with suppress(UnreadableMessageError):
        packed = await lab.readings.objects()
        return {name: LostSpan(rig=rig, start=start, end=end) for name, (rig, start, end) in packed.items()}
    return {}
