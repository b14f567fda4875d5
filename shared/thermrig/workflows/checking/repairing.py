"""Putting back what a backup has and the lab lacks. It only adds, so nothing newer is lost, and it can be repeated."""

from collections import Counter

from thermrig.bus import layout
from thermrig.bus.stream import TIMEOUT, Stored, Stream
from thermrig.errors import InputError
from thermrig.messages.codec import sha256
from thermrig.messages.loss import Loss
from thermrig.store.lab import Lab
from thermrig.workflows.checking.going_on import is_filler, put_back
from thermrig.workflows.checking.streams import holds, joined, without

_AT_ONCE = 1000


async def repair(lab: Lab, backup: Lab, by: str) -> Counter[str]:
    """`backup` is a lab into which the backup was restored. Returns how much was put back into each stream."""
    await _refuse_another_labs(lab, backup)
    losses, count = await lab.losses.unrepaired(), Counter[str]()
    for name in reversed(layout.referrers_first()):
        own = [loss for loss in losses if loss.stream == name]
        if name == layout.OBJECTS:
            count[name] = await _repair_objects(lab, backup, own)
        elif layout.holds_events(name) and name != layout.LOSSES:
            count[name] = await _repair_events(lab, backup, name, own, by)
        elif own:
            count[name] = await _repair_bucket(lab, backup, name)
    await close_healed(lab, by)
    return +count


async def close_healed(lab: Lab, by: str) -> None:
    """Objects are also healed when someone stores the same file again."""
    for loss in await lab.losses.unrepaired():
        if loss.objects and all([await lab.blobs.is_whole(name) for name in loss.objects]):
            await lab.losses.mark_repaired(loss, by)


async def _refuse_another_labs(lab: Lab, backup: Lab) -> None:
    """An event bears its own time, so two labs have none in common. Readings and plugins might be the same."""
    has_records = False
    for name in (layout.VERSIONS, layout.RUNS):
        own = await _identities(Stream(lab.client, name))
        has_records |= name == layout.RUNS and bool(own)
        async for stored in Stream(backup.client, name).read(">"):
            if _identity(stored) in own:
                return
    if has_records:
        raise InputError("this has no record in common with the lab, so it is another lab's. Nothing has changed.")


async def _repair_objects(lab: Lab, backup: Lab, losses: list[Loss]) -> int:
    damaged = {name for loss in losses for name in loss.objects}
    saved, healed = await backup.blobs.names(), 0
    dropped = {each.blob for each in await lab.readings.segments.all() if each.dropped}
    for name in (saved - await lab.blobs.names() - dropped) | (saved & damaged):
        if not await lab.blobs.is_whole(name) and await backup.blobs.is_whole(name):
            await lab.blobs.put(await backup.blobs.get(name))
            healed += 1
    return healed


async def _repair_events(lab: Lab, backup: Lab, name: str, losses: list[Loss], by: str) -> int:
    own, lost = await _identities(Stream(lab.client, name)), joined(each for loss in losses for each in loss.positions)
    packed, saved_packed = [
        await layout.packed_until(each.client.jetstream(timeout=TIMEOUT)) if name == layout.READINGS else 0
        for each in (lab, backup)
    ]
    lacking, count, covered = list[Stored](), 0, list[tuple[int, int]]()
    async for stored in Stream(backup.client, name).read(">"):
        was_lost = holds(lost, stored.sequence)
        if is_filler(stored.subject) or not (was_lost or stored.sequence > packed):
            continue
        if was_lost and any(stored.stored_at < loss.found_at for loss in losses):
            covered.append((stored.sequence, stored.sequence))
        if _identity(stored) not in own:
            own.add(_identity(stored))
            lacking.append(stored)
        if name == layout.READINGS and len(lacking) >= _AT_ONCE:
            await put_back(lab, name, lacking)
            lacking, count = [], count + len(lacking)
    if lacking:
        await put_back(lab, name, sorted(lacking, key=lambda each: each.stored_at))
    # What the backup has in segments has come back with them, unless the backup was packed after the loss.
    since = {loss.id for loss in await backup.losses.all()}
    for loss in losses:
        left = without(loss.positions, [*joined(covered), (1, 0 if loss.id in since else saved_packed)])
        if not left and all([await lab.register.numbered(number) for number in loss.reports]):
            await lab.losses.mark_repaired(loss, by)
    return count + len(lacking)


async def _repair_bucket(lab: Lab, backup: Lab, name: str) -> int:
    """Nobody can tell whether this is all that was lost, so the loss stays for a person to acknowledge."""
    saved = [each for each in await Stream(backup.client, name).read_all(">") if not is_filler(each.subject)]
    return sum([await Stream(lab.client, name).append_after(0, each.subject, each.data) for each in saved])


async def _identities(stream: Stream) -> set[str]:
    return {_identity(stored) async for stored in stream.read(">") if not is_filler(stored.subject)}


def _identity(stored: Stored) -> str:
    return sha256(stored.subject.encode() + stored.data)
