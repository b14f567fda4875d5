from datetime import datetime

from tests.services.reporting.reading_back import Report
from tests.support import kettle
from thermrig_calculation.calculate import calculate
from thermrig_reporting.render import render
from thermrig_reporting.spreadsheet import readings

LOG = kettle.log({"temperature [°F]": [32, 50, 68, 86, 104, 122, 140, 212], "A": [1, None] * 4, "B": [2, None] * 4})
MORE = """
[channels]
power = ["A", "B"]
[constants]
meter = "2 kg"
[[exclusions]]
time = 2026-03-02T09:03:00
quantities = ["temperature"]
reason = "The lid was off"
"""


def report(more=MORE):
    dataset = kettle.dataset(kettle.plan(more, start="09:02:00", end="09:06:00"), LOG)
    return Report(render(calculate(dataset, kettle.PLUGIN), dataset=dataset))


def at(minute):
    return datetime(2026, 3, 2, 9, minute)


def rounded(rows):
    return [[round(cell, 9) if isinstance(cell, float) else cell for cell in row] for row in rows]


def test_readings_are_converted_numbers_beside_their_time_period_and_sensors():
    book = report()
    _, note, heads, *rows = book.rows("Readings")
    assert note[0].startswith("Every reading of the log.")
    assert heads[:4] == ["Time", "Period", "Temperature (°C)", "Power (kW)"]
    assert len(heads) == 6
    assert rounded(rows) == [
        [at(0), 0, 3, 1, 2],
        [at(1), 10],
        [at(2), "boil", 20, 3, 1, 2],
        [at(4), "boil", 40, 3, 1, 2],
        [at(5), "boil", 50],
        [at(6), "boil", 60, 3, 1, 2],
        [at(7), 100],
    ]
    assert ["meter", "Whole test", 2, "kg"] in book.rows("Inputs")


def test_times_are_those_of_the_wall_clock():
    plan = kettle.plan()
    zoned = kettle.PlanText(plan.name, plan.content.replace(b"[readings]", b'[readings]\ntimezone = "Asia/Tokyo"'))
    dataset = kettle.dataset(zoned)
    book = Report(render(calculate(dataset, kettle.PLUGIN), dataset=dataset))
    assert book.rows("Readings")[3] == [at(0), "boil", 80]
    assert book.says("Times are local (Asia/Tokyo).")


def test_of_a_long_log_only_the_periods_are_listed(monkeypatch):
    monkeypatch.setattr(readings, "MOST_CELLS", 5 * 3)
    _, note, _, *rows = report("").rows("Readings")
    assert "only the readings within the test periods" in note[0]
    assert [row[0] for row in rows] == [at(minute) for minute in range(2, 7)]


def test_periods_too_long_for_a_workbook_are_thinned_and_it_says_so(monkeypatch):
    monkeypatch.setattr(readings, "MOST_CELLS", 3 * 3)
    _, note, _, *rows = report("").rows("Readings")
    assert note[0].startswith("NOT COMPLETE: the test periods have 5 rows, too many for a workbook, so one row in 2")
    assert [row[0] for row in rows] == [at(2), at(4), at(6)]
