import os

import pytest

from tests.support.collecting import collector_of, sources_file, stored, stored_log, until_stored
from tests.support.processes import thermrig
from tests.support.readings import T0
from tests.support.waiting import eventually

HEADER = "Logger 7\nTime;Flow [°C];Gas [m³]\n"
TAGS = 'flow = {}\nmeter = { column = "Gas" }'


def rows(*seconds):
    """Berlin is an hour ahead of UTC, so these are seconds after T0. The flow is that number and a half."""
    return "".join(f"02.03.2026 10:00:{second:02};{second},5;1\r\n" for second in seconds)


def append(path, text, encoding="utf-8"):
    with path.open("ab") as file:
        file.write(text.encode(encoding))


def config(folder, path="log.csv", more='timezone = "Europe/Berlin"', tags=TAGS):
    return sources_file(folder, "file", f'path = "{path}"\ninterval = 0.05\n{more}', tags)


async def flows(lab, *seconds):
    await eventually(lambda: _has(lab, seconds[-1] + 0.5))
    return [value for value in await stored(lab, "flow") if value is not None] == [each + 0.5 for each in seconds]


async def _has(lab, value):
    return value in await stored(lab, "flow")


@pytest.mark.parametrize(("encoding", "mark"), [("cp1252", ""), ("utf-16-le", "\ufeff")])
async def test_a_half_written_or_damaged_line_is_never_a_reading(lab, tmp_path, encoding, mark):
    log = tmp_path / "log.csv"
    async with collector_of(lab, config(tmp_path)) as collector:
        await eventually(lambda: "there is no file" in collector.states()[0].why)
        append(log, mark + HEADER + rows(0, 1) + "02.03.2026 10:00:02;2", encoding)
        assert await flows(lab, 0, 1)
        append(log, ",5;1\r\n" + rows(3) + "02.03.2026 10:0002.03.2026 10:00:04;9;1\r\n" + rows(5, 6), encoding)
        assert await flows(lab, 0, 1, 2, 3, 5, 6)
        append(
            log, "02.03.2026 10:00:07;OVERLOAD;1\r\nTime;Gas [m³];Flow [°C]\r\n02.03.2026 10:00:08;1;8,5\r\n", encoding
        )
        await eventually(lambda: _has(lab, 8.5))
    flow = (await stored_log(lab)).tags["flow"]
    assert (flow.tag.unit, (flow.times[:8] - T0).tolist()) == ("°C", [0, 1, 2, 3, 5, 6, 7, 8])
    assert (await stored(lab, "flow"))[5:8] == [6.5, None, 8.5]


async def test_rotations_and_a_restart_lose_no_line(lab, tmp_path):
    log, path = tmp_path / "log.csv", config(tmp_path)
    append(log, HEADER + rows(0, 1))
    append(tmp_path / "log-of-another-rig.csv", HEADER + rows(50))
    async with collector_of(lab, path):
        assert await flows(lab, 0, 1)
        append(log, rows(2))
        log.rename(tmp_path / "log.csv.1")
        append(log, HEADER + rows(3))
        assert await flows(lab, 0, 1, 2, 3)
        log.write_text(HEADER + rows(4, 5, 6))
        assert await flows(lab, *range(7))
    append(log, rows(7))
    log.rename(tmp_path / "log.2.csv")
    append(log, HEADER + rows(8))
    async with collector_of(lab, path):
        assert await flows(lab, *range(9))
    assert (await lab.readings.rig("rig-1")).readings == 2 * 9


async def test_a_pattern_follows_each_new_file(lab, tmp_path):
    for day, second in (1, 40), (2, 0):
        append(tmp_path / f"day-{day}.csv", HEADER + rows(second))
        os.utime(tmp_path / f"day-{day}.csv", (T0 + day, T0 + day))
    async with collector_of(lab, config(tmp_path, "day-*.csv")):
        assert await flows(lab, 0)
        append(tmp_path / "day-3.csv", HEADER + rows(1))
        assert await flows(lab, 0, 1)


async def test_the_hour_that_the_clocks_repeat(lab, tmp_path):
    # 2025-10-26 02:30 in Berlin was 00:30 UTC, and an hour later it was so again.
    first, log = 1761438600, tmp_path / "log.csv"
    async with collector_of(lab, config(tmp_path, tags="flow = {}")):
        for value, (text, written) in enumerate([("02:30:00", 0), ("02:00:00", 1800), ("02:30:01", 3601)]):
            append(tmp_path / "next", ("" if value else "time,flow\n") + f"2025-10-26 {text},{value}\n")
            (tmp_path / "copy").write_bytes((tmp_path / "next").read_bytes())
            os.utime(tmp_path / "copy", (first + written, first + written))
            (tmp_path / "copy").replace(log)
            await eventually(lambda value=value: _has(lab, value))
    assert ((await stored_log(lab)).tags["flow"].times[:3] - first).tolist() == [0, 1800, 3601]


async def test_a_log_without_dates_is_timed_as_it_grows(lab, tmp_path):
    log = tmp_path / "log.csv"
    append(log, "elapsed [s],flow\n0,70\n1,71\n")
    async with collector_of(lab, config(tmp_path, more='timestamps = "arrival"', tags="flow = {}")):
        await until_stored(lab, "flow", 71)
        append(log, "2,72\n")
        assert await until_stored(lab, "flow", 72) == [71, 72]


def test_a_check_shows_the_last_line_or_what_is_wrong(tmp_path):
    append(tmp_path / "log.csv", HEADER + rows(*range(60)) * 400 + rows(7))
    (checked,) = thermrig(
        "sources", "check", config(tmp_path, tags="flow = {}\ngaz = {}"), "--json", "--wait", 1.5
    ).json
    flow, gas = checked["tags"]
    assert (flow["value"], flow["unit"], gas["why"]) == (7.5, "°C", 'the file has no column "gaz". Did you mean "Gas"?')
    assert "its times have no zone" in thermrig("sources", "check", config(tmp_path, more="")).out


async def test_a_name_that_fits_two_sensors_of_a_long_table_takes_neither(lab, tmp_path):
    lines = (f"02.03.2026 10:00:00;{path};T;{value}\r\n" for path, value in (("A", "0,5"), ("B", "9,5")))
    append(tmp_path / "log.csv", "Time;Path;Name;Value\r\n" + "".join(lines) + "02.03.2026 10:00:01;A;T;1,5\r\n")
    async with collector_of(lab, config(tmp_path, tags='flow = { column = "A" }\nboth = { column = "T" }')):
        assert await flows(lab, 0, 1)
    assert 9.5 not in await stored(lab, "both")
