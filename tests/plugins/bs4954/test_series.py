"""Each limit on a set of runs, just inside and just outside it."""

import math

import pytest

from tests.plugins.bs4954.bench import (
    AIR,
    chamber,
    duty,
    five,
    full,
    leakage,
    simplified,
    statuses,
    thermal,
    true_heat,
)
from tests.plugins.outcomes import check, column, failed

FULL = {"method": "full"}


def judge(run, inside, outside, clause, **tables):
    assert failed(run(*inside, **tables)) == set()
    result = run(*outside, **tables)
    assert (result.verdict, failed(result)) == ("invalid", {clause})
    return result


def off_the_line(percent):
    """The middle of three runs, evenly spaced on a log axis, keeps two thirds of its error as a residual."""
    return math.pow(1 + percent / 100, 1.5)


def with_top_runs(*top):
    return [*simplified(), chamber(0.18), chamber(0.25), *top]


@pytest.mark.parametrize(("test", "clause"), [("pressure-loss", "10.1"), ("nozzle-pressure", "10.2")])
def test_five_flow_rates(run, test, clause):
    judge(run, five(test), five(test)[:4], clause)
    assert failed(run(*five(test, (0.18, 0.18, 0.25, 0.285, 0.32)))) == {clause}
    assert statuses(run(*five(test, (0.18, 0.19, 0.2, 0.21, 0.32))), clause) == {"pass", "advisory"}


def test_a_kind_of_test_with_no_period_is_not_checked(run):
    result = run(leakage(), ratings=[duty()])
    assert [statuses(result, each) for each in ("10.1", "10.2", "10.4.1.1", "10.6.1")] == [{"not_checked"}] * 4
    assert (result.verdict, column(result, "ratings", "heat")) == ("rated", [None])
    assert statuses(run(*five("pressure-loss")), "7.2") == {"not_checked"}


@pytest.mark.parametrize(
    ("on", "past"),
    [
        ({"air": (0.18, 0.2, 0.32)}, {"air": (0.18, 0.1999, 0.32)}),
        ({"flows": (0.04, 0.072, 0.08)}, {"flows": (0.04, 0.0721, 0.08)}),
        ({"differences": (9, 18, 21)}, {"differences": (9, 18.01, 21)}),
        ({"others": 12}, {"others": 11.99}),
        ({"differences": (5, 15, 25)}, {"differences": (5, 15, 25.01)}),
    ],
)
def test_the_levels_of_the_simplified_series(run, on, past):
    judge(run, simplified(**on), simplified(**past), "10.4.1.1")


@pytest.mark.parametrize(("on", "past"), [((0.3232, 0.08), (0.3233, 0.08)), ((0.32, 0.0792), (0.32, 0.07919))])
def test_flows_repeat_to_1_percent(run, on, past):
    judge(run, [*simplified()[:-1], thermal(*on)], [*simplified()[:-1], thermal(*past)], "10.4.1.1")


@pytest.mark.parametrize("missing", [0, 1, 3, 7, 10])
def test_a_missing_run_fails_the_series_alone(run, missing):
    runs = [each for index, each in enumerate(simplified()) if index != missing]
    assert failed(run(*runs, *map(chamber, AIR))) == {"10.4.1.1"}


def test_a_stray_thermal_flow_fails_the_series_alone(run):
    runs = simplified()
    runs[4] = thermal(0.18 * 1.04, 0.06)
    assert failed(run(*runs, *map(chamber, AIR))) == {"10.4.1.1"}


def test_an_incomplete_series_rates_what_it_covers(run):
    result = run(*simplified()[:-1], ratings=[duty(0.2, 0.05), duty(0.32, 0.08)])
    assert column(result, "ratings", "heat") == [pytest.approx(true_heat(0.2, 0.05, 15)), None]
    assert "no run at the top air flow and the top water flow" in check(result, "Complete series").message


@pytest.mark.parametrize(("method", "clause"), [("simplified", "10.4.1.1"), ("full", "10.4.2")])
@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_a_few_runs_are_an_invalid_result(run, method, clause, count):
    result = run(*simplified()[:count], unit={"method": method}, ratings=[duty()])
    assert (failed(result), column(result, "ratings", "heat")) == ({clause}, [None])


@pytest.mark.parametrize("sign", [1, -1])
def test_no_run_is_over_2_percent_from_line_1(run, sign):
    def series(percent):
        runs = simplified(differences=(10, 15, 22.5))
        runs[1] = thermal(0.32, 0.04, 15, gain=off_the_line(sign * percent))
        return runs

    assert "needs the full series" in judge(run, series(2), series(2.01), "10.4.1.2").conclusion


@pytest.mark.parametrize(
    ("on", "past"),
    [
        (full(), full()[:-1]),
        (full(air=(0.18, 0.3, 0.32)), full(air=(0.18, 0.3001, 0.32))),
        (full(differences=(20, 32, 60)), full(differences=(20, 31.99, 60))),
        ([*full()[:-1], thermal(0.32, 0.0808, 60)], [*full()[:-1], thermal(0.32, 0.08081, 60)]),
    ],
)
def test_the_levels_of_the_full_series(run, on, past):
    judge(run, on, past, "10.4.2", unit=FULL)


def bent(percent, *further):
    runs = full(differences=(25, 37.5, 56.25))
    runs[13] = thermal(0.25, 0.06, 37.5, gain=off_the_line(percent))
    return [*runs, *further]


def test_a_point_over_2_percent_off_needs_two_more_runs(run):
    judge(run, bent(2), bent(2.01), "10.4.2", unit=FULL)
    assert failed(run(*bent(4, thermal(difference=30)), unit=FULL)) == {"10.4.2"}


def test_five_runs_may_show_the_line_to_be_straight(run):
    further = (thermal(difference=each, gain=1.025) for each in (30, 46.875))
    result = run(*bent(2.01, *further), unit=FULL, ratings=[duty(difference=37.5)])
    assert statuses(result, "10.4.2") == {"pass"}
    # The five runs lie evenly about 37.5 K on a log axis, so the line there is their geometric mean.
    gain = (off_the_line(2.01) * 1.025**2) ** (1 / 5)
    assert column(result, "ratings", "heat") == [pytest.approx(gain * true_heat(0.25, 0.06, 37.5))]


def test_five_runs_that_still_bend_are_interpolated(run):
    further = (thermal(difference=each, gain=1.04) for each in (30, 46.875))
    halfway = math.sqrt(25 * 30)
    result = run(*bent(4, *further), unit=FULL, ratings=[duty(difference=37.5), duty(difference=halfway)])
    assert (result.verdict, statuses(result, "10.4.2")) == ("rated", {"pass", "advisory"})
    wanted = [off_the_line(4) * true_heat(0.25, 0.06, 37.5), math.sqrt(1.04) * true_heat(0.25, 0.06, halfway)]
    assert column(result, "ratings", "heat") == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("on", "past"),
    [
        ({"ratio": 0.97}, {"ratio": 0.9699}),
        ({"ratio": 1.03}, {"ratio": 1.0301}),
        ({"pressure": -0.5}, {"pressure": -0.51}),
    ],
)
def test_one_chamber_run_will_do_at_zero_pressure_and_a_ratio_near_1(run, on, past):
    result = judge(run, with_top_runs(chamber(0.32, **on)), with_top_runs(chamber(0.32, **past)), "9.10")
    assert column(result, "induction", "induction_ratio") == [pytest.approx(2.5), pytest.approx(2.5), None]


def stepped(*ratios):
    """The total flow falls by 2 m³/s for each unit of Qa/Qc, and is 1.2 m³/s at 1."""
    runs = (chamber(0.32, ratio=each, total=1.2 - 2 * (each - 1), pressure=-5 * n) for n, each in enumerate(ratios))
    return with_top_runs(*runs)


def test_otherwise_three_runs_lie_on_both_sides_of_1(run):
    judge(run, stepped(1.08, 1.04, 0.999), stepped(1.08, 1.04, 1.001), "9.10")
    assert failed(run(*stepped(1.05, 0.95))) == {"9.10"}
    row = run(*stepped(1.08, 1.02, 0.95)).tables["induction"].rows[2]
    assert [row["total_flow"], row["secondary_flow"], row["induction_ratio"]] == pytest.approx([1.2, 0.88, 2.75])


def test_secondary_air_is_tested_at_the_three_thermal_flows(run):
    judge(run, with_top_runs(chamber(0.3232)), with_top_runs(chamber(0.3233)), "10.6.1")
    assert failed(run(*with_top_runs())) == {"10.6.1"}
    assert failed(run(*with_top_runs(chamber(0.38)))) == {"10.6.1"}
    assert failed(run(*with_top_runs(chamber(0.32), chamber(0.28)))) == set()


def test_secondary_air_without_a_rating_is_not_checked(run):
    result = run(*map(chamber, AIR))
    assert (failed(result), statuses(result, "9.10")) == (set(), {"not_checked"})
    assert column(result, "induction", "secondary_flow") == [None] * 3


@pytest.mark.parametrize(("second", "expected"), [(0.2237, {"pass"}), (0.2238, {"pass", "advisory"})])
def test_the_steps_between_flows_should_be_even_to_a_quarter(run, second, expected):
    """The mean step is 0.035 m³/s."""
    assert statuses(run(*five("pressure-loss", (0.18, second, 0.25, 0.285, 0.32))), "10.1") == expected
