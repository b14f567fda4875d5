"""A lab's day with saved rigs, instruments and readings by hand. The logs are those of simulated reference cases."""

import secrets

import pypdfium2
import pytest
from playwright.sync_api import expect

from tests.services.gateway.browser.console import as_file, submitted
from tests.services.gateway.browser.test_new_test import GUARANTEE, TOWER, open_plan
from tests.support.processes import ANNEX_C, ROOT

BOILER = ROOT / "plugins" / "thermrig_bs7190" / "reference_cases" / "natural-gas"
# From the two cases' expected.json.
EFFICIENCY, DEVIATION = 81.1601, -0.198979
LOGGERS_NAMES = (
    "Time,Flow temp [°C],Return temp [°C],Bleed temp [°C],Water mass [kg],Flue gas temp [°C],Combustion air temp [°C],"
    "Ambient temp [°C],CO2 [%],CO [ppm],Gas temp [°C],Gas pressure [mbar],Gas meter [m³],Chamber pressure [mbar],"
    "Flue pressure [mbar],Boiler water flow [kg/s],Water pressure drop [mbar]"
)


def boiler_log(day):
    rows = (BOILER / "log.csv").read_text(encoding="utf-8").partition("\n")[2]
    return f"{LOGGERS_NAMES}\n{rows.replace('2026-03-02', day)}".encode()


def result_of(console, api):
    expect(console.page.locator(".verdict strong")).to_be_visible()
    return api.get(f"/runs/{console.run_id()}/result").json()


def paste(console, label, text):
    console.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    console.page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
    console.field(label).press("Control+v")


def test_a_first_boiler_test_takes_25_actions_at_most_and_a_second_on_its_rig_8(console, api):
    page, rig = console.page, f"Boiler rig/{secrets.token_hex(3)}"
    console.count_actions()
    console.link("New test").first.click()
    console.drop("monday.csv", boiler_log("2026-03-02"), on="Drop a log here")
    expect(console.main).to_contain_text("No saved rig is used for monday.csv")
    console.expect_accessible()
    page.get_by_role("radio", name="BS 7190").check()
    console.step("Quantities")
    console.field("Fuel kind").select_option(label="Natural gas")
    expect(console.main).not_to_contain_text("Ash collected")
    page.get_by_label("One value of Atmospheric pressure").fill("1004")
    console.expect_accessible()
    console.step("Test details")
    console.fill(
        {
            "Rated heat output": "200",
            "Gross calorific value at constant pressure": "38.62",
            "Net calorific value at constant pressure": "34.83",
        }
    )
    page.get_by_role("textbox", name="Heat lost by the rig").fill("0.6")
    console.step("Declarations")
    expect(page.get_by_role("radiogroup")).to_have_count(8)
    for question in page.get_by_role("radiogroup").all():
        question.get_by_label("Yes").check()
    console.button("Evaluate").click()
    first = result_of(console, api)
    assert len(console.actions) <= 25, console.actions
    assert first["values"]["efficiency_gross"]["value"] == pytest.approx(EFFICIENCY, abs=0.1)

    console.button("Save the rig").click()
    console.fill({"Name of the rig": rig})
    console.dialog.get_by_label("Fuel").check()
    console.expect_accessible()
    console.button("Save").click()
    expect(page.locator(".toast")).to_contain_text("saved as revision 1")

    console.link("New test").first.click()
    before = len(console.actions)
    console.drop("tuesday.csv", boiler_log("2026-03-03"), on="Drop a log here")
    expect(console.main).to_contain_text(f"The rig is {rig}, revision 1")
    expect(page.get_by_role("radiogroup", name="The test room is ventilated").get_by_label("Yes")).to_be_checked()
    console.expect_accessible()
    console.fill({"Title": "Tuesday's boiler", "Serial number": "B-2", "Rated heat output": "200"})
    console.fill({"Atmospheric pressure": "984"})
    console.button("Evaluate").click()
    second = result_of(console, api)
    assert len(console.actions) - before <= 8, console.actions[before:]
    assert (second["verdict"], second["report"]["rig"]) == ("rated", f"{rig}, revision 1")
    assert {period["start"][:10] for period in second["periods"]} == {"2026-03-03"}
    # The same metered volume holds less gas, in the ratio of the absolute pressures. The meter is at 21 mbar.
    ratio = second["values"]["efficiency_gross"]["value"] / first["values"]["efficiency_gross"]["value"]
    assert ratio == pytest.approx((1004 + 21) / (984 + 21), abs=0.001)

    console.button("Save the rig").click()
    expect(console.dialog.get_by_label("Fuel")).to_be_checked()
    console.button("Save").click()
    expect(page.locator(".toast")).to_contain_text("saved as revision 2")
    console.go("equipment/rigs")
    console.link(rig).click()
    expect(console.row("atmospheric_pressure: 1004 → 984")).to_contain_text(console.user)
    console.expect_accessible()

    # With a column fewer, it may be another rig.
    console.go("new")
    other = boiler_log("2026-03-04").replace(b"Flue pressure", b"Draught")
    console.drop("wednesday.csv", other, on="Drop a log here")
    expect(console.dialog).to_contain_text("Not in this log: Flue pressure [mbar]. New in this log: Draught [mbar].")


def test_only_what_applies_is_asked_and_every_fault_comes_at_once(console):
    page = console.page
    console.choose_standard("BS 7190")
    console.step("Readings")
    console.drop(
        "log.csv", b"time,Flow temp [degC],t1 [degC],Spare [kW]\n2026-03-02 08:00,80,60,5\n2026-03-02 08:01,81,62,5\n"
    )
    expect(console.heading("Recognised in log.csv")).to_be_visible()
    console.step("Quantities")

    # A rig numbers its own sensors, so a symbol alone is a weak match.
    weak = page.get_by_role("group", name="Return temperature", exact=True)
    expect(weak).to_contain_text("Perhaps: use t160 to 62 °C")
    expect(weak.get_by_role("img", name="Trend of t1")).to_be_visible()
    expect(console.field("Column for Return temperature")).to_have_value("")
    expect(console.field("Column for Flow temperature")).to_have_value("Flow temp")

    ash, gas = (page.get_by_role("group", name=name) for name in ("Ash collected", "Gas pressure at the meter"))
    expect(ash.or_(gas)).to_have_count(0)
    console.field("Fuel kind").select_option(label="Coke")
    expect(ash).to_contain_text("needed")
    expect(gas).to_have_count(0)
    console.field("Fuel kind").select_option(label="Propane")
    expect(ash).to_have_count(0)
    console.field("Column for Flue gas temperature").select_option("Spare")

    console.button("Evaluate").click()
    expect(gas.locator(".fault")).to_have_text("Choose its column, or type its value.")
    expect(page.get_by_role("group", name="Bleed water temperature").locator(".fault")).to_be_visible()
    expect(console.main).to_contain_text("is in kW, which cannot be converted to °C")
    console.step("Test details")
    expect(console.fault_at("Rated heat output")).to_have_text("This is needed.")
    expect(page.get_by_label("Moisture by mass")).to_have_count(0)
    console.expect_accessible()


def test_a_tower_is_tested_from_a_pasted_sheet_whose_slip_is_corrected_later(console, api):
    page = console.page
    # As a spreadsheet copies them, with the time of day alone and decimal commas.
    log = (TOWER / "log.csv").read_text(encoding="utf-8").replace(",", "\t").replace(".", ",")
    cells = log.replace("2026-03-02 0", "").replace(":00\t", "\t").replace("\n", "\r\n")
    console.choose_standard("EN 13741")
    console.step("Readings")
    sheet = pypdfium2.PdfDocument(console.downloaded(console.button("Blank sheet to print")))
    assert "hot water [°C]" in sheet[0].get_textpage().get_text_range()
    console.button("Type or paste readings").click()
    paste(console, "Row 1, column 1", cells)
    expect(console.field("Row 2, column 2")).to_have_value("27,51")
    console.button("Next: Quantities").click()
    expect(console.fault_at("Day of the first reading")).to_have_text("Give the day of these readings.")
    console.fill({"Day of the first reading": "2026-03-02"})
    expect(console.main).to_contain_text("from 2026-03-02 08:00:00")
    console.expect_accessible()

    console.step("Test details")
    console.fill(GUARANTEE)
    console.field("Fan control").select_option(label="Fixed")
    console.field("Apply tolerance").select_option(label="Yes")
    page.get_by_label("Choose a file").set_input_files(TOWER / "curves.csv")
    expect(page.get_by_label("Replace")).to_be_attached()
    console.step("Periods")
    console.button("Accept this period").click()
    console.fill({"Start": "08:10", "End": "9:25"})
    console.button("Evaluate").click()
    first = result_of(console, api)
    assert first["values"]["mean_deviation"]["value"] == pytest.approx(DEVIATION, abs=0.015)

    # Evaluate follows the last key at once, and must not use the table as it was before.
    console.button("Use as a new test").click()
    console.button("Correct the readings").click()
    wind = console.field("Row 8, column 5")
    wind.fill("2,95")
    console.button("Evaluate").click()
    page.wait_for_url(lambda url: "#/runs/" in url)
    assert "\t2,95\t" in api.get(f"/runs/{console.run_id()}/files/by-hand.txt").text


def test_readings_typed_by_hand_stand_beside_a_log_and_run_past_midnight(console, api):
    rows = [line.split(",") for line in (TOWER / "log.csv").read_text(encoding="utf-8").splitlines()]
    without_wind = "\n".join(",".join(row[:4] + row[5:]) for row in rows).encode()
    open_plan(console, TOWER / "plan.toml")
    console.drop("log.csv", without_wind)
    expect(console.heading("Recognised in log.csv")).to_be_visible()
    console.button("Type or paste readings").click()
    expect(console.field("Day of the first reading")).to_have_value("2026-03-02")
    console.fill({"Heading of column 2": "wind speed [km/h]", "Day of the first reading": "2026-03-01"})
    for column, entries in enumerate((("23:50", "8:10", "8:50", "9:25"), ("0", "7.2", "7.2", "7.2")), start=1):
        console.field(f"Row 1, column {column}").focus()
        console.page.keyboard.type("\n".join(entries))
    console.step("Test details")
    console.page.get_by_label("Choose a file").set_input_files(TOWER / "curves.csv")
    expect(console.page.get_by_label("Replace")).to_be_attached()
    console.button("Evaluate").click()
    checks = result_of(console, api)["checks"]
    assert any("wind speed 2 m/s" in check["message"].replace("2.0", "2") for check in checks), checks


def test_an_exclusion_takes_a_time_of_day_and_the_findings_stay_while_it_is_typed(console):
    text = ANNEX_C.read_text(encoding="utf-8").replace("wind_speed = 2.2", "wind_speed = 5")
    open_plan(
        console, as_file("plan.toml", text.encode()), as_file("log.csv", ANNEX_C.with_name("log.csv").read_bytes())
    )
    console.step("Periods")
    outlook = console.page.locator(".outlook")
    expect(outlook).to_contain_text("wind speed 5")
    console.button("Add exclusion").click()
    expect(outlook).to_contain_text("from before your last change")
    expect(outlook).to_contain_text("wind speed 5")
    console.fill({"Time": "12:05", "Reason": "A wick was wetted"})
    expect(outlook).not_to_contain_text("from before your last change")
    expect(console.page.locator(".fault")).to_have_count(0)
    console.expect_accessible()


def test_a_failed_calibration_is_traced_to_its_reports_in_3_actions(console_for, api):
    console, probe = console_for("engineer"), f"PRT/{secrets.token_hex(3)}"
    page = console.page
    console.link("Equipment").click()
    console.button("Import a spreadsheet").click()
    sheet = f"Id;Unit;Calibrated;Due;Correction;Certificate;File\n{probe};°C;15.01.2026;14.01.2099;0,1;C-1;c-1.pdf\n"
    console.field("Spreadsheet").set_input_files(as_file("register.csv", sheet.encode("cp1252")))
    console.field("Certificates").set_input_files(as_file("c-1.pdf", b"%PDF certificate"))
    console.expect_accessible()
    console.button("Import").click()
    expect(console.dialog).to_contain_text(f"Added{probe}")
    console.button("Close").click()

    submitted(api, ANNEX_C)
    open_plan(console, ANNEX_C, ANNEX_C.with_name("log.csv"))
    console.step("Quantities")
    console.field("Instrument of Cold 1").select_option(label=probe)
    console.button("Evaluate").click()
    # EN 13741 figure C.2 has thirteen deviations that add up to 3.5 K. One of two thermometers reads 0.1 K low.
    assert result_of(console, api)["values"]["mean_deviation"]["value"] == pytest.approx(3.5 / 13 + 0.05)
    run_id = console.run_id()
    assert api.get(f"/runs/{run_id}", params={"wait": 60}).json()["ended"]
    issued = api.post(f"/runs/{run_id}/issue", json={"authoriser": "Quality manager"})
    number = issued.raise_for_status().json()["number"]

    console.link("Equipment").click()
    console.link(probe).click()
    assert console.downloaded(console.link("c-1.pdf")) == b"%PDF certificate"
    console.button("Enter a calibration").click()
    console.button("Save").click()
    expect(console.dialog).to_contain_text("Day of the calibration: this is needed.")
    console.fill({"Day of the calibration": "2026-04-01"})
    console.field("Outcome").select_option(label="Failed")
    console.expect_accessible()
    console.button("Save").click()
    expect(console.row("failed calibration of 2026-04-01 is added")).to_be_visible()
    console.button("Edit").click()
    console.fill({"Serial number": "4711", "Least": "0", "Greatest": "50"})
    console.button("Save").click()
    expect(console.main).to_contain_text("0 to 50 °C")

    manager = console_for("viewer")
    manager.count_actions()
    manager.link("Equipment").click()
    expect(manager.row(probe)).to_contain_text("Failed")
    manager.expect_accessible()
    manager.link(probe).click()
    expect(manager.main).to_contain_text("A failed calibration puts 1 run and 1 issued report in doubt.")
    manager.expect_accessible()
    manager.row("Suspect").get_by_role("link", name=number).click()
    assert (manager.run_id(), len(manager.actions)) == (run_id, 3)

    console.fill({"Tested from": "2026-03-03"})
    console.button("Show").click()
    expect(page.get_by_text("No run of those days relied on it.")).to_be_visible()
