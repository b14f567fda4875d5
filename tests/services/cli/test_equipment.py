"""Saved rigs, instruments and blank sheets through the commands. The figure is the example's mean cold water."""

import json
import secrets
import shutil
from datetime import date, datetime, timedelta

import openpyxl
import pypdfium2
import pytest

from tests.support.processes import ANNEX_C, thermrig
from tests.support.server import NatsServer

# EN 13741 figure C.2: thirteen deviations that add up to 3.5 K.
MEAN_DEVIATION = 3.5 / 13


def done(outcome):
    assert outcome.status in (0, 1, 3), outcome.err
    return outcome


def deviation(outcome):
    return done(outcome).json["values"]["mean_deviation"]["value"]


def test_a_rig_and_its_instrument_from_the_spreadsheet_to_a_failed_calibration(stack, tmp_path):
    probe, rig, log = f"PRT/{secrets.token_hex(3)}", f"Tower {secrets.token_hex(3)}", ANNEX_C.with_name("log.csv")
    (tmp_path / "c-1.pdf").write_bytes(b"%PDF certificate")
    (tmp_path / "register.csv").write_text(f"id,unit,calibrated,correction,file\n{probe},°C,2026-01-05,0.1,c-1.pdf\n")
    assert done(stack("instruments", "import", tmp_path / "register.csv", "--json")).json["added"] == [probe]
    assert done(stack("instruments", "import", tmp_path / "register.csv", "--json")).json["unchanged"] == [probe]
    done(stack("instruments", "set", probe, "--serial-number", "4711", "--range", "-10", "110"))
    done(stack("instruments", "show", probe, "--out", tmp_path / "certificates"))
    assert [each.read_bytes() for each in (tmp_path / "certificates").iterdir()] == [b"%PDF certificate"]

    shutil.copy(log, tmp_path)
    first = ANNEX_C.read_text().replace('"Cold 1"', f'{{ column = "Cold 1", instrument = "{probe}" }}')
    (tmp_path / "first.toml").write_text(first)
    done(stack("rigs", "save", rig, tmp_path / "first.toml", "--keep", "guarantee", "--keep", "curves"))
    assert rig in [each["name"] for each in done(stack("rigs", "recognise", log, "--json")).json]

    plan = tmp_path / "second.toml"
    plan.write_text(f'saved_rig = "{rig}"\n[readings]\nfile = "log.csv"\n[[periods]]\nstart = "12:00"\nend = "13:00"\n')
    submitted = stack("submit", plan, "--json")
    # One of the two cold water thermometers reads 0.1 K low.
    assert deviation(submitted) == pytest.approx(MEAN_DEVIATION + 0.05)
    assert submitted.json["report"]["rig"] == f"{rig}, revision 1"
    run_id = submitted.json["run_id"]
    number = done(stack("reports", "issue", run_id, "--authoriser", "Quality manager", "--json")).json["number"]

    assert "--rig" in thermrig("evaluate", plan).err
    done(stack("rigs", "export", rig, "--out", tmp_path / "rig.toml"))
    assert deviation(thermrig("evaluate", plan, "--rig", tmp_path / "rig.toml", "--json")) == deviation(submitted)

    # Neither a later change of the rig nor one of the register reaches the run.
    (tmp_path / "rig.toml").write_text((tmp_path / "rig.toml").read_text().replace("2.2", "3.1"))
    assert "constants wind_speed: 2.2 → 3.1" in done(stack("rigs", "import", tmp_path / "rig.toml")).out
    done(stack("instruments", "calibrate", probe, "--on", "2026-01-05", "--offset", "0.3"))
    assert deviation(later := stack("submit", plan, "--json")) == pytest.approx(MEAN_DEVIATION + 0.15)
    done(stack("runs", "export", run_id, "--out", tmp_path / "run.zip"))
    checked = json.loads(thermrig("verify", tmp_path / "run.zip", "--json").out)
    assert (checked["calculated"], checked["faults"], checked["differences"]) == (True, [], [])

    def traced(*span):
        uses = done(stack("instruments", "runs", probe, *span, "--json")).json
        return {each["run_id"]: (each["reports"], each["suspect"]) for each in uses}

    assert traced() == {run_id: ([number], False), later.json["run_id"]: ([], False)}
    done(stack("instruments", "calibrate", probe, "--on", "2026-04-01", "--failed"))
    assert traced("--since", "2026-03-02", "--until", "2026-03-02")[run_id] == ([number], True)
    assert traced("--since", "2026-03-03") == traced("--until", "2026-03-01") == {}
    done(stack("instruments", "withdraw", probe, "--on", "2026-04-01"))
    assert traced()[run_id] == ([number], False)

    done(stack("rigs", "retire", rig))
    assert "is retired" in stack("submit", plan).err
    done(stack("backup", tmp_path / "backup.zip"))
    with NatsServer(tmp_path / "other") as other:
        done(thermrig("restore", tmp_path / "backup.zip", *other.flags))
        history = done(thermrig("rigs", "history", rig, "--json", *other.flags)).json
        assert [each["revision"] for each in history] == [1, 2, 3]
        done(thermrig("instruments", "show", probe, "--out", tmp_path / "restored", *other.flags))
    assert [each.read_bytes() for each in (tmp_path / "restored").iterdir()] == [b"%PDF certificate"]


def test_what_falls_due_is_listed_and_survives_a_backup(nats_server, lab, tmp_path):
    def command(*arguments, server=nats_server):
        return done(thermrig(*arguments, *server.flags))

    for name, days in {"in 31 days": 31, "in 30 days": 30, "today": 0, "yesterday": -1, "retired": -1}.items():
        command("instruments", "set", name, *["--retired"] * (name == "retired"))
        command("instruments", "calibrate", name, "--on", "2020-01-01", "--due", date.today() + timedelta(days=days))
    command("instruments", "set", "new")
    command("backup", tmp_path / "backup.zip")
    with NatsServer(tmp_path / "other") as other:
        command("restore", tmp_path / "backup.zip", server=other)
        assert [(each["id"], each["state"]) for each in command("instruments", "due", "--json", server=other).json] == [
            ("new", "uncalibrated"),
            ("yesterday", "expired"),
            ("today", "due"),
            ("in 30 days", "due"),
        ]


def test_a_blank_sheet_is_printed_or_typed_into_and_then_read(tmp_path):
    (plan := tmp_path / "plan.toml").write_text(ANNEX_C.read_text().replace("Two-cell", "#strong[Two]"))
    done(thermrig("sheet", plan, "--out", tmp_path / "sheet.pdf"))
    text = " ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(tmp_path / "sheet.pdf"))
    assert all(
        words in text for words in ("#strong[Two] tower", "WB 4 [°C]", "Fan 2 [kW]", "Wind speed [m/s]", "Sheet 2 of 2")
    )

    # The example's log also has the face value, which the plan needs but does not name.
    done(thermrig("sheet", plan, "--out", tmp_path / "sheet.xlsx"))
    book = openpyxl.load_workbook(tmp_path / "sheet.xlsx")
    headings = [cell.value for cell in book.active[1]]
    names, *rows = (line.split(",") for line in ANNEX_C.with_name("log.csv").read_text(encoding="utf-8").splitlines())
    for time, *cells in rows:
        read = {name.replace("_", " "): float(cell) for name, cell in zip(names[1:], cells, strict=True) if cell}
        book.active.append([datetime.fromisoformat(time), *map(read.get, headings[1:])])
    book.save(tmp_path / "sheet.xlsx")
    assert deviation(thermrig("evaluate", plan, "--readings", tmp_path / "sheet.xlsx", "--json")) == pytest.approx(
        MEAN_DEVIATION
    )
    assert "may hold readings" in thermrig("sheet", plan, "--out", tmp_path / "sheet.xlsx").err
