import io
import tomllib
from datetime import datetime

import pypdfium2
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.services.acquisition.tables.test_drawing import PASTED
from tests.services.gateway.browser.console import as_file, submitted
from tests.support.processes import ANNEX_C, ROOT

TOWER = ROOT / "plugins" / "thermrig_en13741" / "reference_cases" / "meets-guarantee"
BOILER = ROOT / "examples" / "bs7190" / "plan.toml"
GUARANTEE = {
    "Guaranteed wet bulb temperature": "19",
    "Guaranteed cold water temperature": "24",
    "Guaranteed cooling range": "6",
    "Guaranteed water flow": "69.4",
    "Guaranteed power of all fan motors": "20000 W",
}


def raw_log():
    """The reference case's readings as a logger might save them: its own names, semicolons and decimal commas."""
    rows = (TOWER / "log.csv").read_text(encoding="utf-8").partition("\n")[2].replace(",", ";").replace(".", ",")
    return f"Time;HWT (°C);FT-1 (l/s);Fan motor (kW);Ch 4;CWT (°C);WB (°C)\n{rows}".encode("cp1252")


def open_plan(console, *files):
    console.go("new")
    console.page.get_by_label("Open a plan file").set_input_files(files)
    expect(console.heading("Where are the readings?")).to_be_visible()


def test_a_raw_log_becomes_a_pdf_without_any_toml(console, api):
    page, picture = console.page, io.BytesIO()
    Image.new("RGB", (40, 30), "teal").save(picture, "png")
    console.choose_standard("EN 13741")
    console.button("Next: Readings").click()
    console.drop("tower.csv", raw_log())
    expect(console.main).to_contain_text("6 columns and")
    console.button("Next: Quantities").click()

    expect(console.field("Column for Hot water")).to_have_value("HWT")
    expect(page.get_by_role("group", name="Hot water", exact=True)).to_contain_text("Suggested")
    console.field("Column for Wind speed").select_option("Ch 4")
    console.field("Unit of Ch 4").fill("m/s")
    console.button("Next: Test details").click()

    console.fill(GUARANTEE)
    console.field("Fan control").select_option(label="Fixed")
    console.field("Apply tolerance").select_option(label="Yes")
    page.get_by_label("Choose a file").set_input_files(TOWER / "curves.csv")
    expect(page.get_by_label("Replace")).to_be_attached()
    console.button("Next: Periods").click()

    console.button("Accept this period").click()
    console.fill({"Start": "2026-03-02 08:10", "End": "2026-03-02 09:25"})
    console.button("Next: Declarations").click()
    page.get_by_role("radiogroup", name="There was no rain or fog").get_by_label("Yes").check()
    console.button("Next: Report").click()
    console.fill({"Title": "Tower from a raw log", "Customer": "Example cooling works"})
    console.button("Add attachment").click()
    page.get_by_label("Choose a file").set_input_files(as_file("tower.png", picture.getvalue()))
    expect(page.get_by_label("Replace")).to_be_attached()
    console.fill({"Caption": "The north face"})
    console.button("Evaluate").click()

    pdf = pypdfium2.PdfDocument(console.downloaded(console.link("Download the draft report")))
    text = " ".join(each.get_textpage().get_text_range() for each in pdf)
    assert all(words in text for words in ("Tower from a raw log", "Example cooling works", "PASS", "The north face"))
    result = api.get(f"/runs/{console.run_id()}/result").json()
    # The case's expected.json, with its tolerance.
    assert result["values"]["mean_deviation"]["value"] == pytest.approx(-0.198979, abs=0.015)
    assert [check["status"] for check in result["checks"] if "no rain or fog" in check["message"]] == ["pass"]


def test_pasted_curves_are_drawn_at_once_and_go_into_the_plan(console):
    console.choose_standard("EN 13741")
    console.step("Test details")
    console.fill({"Or paste the table": "10\t17.1\t18.4"})
    expect(console.main.get_by_role("alert")).to_contain_text("curves.txt")

    console.fill({"Or paste the table": PASTED})
    expect(console.page.get_by_role("img", name="Cold water at water flow")).to_have_count(2)
    expect(console.main).to_contain_text("There is no value for wet bulb 15 °C, range 6 K, water flow 90 %.")
    console.expect_accessible()

    console.step("Readings")
    console.step("Test details")
    expect(console.field("Or paste the table")).to_have_value(PASTED)
    console.fill({"Or paste the table": PASTED.replace("20,6\t", "20,6\t21,9")})
    expect(console.main).to_contain_text("Read 12 values.")
    expect(console.main).not_to_contain_text("There is no value")
    assert console.plan()["curves"]["file"] == "curves.txt"


def test_faults_stand_at_their_fields_and_nothing_typed_is_lost(console, api):
    page, flow = console.page, "Guaranteed water flow"
    open_plan(console, ANNEX_C, ANNEX_C.with_name("log.csv"))
    console.step("Test details")
    console.fill({flow: "69,4", "Guaranteed cooling range": "", "Guaranteed pumping head": "3 kg"})
    console.step("Report")
    console.fill({"Remarks": "Typed before the reload"})
    console.button("Evaluate").click()
    expect(console.fault_at(flow)).to_contain_text('"69,4" is not a number')
    expect(console.fault_at("Guaranteed cooling range")).to_have_text("This is needed.")
    expect(console.fault_at("Guaranteed pumping head")).to_contain_text("cannot be converted to kPa")
    expect(console.field("Guaranteed cooling range")).to_be_focused()

    page.reload()
    expect(console.field(flow)).to_have_value("69,4")
    console.fill({flow: "69.4", "Guaranteed cooling range": "6", "Guaranteed pumping head": ""})
    expect(page.locator(".fault")).to_have_count(0)

    # A new password ends the user's sessions.
    api.patch(f"/users/{console.user}", json={"password": "a long enough phrase"}).raise_for_status()
    console.button("Evaluate").click()
    console.dialog.get_by_label("Password").fill("a long enough phrase")
    console.button("Sign in").click()
    expect(page.locator(".verdict strong")).to_have_text("Pass")
    assert api.get(f"/runs/{console.run_id()}/result").json()["report"]["remarks"] == "Typed before the reload"

    console.button("Use as a new test").click()
    expect(console.heading("Recognised in log.csv")).to_be_visible()
    assert console.plan() == tomllib.loads(ANNEX_C.read_text()) | {"report": {"remarks": "Typed before the reload"}}


def test_a_plan_keeps_its_meaning_and_comments_through_every_step(console):
    text = BOILER.read_text().replace("[rig]", "[rig]\nheat_los = 1")
    open_plan(console, as_file("plan.toml", text.encode()))
    expect(console.main).to_contain_text("not uploaded yet")
    console.page.get_by_label("Choose a log").set_input_files(BOILER.with_name("log.csv"))
    expect(console.heading("Recognised in log.csv")).to_be_visible()
    console.button("Evaluate").click()
    expect(console.page.locator(".fault")).to_contain_text("The plan has “heat_los”")
    console.button("Remove it").click()
    for step in ("Quantities", "Periods", "Declarations", "Report", "Standard"):
        console.step(step)
    assert console.downloaded(console.button("Download the plan")).decode() == BOILER.read_text()

    console.page.get_by_role("radio", name="EN 13741").check()
    expect(console.page.locator(".page-head")).to_contain_text("EN 13741")
    assert "boiler" not in console.plan()
    console.page.get_by_role("radio", name="BS 7190").check()
    assert console.plan() == tomllib.loads(BOILER.read_text())


def test_lists_sensors_and_period_values_reach_the_plan(console):
    page = console.page
    open_plan(console, BOILER, BOILER.with_name("log.csv"))
    console.step("Quantities")
    air = page.get_by_role("group", name="Combustion air temperature", exact=True)
    air.get_by_role("button", name="Add a sensor").click()
    console.field("Column 2 for Combustion air temperature").select_option("ambient_temperature")
    air.get_by_text("Unit and calibration").click()
    second = air.get_by_role("group", name="ambient_temperature")
    second.get_by_text("Calibration", exact=True).click()
    second.get_by_label("Offset").fill("-0.2")
    console.step("Test details")
    console.button("Remove Pipe loss 1").click()
    page.get_by_role("group", name="Pipe loss 1", exact=True).get_by_label("Pressure loss").fill("0.65 kPa")
    page.get_by_role("group", name="Turndown outputs", exact=True).get_by_role("button", name="Add an entry").click()
    console.button("Next: Periods").click()
    expect(page.locator(".fault")).to_have_text("This is needed.")
    page.keyboard.type("60")
    console.step("Periods")
    period = page.get_by_role("group", name="Period 2", exact=True)
    period.get_by_text("Values read once").click()
    period.get_by_label("Quantity").select_option(label="Ancillary power")
    period.get_by_role("button", name="Add its value").click()
    page.keyboard.type("1")
    console.button("Add exclusion").click()
    console.fill({"Time": "2026-03-02 09:12", "Reason": "A door was opened"})

    plan = console.plan()
    calibrated = {"column": "ambient_temperature", "calibration": {"offset": -0.2}}
    assert plan["channels"] == {"air_temperature": ["air_temperature", calibrated]}
    assert plan["rig"]["pipe_loss"][:2] == [[2, "0.65 kPa"], [3, 13.5]]
    assert plan["boiler"]["turndown_outputs"] == [80, 60]
    assert plan["periods"][1]["constants"] == {"ancillary_power": 1}
    assert plan["exclusions"] == [{"time": datetime(2026, 3, 2, 9, 12), "reason": "A door was opened"}]


def test_a_period_is_moved_by_pointer_keyboard_and_finger(console_for):
    console = console_for("engineer", has_touch=True)
    page = console.page
    open_plan(console, BOILER, BOILER.with_name("log.csv"))
    console.step("Periods")

    def across(handle):
        # A handle has no box if the chart is drawn again just as it is measured.
        box = next(filter(None, (page.get_by_role("slider", name=handle).bounding_box() for _ in range(5))))
        return box["x"] + box["width"] / 2, box["y"] + box["height"] * 0.75

    def drag(start, end):
        page.mouse.move(*start)
        page.mouse.down()
        page.mouse.move(*end, steps=3)
        page.mouse.up()

    def times(number):
        period = page.get_by_role("group", name=f"Period {number}", exact=True)
        return [period.get_by_label(key, exact=True).input_value()[11:] for key in ("Start", "End")]

    # The example's full-2 ends at 10:05, and its low-1 runs from 11:10 to 11:40.
    (x_1005, y), (x_1110, _) = across("End of full-2"), across("Start of low-1")
    minute = (x_1110 - x_1005) / 65
    drag((x_1005 + 20 * minute, y), (x_1005 + 45 * minute, y))
    assert times(5) == ["10:25:00", "10:50:00"]
    drag((x_1005, y), (x_1005 - 10 * minute, y))
    assert times(2) == ["09:35:00", "09:55:00"]
    expect(console.main).to_contain_text("the test would be Invalid")

    page.get_by_role("slider", name="Move low-1").focus()
    for key in ("ArrowLeft", "ArrowLeft", "Tab", "Tab", "ArrowRight"):
        page.keyboard.press(key)
    assert times(3) == ["11:08:00", "11:39:00"]
    page.get_by_role("group", name="Period 3", exact=True).get_by_label("Start").fill("2026-03-02 11:00")
    expect(page.get_by_role("slider", name="Start of low-1")).to_have_attribute("aria-valuetext", "2026-03-02 11:00:00")

    # A finger takes the end of full-1 from 09:30 back to 09:20.
    page.get_by_role("slider", name="End of full-1").scroll_into_view_if_needed()
    screen, (x, y) = page.context.new_cdp_session(page), across("End of full-1")
    for kind, minutes in (("touchStart", 0), ("touchMove", -6), ("touchMove", -10), ("touchEnd", -10)):
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x + minutes * minute, "y": y}]})
    expect(page.get_by_role("slider", name="End of full-1")).to_have_attribute("aria-valuetext", "2026-03-02 09:20:00")


def test_a_log_that_cannot_show_its_times_asks_until_it_is_told(console):
    # Where Back leads once a test has been submitted: to a step of a draft that is gone.
    console.go("new/readings")
    console.page.get_by_role("radio", name="EN 13741").check()
    console.step("Readings")
    console.drop("log.csv", b"time,Hot [C]\n02/03/2026 09:00,27\n02/03/2026 09:05,28\n")
    expect(console.heading("log.csv could not be read")).to_be_visible()
    console.field("Order in dates").select_option(label="Month, day, year")
    expect(console.main).to_contain_text("from 2026-02-03 09:00:00 to 09:05:00")

    console.page.get_by_label("Add a log").set_input_files(
        as_file("log.csv", b"time [s],Hot [C]\n0,27\n2.5,28\n5,28\n")
    )
    expect(console.main).to_contain_text("one every 2.5 s")
    expect(console.main).to_contain_text("This log has no dates")
    console.fill({"When the log began": "2026-03-02 09:00"})
    expect(console.main.locator(".card", has_text="Recognised in")).not_to_contain_text("This log has no dates")


def next_days_log():
    """The example's boiler a day later, with 2 % more water and so 2 % more heat to it."""
    heading, *lines = BOILER.with_name("log.csv").read_text(encoding="utf-8").splitlines()
    rows = [line.replace("2026-03-02", "2026-03-03").split(",") for line in lines]
    return "\n".join(
        [heading, *(",".join([*row[:4], f"{float(row[4]) * 1.02:.3f}", *row[5:]]) for row in rows)]
    ).encode()


def test_a_new_log_on_an_earlier_run_never_gives_the_earlier_result(console, api):
    left_out = '[[exclusions]]\ntime = 2026-03-02T08:05:00\nreason = "A door"\n[constants]'
    earlier = submitted(api, BOILER, [("[constants]", left_out)])

    def drop_on_the_earlier_run(purpose):
        console.button("Use as a new test").click()
        console.drop("tuesday.csv", next_days_log(), on="Drop a new log here")
        console.dialog.get_by_role("radio", name=purpose).check()
        console.expect_accessible()
        console.button("Use the log").click()
        expect(console.heading("Recognised in tuesday.csv")).to_be_visible()
        console.button("Evaluate").click()

    console.go(f"runs/{earlier}")
    drop_on_the_earlier_run("Another test")
    old, new = (api.get(f"/runs/{each}", params={"wait": 60}).json() for each in (earlier, console.run_id()))
    assert list(new["files"]) == ["tuesday.csv"]
    old, new = (api.get(f"/runs/{each['run_id']}/result").json() for each in (old, new))
    assert {period["start"][:10] for period in new["periods"]} == {"2026-03-03"}
    ratio = new["values"]["efficiency_gross"]["value"] / old["values"]["efficiency_gross"]["value"]
    assert ratio == pytest.approx(1.02, abs=0.003)

    console.go(f"runs/{earlier}")
    # Until the page is drawn anew, the button is still that of the later run.
    console.page.reload()
    drop_on_the_earlier_run("A further log")
    expect(console.heading("No period lies in tuesday.csv")).to_be_visible()
