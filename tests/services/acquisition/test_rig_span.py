"""A plan that names a rig. Expected means are weighted by hand."""

import asyncio

import pytest

from tests.support import kettle
from tests.support.kettle import POWER, TEMPERATURE
from tests.support.processes import ANNEX_C, thermrig
from tests.support.readings import T0, batch
from tests.support.services import serving
from tests.support.waiting import eventually
from thermrig.client import RigClient
from thermrig.errors import InputError
from thermrig.messages.batch import Gap, Quality, Tag
from thermrig.messages.codec import decode
from thermrig.messages.readings import Readings
from thermrig.plan.parse import PlanText, parse_plan
from thermrig.store.rigs.log import Ledger
from thermrig_acquisition.acquire import acquire
from thermrig_acquisition.rigs.file import rig_file
from thermrig_acquisition.rigs.span import span_of
from thermrig_acquisition.service import serve
from thermrig_calculation.calculate import rig_test
from thermrig_validation.validate import validate

DESCRIPTION = kettle.PLUGIN.description
FORMATS = ["csv", "parquet"]


def held(name, unit="°C"):
    return Tag(name=name, unit=unit, on_change=True)


def rig_plan(readings='timezone = "UTC"', more="", **times):
    text = kettle.plan(more, **times).content.decode().replace('file = "log.csv"', f'rig = "rig-1"\n{readings}')
    return PlanText("plan.toml", text.encode())


def through_a_file(*batches, channels="", file_format="csv"):
    ledger, name = Ledger(), f"rig.{file_format}"
    for each in batches:
        ledger.add(each)
    file = rig_file(ledger.log(T0 - 60, T0 + 300), "UTC", file_format)
    plan = parse_plan(PlanText("plan.toml", rig_plan(more=f"[channels]\n{channels}").content, name), DESCRIPTION)
    dataset = validate(acquire(plan, {name: file}), DESCRIPTION)
    return rig_test(dataset, kettle.PLUGIN).periods[0], dataset.findings


@pytest.mark.parametrize("file_format", FORMATS)
@pytest.mark.parametrize("fault", [{"gaps": [Gap(start=T0 + 60, reason="down")]}, {"bad": [(60, 80, Quality.BAD)]}])
def test_a_held_value_is_not_carried_through_an_outage(fault, file_format):
    readings = batch(held("temperature"), (-600, 80), *fault.get("bad", ()), (120, 86), gaps=fault.get("gaps", ()))
    period, (finding,) = through_a_file(readings, file_format=file_format)
    assert period.mean(TEMPERATURE) == pytest.approx((80 * 60 + 86 * 120) / 180)
    assert period.log(TEMPERATURE).longest_gap(period.start, period.end) == pytest.approx(60)
    assert not period.window(T0 + 70, T0 + 110).has(TEMPERATURE)
    assert (finding.kind, f"{finding.first:%T}") == ("outage", "09:01:00")


def test_a_steady_held_value_is_no_gap():
    period, findings = through_a_file(batch(held("temperature"), (-600, 80)))
    assert (period.mean(TEMPERATURE), period.log(TEMPERATURE).longest_gap(T0, T0 + 240), findings) == (80, 0, ())


def test_a_mean_goes_on_without_a_broken_sensor_and_a_sum_does_not():
    period, _ = through_a_file(
        batch(held("A"), (0, 80), (60, 0, Quality.BAD)),
        batch(held("B"), (0, 90), (180, 0, Quality.BAD)),
        batch(held("P1", "kW"), (0, 1), (60, 0, Quality.BAD), (180, 3)),
        batch(held("P2", "kW"), (0, 1), (90, 2)),
        channels='temperature = ["A", "B"]\npower = ["P1", "P2"]',
    )
    assert period.mean(TEMPERATURE) == pytest.approx((85 * 60 + 90 * 120) / 180)
    assert period.mean(POWER) == pytest.approx((2 * 60 + 5 * 60) / 120)


@pytest.mark.parametrize("file_format", FORMATS)
@pytest.mark.parametrize("flag", ["forced", "at_limit", "wrong_unit"])
def test_a_flagged_value_stays_in_and_is_reported_for_as_long_as_it_holds(flag, file_format):
    flagged = Tag(name="temperature", unit="°C", on_change=True, flags=(flag,))
    batches = batch(flagged, (-30, 80)), batch(held("temperature"), (120, 86))
    period, (finding,) = through_a_file(*batches, file_format=file_format)
    assert period.mean(TEMPERATURE) == pytest.approx(83)
    assert (finding.kind, finding.left_out, f"{finding.first:%T}", f"{finding.last:%H:%M}") == (
        flag,
        False,
        "08:59:30",
        "09:01",
    )


def test_a_clock_that_was_off_is_reported():
    _, (finding,) = through_a_file(batch(held("temperature"), (0, 80), source="plc", clock_offset=-95.0))
    assert (finding.subject, finding.reason) == ("Source plc", "Its clock was up to 95 s behind")


@pytest.mark.parametrize("file_format", FORMATS)
@pytest.mark.parametrize("name", ["time", "=A1+B2-BT1", 'Flow, "raw" (2)', "T[3]", "Load %", "Flue (°C) 2", "温度"])
@pytest.mark.parametrize("unit", [None, "°C"])
def test_any_tag_name_survives_the_file(name, unit, file_format):
    readings = batch(held(name, unit), (0, 80), (60, 84))
    period, _ = through_a_file(readings, channels=f"temperature = '{name}'", file_format=file_format)
    assert period.mean(TEMPERATURE) == 83


def test_the_span_comes_from_the_periods_on_the_plans_clock():
    span = span_of(parse_plan(rig_plan('timezone = "Europe/Berlin"'), DESCRIPTION))
    assert (span.start, span.end) == (T0 - 3600 - 75 * 60, T0 - 3600 + 34 * 60)
    span = span_of(
        parse_plan(rig_plan("start = 2026-03-02T08:59:00Z", start="09:00:00Z", end="09:04:00Z"), DESCRIPTION)
    )
    assert (span.start, span.zone) == (T0 - 60, "UTC")


@pytest.mark.parametrize(
    ("readings", "cause"),
    [
        ("", r"\[readings\] timezone: .* 2026-03-02T09:00:00 does not say which clock"),
        ('timezone = "Mars"', "not a time zone"),
        ('file = "log.csv"', "either a rig or a log"),
    ],
)
def test_an_unclear_span_is_refused(readings, cause):
    with pytest.raises(InputError, match=cause):
        span_of(parse_plan(rig_plan(readings), DESCRIPTION))


async def test_a_run_keeps_its_span_as_a_file(lab):
    async def acquired(plan):
        run = await lab.start(await lab.prepare(plan, {}, DESCRIPTION, by="test"))

        async def moved():
            return (now := await lab.runs.get(run.id)).state != "submitted" and now

        return await eventually(moved)

    await lab.plugins.publish(DESCRIPTION)
    await lab.readings.append("rig-1", batch(Tag(name="temperature", unit="°C"), (0, 80), (240, 82)))
    async with serving(lab, serve):
        run, empty = await acquired(rig_plan()), await acquired(rig_plan(start="19:00:00", end="19:04:00"))
    again = await asyncio.to_thread(
        acquire, parse_plan(await lab.plan_of(run), DESCRIPTION), await lab.contents(run.files)
    )
    stored = decode(await lab.blobs.get(run.readings), Readings)
    assert stored.file_hashes == again.file_hashes == run.files
    assert stored.logs[0].columns[0].values.tolist() == again.logs[0].columns[0].values.tolist() == [80, 82]
    assert "It has some from 2026-03-02 09:00:00 to 2026-03-02 09:04:00" in str(empty.failure)


def test_a_rig_its_export_and_the_original_log_give_one_result(stack, tmp_path):
    header, *rows = (line.split(",") for line in ANNEX_C.with_name("log.csv").read_text().splitlines())
    tags = dict(heading.removesuffix("]").split(" [") for heading in header[1:])
    server = stack("status", "--json").json["server"]
    with RigClient("tower", tags, server=server, credentials=stack.data / "credentials.json") as rig:
        for at, row in reversed(list(enumerate(rows))):
            # Noon in Berlin
            rig.record({tag: cell for tag, cell in zip(tags, row[1:], strict=True) if cell}, T0 + 7200 + 300 * at)
    plan = tmp_path / "plan.toml"
    plan.write_text(ANNEX_C.read_text().replace('file = "log.csv"', 'rig = "tower"\ntimezone = "Europe/Berlin"'))
    live = stack("submit", plan, "--json").json
    assert live["values"] == thermrig("evaluate", ANNEX_C, "--json").json["values"]
    for file_format in FORMATS:
        for span in ["--plan", plan], ["tower"]:
            file = tmp_path / f"tower.{file_format}"
            assert stack("readings", "export", *span, "--out", file).status == 0
            exported = thermrig("evaluate", plan, "--readings", file, "--json").json
            assert all(exported[part] == live[part] for part in ("verdict", "values", "periods", "checks", "tables"))
    assert {"rig": "tower", "tag": "WB 1", "unit": "°C"}.items() <= stack("readings", "list", "tower", "--json").json[
        8
    ].items()
    assert "which clock" in stack("readings", "export", "tower", "--start", "2026-03-02T09:00", "--out", file).err
    assert "thermrig submit" in thermrig("evaluate", plan).err
