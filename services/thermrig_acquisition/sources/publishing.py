"""The state of a rig's live test, for a source that is asked to publish it on the plant's own screens."""

import asyncio
from contextlib import aclosing, suppress
from datetime import UTC, datetime
from typing import Any

import msgspec
import nats.errors

from thermrig.errors import InputError, UnavailableError
from thermrig.messages.live import LiveState, LiveTest
from thermrig.store.lab import Lab
from thermrig.wording.figures import check_text
from thermrig_acquisition.sources.feed import Feed

_LOOK_AGAIN = 1.0
_STALE_AFTER = 10.0


async def keep_publishing(feed: Feed, lab: Lab) -> None:
    """The rig's newest test counts, also after it has ended, so that its verdict stays on the screen."""
    while True:
        state: dict[str, Any] = {"phase": "unknown"}
        with suppress(nats.errors.Error, OSError, InputError, UnavailableError):
            if lab.client.is_connected:
                state = await _follow_newest(feed, lab)
        _publish(feed, state)
        await asyncio.sleep(_LOOK_AGAIN)


async def _follow_newest(feed: Feed, lab: Lab) -> dict[str, Any]:
    """Publishes each state while the test runs, and returns the state after that."""
    own = [each for each in await lab.live.all() if each.test.rig == feed.source.settings.rig]
    if not own:
        return {"phase": "none"}
    test = min(own, key=lambda each: each.ended).test
    async with aclosing(lab.live.follow(test.id)) as states:
        async for state in states:
            if state and state.phase == "running":
                _publish(feed, _running(test, state))
    run = await lab.runs.get(test.id)
    (caveats,) = await lab.caveats_of([run])
    outcome = {"verdict": run.verdict, "doubts": caveats.doubts if caveats else 0}
    return {"phase": "ended", "test": test.id, "title": test.run.title} | outcome


def _running(test: LiveTest, state: LiveState) -> dict[str, Any]:
    """A screen must not say "steady" on the strength of readings that have stopped."""
    progress, age = state.progress, (datetime.now(UTC) - state.updated_at).total_seconds()
    stale = max(age, state.silent_for) > _STALE_AFTER or any(reading.stale for reading in state.readings)
    unmet = [check for check in progress.checks if check.status == "fail" and check.kind == "condition"]
    return {
        "phase": "running",
        "test": test.id,
        "title": test.run.title,
        "stale": stale,
        "steady": progress.steady_for > 0 and not stale,
        "minutes_steady": round(progress.steady_for / 60, 1),
        "minutes_to_go": None if progress.still_needed is None else round(progress.still_needed / 60, 1),
        "now": progress.track.aim if progress.track.aim in progress.to_do else None,
        "to_do": progress.to_do,
        "unmet": [f"{check_text(check)} ({check.clause})" for check in unmet],
        "problem": progress.problem or state.objection,
        "doubts": len(progress.doubts),
        "verdict": None,
    }


def _publish(feed: Feed, state: dict[str, Any]) -> None:
    feed.test_state = msgspec.json.encode(state)
