from datetime import UTC, datetime
from xml.etree import ElementTree

import numpy as np
import pytest

from thermrig.messages.clock import Clock
from thermrig.messages.result import Axis, Chart, Trace
from thermrig_reporting.pages.charts import draw

NOON = datetime(2026, 7, 1, 12, tzinfo=UTC).timestamp()


def drawn(x, y, scale="linear", zone=None, style="line"):
    traces = (Trace(label="Flow", x=tuple(x), y=tuple(y), style=style),)
    axes = {
        "x": Axis(label="X", scale=scale),
        "y": Axis(label="Y", unit="kW", scale="log" if scale == "log" else "linear"),
    }
    return draw(Chart(title="A chart", traces=traces, **axes), Clock(zone=zone), "chart")


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_ticks_fall_on_round_times_of_the_tests_own_clock():
    # Kathmandu is 5 h 45 min ahead of UTC.
    svg = drawn([NOON, NOON + 5 * 3600], [1, 2], "time", "Asia/Kathmandu")
    assert texts(svg)[:6] == ["18:00", "19:00", "20:00", "21:00", "22:00", "23:00"]


def test_a_single_reading_is_shown_at_its_time():
    assert "12:00:00" in texts(drawn([NOON], [1], "time"))


def test_steady_readings_are_labelled_in_full_and_not_as_an_offset():
    assert "101325.02" in texts(drawn([0, 1], [101325.0, 101325.06]))


@pytest.mark.parametrize("scale", ["linear", "log", "time"])
@pytest.mark.parametrize(("values", "style"), [([], "line"), ([], "bars"), ([0, -1], "points"), ([5, 5], "line")])
def test_empty_or_flat_data_still_gives_a_chart(scale, values, style):
    assert "Y (kW)" in texts(drawn(values, values, scale, style=style))


def test_a_long_trace_is_small_and_keeps_its_spike():
    values = np.random.default_rng(0).random(200_000)
    values[123_457] = 1000
    svg = drawn(range(len(values)), values)
    assert len(svg) < 50_000
    assert "1000" in texts(svg)
