"""Whether a remote lab still continues the history that its copy at the hub has.

A lab that was restored, or has started again empty, uses positions a second time, and a mirror passes over those.
"""

import secrets
from typing import Any

import msgspec
from nats.aio.client import Client
from nats.errors import NoRespondersError

from thermrig.bus import layout
from thermrig.bus.connection import subscribed
from thermrig.bus.hub_copy import ANSWERS
from thermrig.store.tally import StreamTally, Tallies, Tally
from thermrig.workflows.checking.going_on import is_filler
from thermrig.workflows.checking.streams import is_same_time, seconds_of, take_stock

_PATIENCE = 5.0


async def compare_with_original(client: Client, api: str) -> None:
    """The answer goes into the tally. Once the two have diverged, the tally stays where they parted."""
    tallies = Tallies(client)
    tally = await tallies.get()
    now = {name: each for name, each in (await take_stock(client)).items() if name in layout.copied_to_the_hub()}
    try:
        for streams in (tally.streams, now):
            if diverged := [name for name, each in streams.items() if not await _continues(client, api, name, each)]:
                break
    except (NoRespondersError, TimeoutError):
        streams, diverged = tally.streams if tally.diverged else now, list(tally.diverged)
    await tallies.put(Tally(streams=streams, diverged=tuple(diverged)), after=tally)


async def _continues(client: Client, api: str, name: str, copied: StreamTally) -> bool:
    if not copied.end:
        return True
    # A message may be large, and the link slow, so it is fetched only if the stream has grown past it.
    state = (await _ask(client, f"{api}.STREAM.INFO.{name}", {})).get("state")
    if state is None or state["last_seq"] < copied.end:
        return state is None
    if state["last_seq"] == copied.end and is_same_time(seconds_of(state["last_ts"]), copied.last_at):
        return True
    message = (await _ask(client, f"{api}.STREAM.MSG.GET.{name}", {"seq": copied.end})).get("message")
    if not message or (is_filler(message["subject"]) and not message.get("data")):
        return True
    return is_same_time(seconds_of(message["time"]), copied.last_at)


async def _ask(client: Client, subject: str, request: dict[str, int]) -> Any:
    async with subscribed(client, f"{ANSWERS}.{secrets.token_hex(8)}") as answers:
        await client.publish(subject, msgspec.json.encode(request), reply=answers.subject)
        if not (answer := (await answers.next_msg(_PATIENCE)).data):
            raise NoRespondersError
        return msgspec.json.decode(answer)
