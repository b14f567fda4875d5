"""Restoring a backup into a lab that has no run and no reading, whether its services run or not.

No consumer is restored. Each service reads the runs' events from the start, passes over what is done, and so finishes
the runs that were under way.
"""

from contextlib import suppress
from dataclasses import replace

from nats.aio.client import Client
from nats.js import JetStreamContext
from nats.js.errors import APIError, NotFoundError

from thermrig.bus import layout
from thermrig.bus.snapshots import load_snapshot, state_of
from thermrig.bus.stream import TIMEOUT, Stream, readable
from thermrig.errors import InputError
from thermrig.messages.run import Event
from thermrig.store.lab import Lab
from thermrig.store.tally import Tallies, Tally
from thermrig.workflows.issuing import REQUESTED
from thermrig_stack.backup.file import Backup, SavedStream
from thermrig_stack.labs.sizes import size_in_words

_IRREPLACEABLE = {layout.RUNS: "runs", layout.READINGS: "readings", layout.SEGMENTS: "readings"}
_NAME_IN_USE = (10058, 10130)
_ATTEMPTS = 5


async def restore(client: Client, backup: Backup) -> list[str]:
    """Returns the requests to issue a report that were waiting in the backup. They are not carried out."""
    js = client.jetstream(timeout=TIMEOUT)
    await layout.refuse_a_copy(js)
    await layout.provide(js)
    saved = {stream.name: stream for stream in backup.manifest.streams}
    if unknown := saved.keys() - set(layout.referrers_first()):
        raise InputError(f"it holds {', '.join(sorted(unknown))}, from a later release.", file=str(backup.path))
    replicas = (await js.stream_info(layout.RUNS)).config.num_replicas or 1
    for name in _IRREPLACEABLE:
        # A backup of release 0.1.0 has no segments.
        await _refuse_unless_empty(client, saved.get(name, SavedStream(name=name, sha256="", state={})))
    await _refuse_unless_it_fits(js, replicas * sum(stream.state["bytes"] for stream in saved.values()))
    tallies = Tallies(client)
    await tallies.put(Tally(restoring=True), after=await tallies.get())
    try:
        for name in reversed(layout.referrers_first()):
            if name in saved:
                await _restore_stream(client, backup, saved[name], replicas)
    finally:
        for stream in layout.STREAMS:
            if stream.sources:
                with suppress(NotFoundError):
                    await js.delete_stream(str(stream.name))
        await layout.provide(js, replicas)
    await tallies.put(Tally(), after=await tallies.get())
    return await _waiting_requests(client, saved[layout.RUNS].state["last_seq"] if layout.RUNS in saved else 0)


async def _waiting_requests(client: Client, end: int) -> list[str]:
    """A reporting service that runs may have declined some of them already."""
    waiting = {run.id for run in await Lab(client).runs.all() if run.issuing}
    events = Stream(client, layout.RUNS)
    waiting |= {event.run.id for event in readable(await events.read_all("runs.*.issue-failed", end), Event)}
    lab, told = Lab(client), []
    for run_id in sorted(waiting):
        for asked in [event for event in await lab.runs.history(run_id) if event.kind == REQUESTED][-1:]:
            told.append(f"Run {run_id}, asked by {asked.by} on {asked.at.astimezone():%Y-%m-%d %H:%M}")
    return told


async def _refuse_unless_empty(client: Client, saved: SavedStream) -> None:
    """What an interrupted restore of the same backup has left counts as nothing."""
    state = await state_of(client, saved.name)
    if state["messages"] and any(state[fact] != saved.state.get(fact) for fact in ("messages", "bytes", "last_ts")):
        raise InputError(f"This lab has {_IRREPLACEABLE[saved.name]} of its own. Restore into an empty lab.")


async def _refuse_unless_it_fits(js: JetStreamContext, size: int) -> None:
    limit = (await js.account_info()).limits.max_storage
    if 0 <= limit < size:
        raise InputError(
            f"The backup needs {size_in_words(size)}, but this lab may store {size_in_words(limit)}. "
            "`thermrig labs limit` raises that."
        )


async def _restore_stream(client: Client, backup: Backup, saved: SavedStream, replicas: int) -> None:
    js, stream = client.jetstream(timeout=TIMEOUT), Stream(client, saved.name)
    config = replace(layout.configuration(saved.name), num_replicas=replicas)
    if saved.name in (layout.REPORTS, layout.RUNS):
        config = layout.with_a_break(config, saved.state["last_seq"])
    # Running services have made entries of their own, such as their plugins' descriptions.
    own = await stream.read_all(">") if config.max_msgs_per_subject == 1 else []
    for attempts_left in reversed(range(_ATTEMPTS)):
        with suppress(NotFoundError):
            if saved.name in _IRREPLACEABLE:
                await _refuse_unless_empty(client, saved)
            await js.delete_stream(saved.name)
        try:
            await load_snapshot(client, config, saved.state, backup.chunks(saved.name))
            break
        except APIError as error:
            # A service that starts just now creates what it finds missing.
            if not (attempts_left and error.err_code in _NAME_IN_USE):
                raise
    for entry in own:
        await stream.append_after(0, entry.subject, entry.data)
