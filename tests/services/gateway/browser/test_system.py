"""On an installation of its own, which starts empty and gains a plugin."""

import os
import re
import shutil
import subprocess
from contextlib import ExitStack

import httpx
import pytest
from playwright.sync_api import expect

from tests.services.gateway.browser.console import submitted
from tests.support.mosquitto import Mosquitto
from tests.support.processes import THERMRIG, RunningStack, thermrig
from tests.support.waiting import PATIENCE, wait_until

SECOND_VERSION = (
    ("__init__.py", '"0.1.0"', '"0.2.0"'),
    ("equations.py", "4.2 *", "4.18 *"),
    ("reference_cases/steady/expected.json", "[21.0,", "[20.9,"),
)


@pytest.fixture(scope="module")
def own_stack(tmp_path_factory):
    with RunningStack(tmp_path_factory.mktemp("own-stack")) as running:
        yield running


@pytest.fixture(scope="module")
def heaters(tmp_path_factory):
    """Two versions of the plugin that `plugins new` writes, each in a folder that Python can take it from."""
    folder = tmp_path_factory.mktemp("plugins")
    assert thermrig("plugins", "new", "heater", "--out", folder).status == 0
    first = folder / "thermrig-heater"
    (installed := first / "thermrig_heater-0.dist-info").mkdir()
    (installed / "METADATA").write_text("Name: thermrig-heater\nVersion: 0\n")
    (installed / "entry_points.txt").write_text("[thermrig.standards]\nheater = thermrig_heater:PLUGIN\n")
    second = shutil.copytree(first, folder / "second")
    for file, old, new in SECOND_VERSION:
        path = second / "thermrig_heater" / file
        path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    return first, second


@pytest.fixture(scope="module")
def api(own_stack, heaters):
    """It asks for `heaters`, as no command can run in this thread once the browser has started."""
    token = own_stack("tokens", "add", "Tests", "--role", "admin", "--json").json["secret"]
    url, headers = own_stack("status", "--json").json["http_url"], {"Authorization": f"Bearer {token}"}
    with httpx.Client(base_url=f"{url}/api/v1", headers=headers, timeout=PATIENCE, trust_env=False) as client:
        yield client


@pytest.fixture
def start_worker(own_stack):
    with ExitStack() as workers:

        def start(folder):
            command = [*THERMRIG, "serve", "calculation", "heater", "--data", own_stack.data]
            worker = subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(folder)})
            workers.callback(workers.enter_context(worker).terminate)

        yield start


def test_an_empty_installation_offers_examples_and_takes_a_new_plugin(console_for, api, heaters, start_worker):
    console = console_for("admin")
    page = console.page
    expect(console.heading("No test has been evaluated yet")).to_be_visible()
    page.get_by_role("listitem").filter(has_text="EN 13741").get_by_role("button", name="Evaluate it").click()
    expect(page.locator(".verdict strong")).to_have_text("Pass")

    console.link("New test").click()
    expect(page.get_by_role("radio")).to_have_count(4)
    start_worker(heaters[0])
    page.get_by_role("radio", name="Heat output of water heaters").check()
    start_worker(heaters[1])
    console.step("Test details")
    expect(console.field("Rated heat output")).to_have_accessible_description("kW")

    submitted(api, heaters[0] / "thermrig_heater" / "reference_cases" / "steady" / "plan.toml")
    console.go("system/versions")
    second = page.get_by_role("region", name="Versions").get_by_role("row").filter(has_text="0.2.0")
    second.get_by_role("button", name="Compare").click()
    expect(console.dialog).to_contain_text("1 of 1 stored run would come out differently")
    expect(console.dialog).to_contain_text("21.0 kW≠20.9 kW")
    page.keyboard.press("Escape")
    for action, state in (("Activate", "Active"), ("Roll back", "Standby")):
        second.get_by_role("button", name=action).click()
        console.dialog.get_by_role("button", name=action).click()
        expect(second).to_contain_text(state)
    expect(console.row("Rolled back")).to_contain_text(console.user)


def test_an_admin_adds_a_user_who_signs_in_and_a_token_that_is_revoked(console_for, api):
    console = console_for("admin")
    console.go("system/tokens")
    console.button("Make a token").click()
    console.fill({"Name": "Laboratory system"})
    console.button("Make it").click()
    headers = {"Authorization": f"Bearer {console.field('Token').input_value()}"}
    assert api.get("/me", headers=headers).json()["role"] == "engineer"
    console.button("Done").click()
    console.row("Laboratory system").get_by_role("button", name="Revoke").click()
    console.dialog.get_by_role("button", name="Revoke").click()
    expect(console.row("Laboratory system")).to_have_count(0)
    assert api.get("/me", headers=headers).status_code == 401

    console.link("Letterhead").click()
    console.fill({"Name of the laboratory": "Example test laboratory"})
    console.button("Save").click()
    expect(console.page.get_by_text("The letterhead is saved")).to_be_visible()
    assert api.get("/letterhead").json()["name"] == "Example test laboratory"

    console.link("Users").click()
    console.button("Add a user").click()
    console.fill({"Name": "Rig operator", "Password": "short"})
    console.button("Add").click()
    expect(console.dialog.get_by_role("alert")).to_contain_text("characters")
    console.fill({"Password": "a long enough phrase"})
    console.button("Add").click()
    expect(console.row("Rig operator")).to_contain_text("Engineer")

    console.link(console.user).click()
    console.button("Sign out").click()
    console.fill({"Name": "Rig operator", "Password": "not the phrase"})
    console.button("Sign in").click()
    expect(console.page.get_by_role("alert")).to_contain_text("wrong")
    console.fill({"Password": "a long enough phrase"})
    console.button("Sign in").click()
    console.link("System").click()
    expect(console.link("Rig operator")).to_be_visible()
    expect(console.row("Reporting")).to_contain_text("Running")


def test_an_admin_connects_browses_ticks_a_tag_sees_its_value_and_saves_the_source(console_for, api, tmp_path):
    def published():
        broker.publish(("mast/air", '{"wet": 12.5, "dry": 17}'), retain=True)
        return True

    console = console_for("admin")
    with Mosquitto(tmp_path / "mosquitto") as broker:
        published()
        console.go("system/sources")
        console.button("Add a source").click()
        console.field("Kind").select_option(label="MQTT")
        console.fill({"Name": "mast <b>", "Rig": "tower-1", "Host": "127.0.0.1", "Port": str(broker.port)})
        console.button("Connect and browse").click()
        console.field("mast/air/wet").check()
        console.field("Tag name").fill("wet_bulb")
        console.button("Show values").click()
        wait_until(lambda: published() and console.row("wet_bulb").filter(has_text="12.5").count())
        console.expect_accessible()
        console.button("Save").click()
        expect(console.row("mast <b>")).to_contain_text("1 tag")
        wait_until(lambda: published() and [rig for rig in api.get("/rigs").json()["items"] if "wet_bulb" in str(rig)])
        console.button("Remove").click()
        console.dialog.get_by_role("button", name="Remove").click()
        expect(console.row("mast <b>")).to_have_count(0)


def test_the_storage_tab_says_what_takes_the_room(console_for, api):
    console = console_for("viewer")
    console.go("system/storage")
    expect(console.row("Other records")).to_contain_text(re.compile(r"[1-9][\d.]* [kM]B"))
    expect(console.page.get_by_text("For good")).to_be_visible()
