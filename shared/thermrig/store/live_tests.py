"""Live tests as events, `live.<id>.<event>`, and their states."""

from collections.abc import AsyncGenerator
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from nats.aio.client import Client

from thermrig.bus.bucket import Bucket
from thermrig.bus.connection import subscribed
from thermrig.bus.layout import LIVE, LIVE_STATES
from thermrig.bus.outages import ignoring_outages
from thermrig.bus.stream import Stream, readable
from thermrig.bus.subjects import text_of, token
from thermrig.errors import InputError
from thermrig.messages.codec import UnreadableMessageError, decode, encode
from thermrig.messages.live import LiveEvent, LiveState, LiveTest

_LOOK_AGAIN = 3.0


class UnknownLiveTestError(InputError):
    pass


class Listed(NamedTuple):
    test: LiveTest
    ended: bool


class LiveTests:
    """Each update is published to whoever listens, but only some are stored: a restart needs no more."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._events = Stream(client, LIVE)
        self._states = Bucket(client, LIVE_STATES, LiveState)

    async def begin(self, test: LiveTest) -> None:
        await self._events.append_after(0, _subject(test.id, "started"), encode(test))

    async def get(self, test_id: str) -> LiveTest:
        stored = await self._events.last(_subject(test_id, "started"))
        if stored is None:
            raise UnknownLiveTestError(f'There is no live test "{test_id}". `thermrig live list` shows them.')
        return decode(stored.data, LiveTest)

    async def all(self) -> list[Listed]:
        """Newest first."""
        ended = {text_of(each.subject.split(".")[1]) for each in await self._events.read_all("live.*.ended")}
        tests = readable(await self._events.read_all("live.*.started"), LiveTest)
        return [Listed(test, test.id in ended) for test in reversed(tests)]

    async def ask_to_end(self, test_id: str, by: str) -> None:
        await self.get(test_id)
        await self._record(test_id, "ending", by)

    async def ended_by(self, test_id: str) -> str | None:
        """Who has asked for the test to end, if anyone has."""
        stored = await self._events.last(_subject(test_id, "ending"))
        return None if stored is None else decode(stored.data, LiveEvent).by

    def ending_announcement(self, test_id: str) -> str:
        return f"stored.{_subject(test_id, 'ending')}"

    async def finish(self, state: LiveState) -> None:
        await self.report(state, keep=True)
        await self._record(state.id, "ended", "live")

    async def report(self, state: LiveState, *, keep: bool) -> None:
        if keep:
            await self._states.put(state, state.id)
        if self._client.is_connected:
            await self._client.publish(_state_subject(state.id), encode(state))

    async def kept_state(self, test_id: str) -> LiveState | None:
        """At most half a minute old while a worker follows the test."""
        state = await self._states.get(test_id)
        if state is None and (ended := await self._events.last(_subject(test_id, "ended"))):
            return LiveState(id=test_id, phase="ended", updated_at=decode(ended.data, LiveEvent).at)
        return state

    async def follow(self, test_id: str) -> AsyncGenerator[LiveState | None, None]:
        """Each state until the test has ended. When none has come for a few seconds, the last again, or None."""
        await self.get(test_id)
        async with subscribed(self._client, _state_subject(test_id)) as updates:
            state = await self.kept_state(test_id)
            while True:
                yield state
                if state and state.phase == "ended":
                    return
                try:
                    with suppress(UnreadableMessageError):
                        state = decode((await updates.next_msg(_LOOK_AGAIN)).data, LiveState)
                except TimeoutError:
                    state = await self._newer_than(state, test_id)

    async def _newer_than(self, state: LiveState | None, test_id: str) -> LiveState | None:
        kept = None
        with ignoring_outages():
            kept = await self.kept_state(test_id) if self._client.is_connected else None
        return (
            kept if kept and (state is None or kept.phase == "ended" or kept.updated_at > state.updated_at) else state
        )

    async def _record(self, test_id: str, event: str, by: str) -> None:
        await self._events.append_after(0, _subject(test_id, event), encode(LiveEvent(at=datetime.now(UTC), by=by)))


def _subject(test_id: str, event: str) -> str:
    return f"live.{token(test_id)}.{event}"


def _state_subject(test_id: str) -> str:
    return f"progress.{token(test_id)}"
