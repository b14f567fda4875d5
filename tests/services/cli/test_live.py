import asyncio
import json
from datetime import UTC, datetime

from tests.support.labs import command
from tests.support.stored_runs import stored_run
from tests.support.waiting import eventually
from thermrig.messages.live import LiveState, LiveTest
from thermrig_cli.watching import show_until_ended


async def test_a_live_test_is_found_by_a_start_or_an_end_of_its_id(nats_server, lab):
    for test_id in ("20260302-cd3c", "20260302-77aa"):
        await lab.live.begin(LiveTest(run=await stored_run(lab, run_id=test_id), rig="rig-1", start=0))
    for verb in ("follow", "end"):
        assert "fits 2 live tests" in (await command("live", verb, "2026", *nats_server.flags)).err
        assert 'no live test "0302"' in (await command("live", verb, "0302", *nats_server.flags)).err

    async def finish_when_asked():
        try:
            await eventually(lambda: lab.live.ended_by("20260302-cd3c"))
        finally:
            await lab.live.finish(LiveState(id="20260302-cd3c", phase="ended", updated_at=datetime.now(UTC)))

    ended, _ = await asyncio.gather(command("live", "end", "cd3c", *nats_server.flags), finish_when_asked())
    followed = await command("live", "follow", "20260302-C", "--json", *nats_server.flags)
    assert (ended.status, followed.status) == (0, 0), ended.err + followed.err
    assert followed.json["run_id"] == "20260302-cd3c"
    assert await lab.live.ended_by("20260302-77aa") is None


async def test_with_json_a_test_that_has_no_state_yet_prints_nothing(lab, capsys, monkeypatch):
    test = LiveTest(run=await stored_run(lab), rig="rig-1", start=0)
    await lab.live.begin(test)

    async def none_until_it_ends(test_id):
        await lab.live.finish(LiveState(id=test_id, phase="ended", updated_at=datetime.now(UTC)))

    monkeypatch.setattr(lab.live, "kept_state", none_until_it_ends)
    capsys.readouterr()
    await show_until_ended(lab, test, as_json=True)
    printed = capsys.readouterr()
    assert (printed.out, json.loads(printed.err)["phase"]) == ("", "ended")
