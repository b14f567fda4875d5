"""What cannot be true of an induction unit's test, and the conditions of its runs, on each side of each limit."""

import numpy as np
import pytest

from tests.plugins.bs4954.bench import (
    AIR,
    aerodynamic,
    chamber,
    failed_in_runs,
    five,
    leakage,
    simplified,
    statuses,
    thermal,
    trial,
)
from tests.plugins.outcomes import doubted, either_side
from tests.plugins.trial import every, period


def test_the_water_does_not_leave_beyond_the_air(run):
    either_side(*(run(thermal(water_out=each)) for each in (19.95, 19.8)), "water-beyond-air")


def test_a_run_off_its_line(run):
    """At the first flow, the line gives 162 Pa."""
    either_side(
        *(run(*five("nozzle-pressure", nozzle_pressure=each)) for each in (168, 180)), "off-line:nozzle_pressure:run-1"
    )


def test_flows_that_span_too_little(run):
    either_side(
        *(run(*five("nozzle-pressure", np.linspace(0.2, top, 5))) for top in (0.232, 0.228)),
        "narrow-span:nozzle-pressure",
    )


def with_middle_run(gain):
    runs = simplified()
    runs[7] = thermal(0.25, 0.06, gain=gain)
    return runs


def test_a_run_off_the_cross_plots(run):
    either_side(*(run(*with_middle_run(each)) for each in (1.04, 1.08)), "off-grid:run-8")


def test_more_flow_does_not_transfer_less_heat(run):
    assert "falling-heat" in doubted(run(*with_middle_run(1.2)))


def test_the_nozzles_take_most_of_the_inlet_pressure(run):
    def with_share(share):
        nozzles = [
            aerodynamic("nozzle-pressure", air, nozzle_pressure=share * 5609 * air**2) for air in (0.18, 0.25, 0.32)
        ]
        return run(*five("pressure-loss"), *nozzles)

    either_side(with_share(1.05), with_share(1.15), "nozzle-pressure")
    either_side(with_share(0.3), with_share(0.2), "nozzle-pressure")


@pytest.mark.parametrize(
    ("sound", "spoilt", "found"),
    [((2.5, 2.7, 2.5), (2.5, 2.8, 2.5), "uneven-induction"), ((9.9,) * 3, (10.1,) * 3, "induction-ratio")],
)
def test_the_induction_ratios(run, sound, spoilt, found):
    def with_ratios(ratios):
        return run(
            *simplified(), *(chamber(air, total=air * (1 + ratio)) for air, ratio in zip(AIR, ratios, strict=True))
        )

    either_side(with_ratios(sound), with_ratios(spoilt), found)


def test_7_2_the_pressure_is_held(run):
    assert [failed_in_runs(run(leakage(inlet_pressure=[first, 750, 750, 750]))) for first in (675, 674)] == [
        set(),
        {"7.2"},
    ]


def test_8_4_5_is_judged_on_five_minutes_of_a_fast_log(run):
    minutes = every(0.5, until=30)
    noise = [0.06 * (1 + 0.015 * (-1) ** row) for row in range(len(minutes))]
    steps = ([0.06 * (1 + (off if minute < 15 else -off)) for minute in minutes] for off in (0.0099, 0.0102))
    found = [failed_in_runs(run(thermal(minutes=minutes, water_flow=each))) for each in (noise, *steps)]
    assert found == [set(), set(), {"8.4.5"}]


def test_9_4_the_primary_flow_varies_by_at_most_2_percent(run):
    drifting = (chamber() | {"meter_flow": list(0.25 * np.linspace(1 - half, 1 + half, 7))} for half in (0.01, 0.0102))
    assert [failed_in_runs(run(each)) for each in drifting] == [set(), {"9.4"}]


@pytest.mark.parametrize(("start", "failed"), [(30, set()), (25, {"9.9"})])
def test_9_9_a_chamber_run_shares_no_time_with_a_thermal_run(tmp_path, start, failed):
    periods = [period(0, 30, "free", test="thermal"), period(start, 60, "chamber", test="secondary-air")]
    shared = trial(tmp_path, [chamber() | {"minutes": every(5, until=60)}], periods=periods)
    assert failed_in_runs(shared.evaluate()) == failed


@pytest.mark.parametrize(("second", "status"), [(3.9, "pass"), (4.1, "fail")])
def test_9_10_needs_three_different_chamber_pressures(run, second, status):
    runs = [
        chamber(ratio=ratio, pressure=pressure, total=total)
        for ratio, pressure, total in ((1.08, 5, 0.8), (1.06, second, 0.82), (0.95, -5, 0.9))
    ]
    assert statuses(run(*simplified(), *runs), "9.10") == {status}
