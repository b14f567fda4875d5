"""Live tests through the real services, on the simulated logs of the reference cases."""

import asyncio
import re
from datetime import timedelta

import pytest
import tomlkit

from tests.support.live import Replay, stages_of, state_when
from tests.support.services import serving
from tests.support.waiting import eventually
from thermrig.errors import InputError
from thermrig.plan.parse import PlanText
from thermrig.workflows.starting_live import start_live_test
from thermrig_calculation.installed import load_plugin
from thermrig_pipeline.stages import run_stages
from thermrig_validation.live import session
from thermrig_validation.live.service import serve
from thermrig_validation.live.tracker import Tracker


async def state_after(lab, test, replay, minute):
    last = await replay.send_until(lab, minute)
    return await state_when(lab, test, lambda state: state.now == last)


async def outcome(lab, test):
    await state_when(lab, test, lambda state: state.phase == "ended")

    async def calculated():
        run = await lab.runs.get(test.id)
        return run if run.result or run.failure else None

    run = await eventually(calculated)
    return run, await lab.result_of(run)


def unmet(state):
    return {check.clause for check in state.progress.checks if check.status == "fail"}


async def test_a_boiler_is_followed_through_both_outputs_and_a_restart_to_its_run(lab):
    """The log is steady at 204 kW for its first 125 minutes, and then at 80 kW. Each needs 55 + 2 × 30 minutes."""
    replay = Replay("bs7190", "natural-gas")
    async with stages_of(lab, "bs7190"):
        await replay.send_until(lab, 1)
        test = await replay.watch(lab)
        async with serving(lab, serve):
            progress = (await state_after(lab, test, replay, 40)).progress
            assert (progress.steady_for, progress.still_needed) == (40 * 60, (75 + 115) * 60)
            assert progress.values["heat_output"].value == pytest.approx(204, abs=1)
            assert progress.values["efficiency_gross"].value == pytest.approx(81.2, abs=0.3)
            assert (await state_after(lab, test, replay, 120)).progress.to_do == ("80 kW",)
        assert ("bs7190", "1.1.0") in await lab.versions_in_use()
        await replay.send_until(lab, 200)
        read_ledger = lab.readings.ledger

        async def with_the_rest_arriving_meanwhile(*span):
            lab.readings.ledger = read_ledger
            await replay.send_until(lab, 300)
            return await read_ledger(*span)

        lab.readings.ledger = with_the_rest_arriving_meanwhile
        async with serving(lab, serve):
            run, result = await outcome(lab, test)

    assert (result.verdict, len(result.periods)) == ("rated", 4)
    assert result.values["efficiency_gross"].value == pytest.approx(81.16, abs=0.1)
    assert result.values == run_stages(await lab.plan_of(run), await lab.contents(run.files)).values
    assert await lab.versions_in_use() == set()


async def test_a_gust_of_wind_starts_a_towers_hour_again(lab):
    replay = Replay("en13741", "meets-guarantee")
    replay.columns["wind_speed"][4] = 30
    async with stages_of(lab, "en13741"), serving(lab, serve):
        await replay.send_until(lab, 0)
        test = await replay.watch(lab)
        assert (await state_after(lab, test, replay, 15)).progress.steady_for == 15 * 60
        windy = await state_after(lab, test, replay, 20)
        assert (unmet(windy), windy.progress.steady_for, windy.progress.still_needed) == ({"6.3.3"}, 0, 3600)
        calm = await state_after(lab, test, replay, 45)
        assert (unmet(calm), calm.progress.steady_for) == (set(), pytest.approx(25 * 60, abs=60))
        await replay.send_until(lab, 105)
        assert (await outcome(lab, test))[1].verdict == "pass"


async def test_a_fire_waits_out_its_hour(lab):
    replay = Replay("gasfire", "natural-gas")
    async with stages_of(lab, "gasfire"), serving(lab, serve):
        await replay.send_until(lab, 1)
        test = await replay.watch(lab)
        early = await state_after(lab, test, replay, 45)
        assert (unmet(early), early.progress.still_needed) == ({"5.5"}, (15 + 10) * 60)
        await replay.send_until(lab, 80)
        assert (await outcome(lab, test))[1].verdict == "pass"


async def test_ended_early_it_is_an_invalid_run_with_figures(lab):
    replay = Replay("en13741", "meets-guarantee")
    async with stages_of(lab, "en13741"), serving(lab, serve):
        await replay.send_until(lab, 0)
        test = await replay.watch(lab)
        await state_after(lab, test, replay, 30)
        await lab.live.ask_to_end(test.id, "shift leader")
        run, result = await outcome(lab, test)
    assert (result.verdict, run.submitted_by) == ("invalid", "shift leader")
    assert {check.clause for check in result.checks if check.status == "fail"} == {"6.3.6"}
    assert result.values["reading_count"].value == 7


async def test_steady_time_alone_never_ends_a_test_that_the_full_evaluation_refuses(lab):
    replay = Replay("en13741", "meets-guarantee")
    replay.case.files["plan.toml"] += b'\n[declarations]\n"6.3.4" = false\n'
    async with stages_of(lab, "en13741"), serving(lab, serve):
        await replay.send_until(lab, 105)
        state = await state_when(lab, await replay.watch(lab), lambda state: state.objection)
    assert (state.phase, state.progress.still_needed) == ("running", 0)
    assert "rain" in state.objection


async def test_a_missing_tag_is_named_until_it_comes(lab):
    replay = Replay("en13741", "meets-guarantee")
    hot_water = replay.columns.pop("hot_water")
    async with stages_of(lab, "en13741"), serving(lab, serve):
        await replay.send_until(lab, 0)
        test = await replay.watch(lab)
        assert 'no column "hot_water"' in (await state_after(lab, test, replay, 10)).progress.problem
        replay.columns["hot_water"] = hot_water
        assert (await state_after(lab, test, replay, 40)).progress.steady_for >= 25 * 60


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"rig-1", b"rig-2", r'\[readings\] rig: no rig "rig-2" has sent readings. Did you mean "rig-1"'),
        (b'rig = "rig-1"', b'file = "log.csv"', "a live test needs a rig"),
        (b"fan_control", b"fan_contrl", "unknown key"),
    ],
)
async def test_a_plan_that_cannot_be_watched_is_refused_at_once(lab, old, new, message):
    replay = Replay("en13741", "meets-guarantee")
    await replay.send_until(lab, 0)
    plan = PlanText("plan.toml", replay.plan.content.replace(old, new))
    with pytest.raises(InputError, match=message):
        await start_live_test(lab, plan, {}, load_plugin("en13741").description, by="operator")
    assert await lab.live.all() == []


def from_now(replay):
    return PlanText("plan.toml", re.sub(r"(?m)^start = .*$", "", replay.plan.text()).encode())


async def test_a_test_with_no_start_counts_from_the_rigs_own_clock_and_shows_its_units(lab):
    """As with a fast simulator, the readings that arrive now bear times of long ago."""
    replay = Replay("bs7190", "natural-gas")
    async with stages_of(lab, "bs7190"), serving(lab, serve):
        last = await replay.send_until(lab, 10)
        test = await start_live_test(lab, from_now(replay), {}, load_plugin("bs7190").description, by="operator")
        assert test.start == last
        state = await state_after(lab, test, replay, 40)
    assert state.progress.steady_for == 30 * 60
    co, logged = next(each for each in state.readings if each.quantity == "co"), replay.columns["co"][40]
    assert (co.rig_value, co.rig_unit) == (pytest.approx(logged), "ppm")
    assert (co.value, co.unit) == (pytest.approx(logged / 10_000), "%")


async def test_a_rig_whose_readings_are_all_before_the_start_is_named_as_the_cause(lab):
    replay = Replay("bs7190", "natural-gas")
    replay.began += timedelta(days=1)
    async with stages_of(lab, "bs7190"), serving(lab, serve):
        await replay.send_until(lab, 1)
        test = await replay.watch(lab)
        await state_when(lab, test, lambda state: True)
        await replay.send_until(lab, 10)
        state = await state_when(lab, test, lambda state: "08:10" in (state.progress.problem or ""))
    assert "but the rig's newest is of 2026-03-02 08:10:00" in state.progress.problem


async def test_a_doubt_shows_while_the_test_still_runs(lab):
    """The fuel meter stalls for 3 minutes. The output stays steady, so no condition shows it."""
    replay = Replay("bs7190", "natural-gas")
    fuel = replay.columns["fuel_meter"]
    fuel[33:] -= fuel[33] - fuel[30]
    fuel[30:33] = fuel[30]
    async with stages_of(lab, "bs7190"), serving(lab, serve):
        await replay.send_until(lab, 1)
        test = await replay.watch(lab)
        assert (await state_after(lab, test, replay, 28)).progress.doubts == ()
        progress = (await state_after(lab, test, replay, 40)).progress
        assert {doubt.id for doubt in progress.doubts} == {"stall:fuel_meter:200 kW", "heat-balance"}
        assert progress.still_needed > 0
        assert (await state_after(lab, test, replay, 100)).progress.doubts == ()


async def test_a_reading_is_shown_calibrated_before_it_is_judged(lab, monkeypatch):
    replay = Replay("en13741", "meets-guarantee")
    plan = tomlkit.parse(replay.case.plan.text())
    plan.setdefault("channels", {})["hot_water"] = {"column": "hot_water", "calibration": {"offset": 0.5}}
    replay.case.files["plan.toml"] = plan.as_string().encode()
    async with stages_of(lab, "en13741"), serving(lab, serve):
        await replay.send_until(lab, 0)
        test = await replay.watch(lab)
        judged = await state_after(lab, test, replay, 15)
        # As on a worker that is too busy to give this test its turn.
        monkeypatch.setattr(Tracker, "take", lambda *_: asyncio.Event().wait())
        replay.columns["hot_water"][4], replay.columns["cold_water"][4] = 30.0, 999.0
        last = await replay.send_until(lab, 20)
        state = await state_when(lab, test, lambda state: any(each.time == last for each in state.readings))
    before, shown = ({each.quantity: each for each in state.readings} for state in (judged, state))
    assert (state.now, shown["hot_water"].time, shown["hot_water"].value) == (judged.now, last, 30.5)
    assert shown["cold_water"] == before["cold_water"], "no working sensor shows 999 °C"


async def test_a_change_is_judged_while_steady_readings_wait_their_turn(lab, monkeypatch):
    # As on a worker whose other tests keep the line full.
    monkeypatch.setattr(session, "_JUDGED_AT_ONCE", 0)
    replay = Replay("bs7190", "natural-gas")
    for name in replay.columns.keys() - {"water_mass", "fuel_meter"}:
        replay.columns[name][31:33] = replay.columns[name][30]
    replay.columns["flow_temperature"][32] += 20
    async with stages_of(lab, "bs7190"), serving(lab, serve):
        caught_up = await replay.send_until(lab, 30)
        test = await replay.watch(lab)
        await state_when(lab, test, lambda state: state.now == caught_up)
        last = await replay.send_until(lab, 31)
        steady = await state_when(lab, test, lambda state: state.readings[0].time == last)
        quiet = await state_when(lab, test, lambda state: state.silent_for > 1)
        upset = await state_after(lab, test, replay, 32)
    assert (steady.now, quiet.now, unmet(quiet)) == (caught_up, caught_up, set())
    # That one reading raises the output of the last 5 minutes by about a fifth, where clause 7 allows 1 %.
    assert upset.progress.steady_for < quiet.progress.steady_for
