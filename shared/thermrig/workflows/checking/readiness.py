"""What keeps a lab from being ready, other than a service that is not running."""

import asyncio
from collections.abc import Collection, Sequence
from contextlib import suppress

from nats.js.errors import APIError, NoStreamResponseError

from thermrig.bus import layout
from thermrig.bus.outages import is_storage_full
from thermrig.bus.stream import Stream
from thermrig.store.instances import Instance, calculation_service
from thermrig.store.lab import Lab
from thermrig.store.tally import Tallies
from thermrig.workflows.checking.noticing import UNFINISHED_RESTORE
from thermrig.workflows.checking.streams import suspects, take_stock

AFTER_A_LOSS = (
    "Put it back with `thermrig check --repair-from BACKUP`, or accept it with `thermrig check --acknowledge REASON`."
)
AT_ITS_LIMIT = "The lab's storage is full, so runs and readings wait. `thermrig labs limit` gives it more."
DISK_REFUSES = (
    "The lab's storage refuses writes, so runs and readings wait. Most likely the server's disk is full: make room on "
    "it. `thermrig up` then goes on by itself. Any other NATS server must be restarted."
)
DIVERGED = (
    "The remote lab has diverged from this copy: it was restored, emptied or damaged, so the copy misses some of its "
    "new records. See the manual's page on recovery."
)
# More than a block of the disk, so that it cannot fit into the end of a file.
_PROBE = bytes(8 << 10)
_PROBE_TAKES = 5.0


async def obstacles_in(lab: Lab, alive: Sequence[Instance], active: Collection[str]) -> list[str]:
    """Each with its cause, and what to do. `active` are the standards that have an active version."""
    found = [
        f"No version of {standard} is active. `thermrig plugins activate {standard} VERSION` activates one, or says "
        "why it cannot."
        for standard in await inactive_standards(lab, alive, active)
    ]
    found += (
        [] if active or found else ["No standard has a worker. Start one with `thermrig serve calculation STANDARD`."]
    )
    refusal = await _refusal_to_write(lab) or (AT_ITS_LIMIT if any(each.lacks_room for each in alive) else None)
    return [*found, *filter(None, [refusal]), *await damage_in(lab)]


async def inactive_standards(lab: Lab, alive: Sequence[Instance], active: Collection[str]) -> list[str]:
    """Of those that have a worker. A plugin that was once tried and then removed does not count."""
    running = {each.name for each in alive}
    offered = {each.standard for each in await lab.plugins.descriptions()}
    return sorted(standard for standard in offered - {*active} if calculation_service(standard) in running)


async def damage_in(lab: Lab, *, is_copy: bool = False) -> list[str]:
    tally, known = await Tallies(lab.client).get(), await lab.losses.all()
    if tally.restoring or tally.diverged:
        return [UNFINISHED_RESTORE if tally.restoring else DIVERGED]
    if told := [loss.in_words() for loss in known if loss.is_open]:
        return [*told, AFTER_A_LOSS]
    stock = {name: each for name, each in (await take_stock(lab.client)).items() if name in layout.referrers_first()}
    lacking = [] if is_copy else await suspects(lab.client, tally, stock, known)
    return [f"Records are missing from {', '.join(lacking)}. `thermrig check` says which."] if lacking else []


async def _refusal_to_write(lab: Lab) -> str | None:
    """Found by writing a little, since a server with a full disk just does not answer."""
    try:
        async with asyncio.timeout(_PROBE_TAKES):
            with suppress(NoStreamResponseError):
                await Stream(lab.client, layout.bucket_stream(layout.TALLY)).append(layout.PROBE, _PROBE)
    except TimeoutError:
        return DISK_REFUSES
    except APIError as error:
        if not is_storage_full(error):
            raise
        return AT_ITS_LIMIT if (await lab.client.jetstream().account_info()).limits.max_storage > 0 else DISK_REFUSES
    return None
