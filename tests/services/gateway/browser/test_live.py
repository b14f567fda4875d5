import os
import re
import secrets
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.live import Replay

CONSTANTS = {"atmospheric_pressure": 992.0, "ambient_co2": 0.043, "spillage_co2": 0.052, "clearance_co2": 1.1}


@pytest.fixture
def fire():
    """A simulated gas fire, lit at 08:00, that may be measured from 09:00 for 10 minutes."""
    return Replay("gasfire", "natural-gas", rig=f"Fire rig/{secrets.token_hex(3)}")


def push(api, fire, first_minute, last_minute):
    minutes = (fire.times - fire.times[0]) / 60
    rows = [
        {"time": fire.times[at], "values": {name: column[at] for name, column in fire.columns.items()}}
        for at in np.flatnonzero((minutes >= first_minute) & (minutes <= last_minute))
    ]
    tags = [{"name": name, "unit": unit} for name, unit in fire.units.items()]
    api.post(f"/rigs/{fire.rig.replace('/', '%2F')}/readings", json={"tags": tags, "rows": rows}).raise_for_status()


def test_a_simulated_rig_is_followed_to_a_finished_test_through_an_outage(console, api, stack, fire):
    page, state = console.page, console.page.locator(".state")
    labels = {each["name"]: each["label"] for each in api.get("/standards/gasfire").json()["declaration"]["quantities"]}
    push(api, fire, 0, 30)
    console.link("Live").click()
    console.row(fire.rig).get_by_role("button", name="Start a live test").click()
    page.get_by_role("radio", name="gas fires").check()
    console.step("Readings")
    console.fill({"Count readings from": "8:45"})
    console.field("Count readings from").blur()
    expect(console.field("Count readings from")).to_have_value(re.compile(r"^\d{4}-\d\d-\d\d 08:45$"))
    console.fill({"Count readings from": "2026-03-02 08:00"})
    console.step("Quantities")
    for name, value in CONSTANTS.items():
        page.get_by_label(f"One value of {labels[name]} in").fill(str(value))
    console.step("Test details")
    console.fill({"Nominal input": "6.2", "Lit at": "2026-03-02 08:00"})
    console.field("Reference").select_option(label="G20")
    console.field("Meter").select_option(label="Dry")
    console.button("Start the live test").click()

    # Half an hour of warming up is left, and then the 10 minutes.
    expect(page.locator(".needed-time strong")).to_have_text("40 min")
    expect(state).to_contain_text("Not steady")
    expect(page.locator(".conditions li").first).to_contain_text("Not met")
    expect(page.get_by_role("img", name=f"{labels['flue_temperature']} over time")).to_be_visible()

    # The stack starts its gateway again.
    with ThreadPoolExecutor() as other_thread:
        os.kill(other_thread.submit(stack.pids).result()["gateway"], signal.SIGKILL)
    expect(state).to_contain_text("StaleThe connection to thermrig is lost")
    expect(state).to_contain_text("StaleNo readings have arrived")
    push(api, fire, 30, 64)
    expect(page.locator(".needed-time strong")).to_have_text("6 min")
    expect(state).to_have_text("SteadyFor 4 min")

    push(api, fire, 64, 80)
    console.link("Open the run").click()
    expect(page.locator(".verdict strong")).to_have_text("Pass")
    # The case's expected.json, which is for 09:05 to 09:15 of the same steady fire.
    efficiency = api.get(f"/runs/{console.run_id()}/result").json()["values"]["efficiency_net"]["value"]
    assert efficiency == pytest.approx(51.4661, abs=0.5)


def test_a_test_that_is_ended_early_becomes_an_invalid_run(console, api, fire):
    fire.units["co2"], fire.columns["co2"] = "ppm", fire.columns["co2"] * 10_000
    push(api, fire, 0, 30)
    console.go(f"live/{api.post('/live', json={'toml': fire.plan.text()}).json()['id']}")
    expect(console.page.locator(".conditions")).to_be_visible()
    # The standard's unit is %, and the chart below the figure is in the rig's.
    expect(console.page.locator(".trend .latest").filter(has_text=re.compile(r"\d{4} ppm"))).to_be_visible()
    console.expect_accessible()
    console.button("End the test").click()
    console.dialog.get_by_role("button", name="End the test").click()
    console.link("Open the run").click()
    expect(console.page.locator(".verdict strong")).to_have_text("Invalid, in doubt")
