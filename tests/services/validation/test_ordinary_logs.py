"""No false alarms: what sound rigs log gives no finding."""

from importlib.metadata import entry_points
from importlib.resources import files

import numpy as np
import pytest

from tests.services.validation.made_logs import TIMES, changed, found, noisy, sheet, validated
from thermrig_calculation.installed import GROUP
from thermrig_pipeline import stages

MINUTES = TIMES / 60
CASES = {
    f"{plugin.name}-{plan.parent.name}": plan
    for plugin in entry_points(group=GROUP)
    for plan in sorted(files(plugin.module).glob("reference_cases/*/plan.toml"))
}
SHAPES = {
    "a typed-in constant": np.full(241, 20.3),
    "a ramp to a set point": np.round(np.minimum(20 + 0.77 * MINUTES, 80.25), 2),
    "settling": np.round(80 - 60 * np.exp(-MINUTES / 8), 2),
    "whole degrees": noisy(79 + MINUTES / 50, 0.15, decimals=0),
    "half degrees": noisy(2 * (79 + MINUTES / 50), 0.2, decimals=0) / 2,
    "noise of one digit": noisy(80, 0.1, decimals=1),
    "a slow instrument": np.repeat(noisy(80, 0.3, rows=21), 12)[:241],
    "steps between runs": noisy(40 + 15 * (MINUTES // 5 % 3), 0.05),
    "a cycling burner": noisy(np.where(MINUTES % 10 < 4, 140, 60), 0.5),
    "a sawtooth": noisy(70 + MINUTES % 7, 0.02),
    "read by hand now and then": changed(np.full(241, np.nan), [0, 9, 40, 52, 120, 131, 170, 176, 240], 80),
}


@pytest.mark.parametrize("plan", CASES.values(), ids=CASES)
def test_the_reference_cases(plan):
    dataset, _ = stages.dataset_and_plugin(*stages.load(plan))
    assert dataset.findings == ()


@pytest.mark.parametrize("values", SHAPES.values(), ids=SHAPES)
def test_the_shapes_of_sound_readings(values):
    assert found(validated(sheet({"temperature": values, "power": values}))) == []


@pytest.mark.parametrize("digits_of_noise", [0.1, 0.3, 0.5, 0.7, 1, 3, 30])
def test_a_long_log_with_any_amount_of_noise(digits_of_noise):
    seconds = np.arange(50_000) * 10.0
    values = noisy(60 + np.sin(seconds / 9000), 0.1 * digits_of_noise, decimals=1, rows=len(seconds))
    dataset = validated(sheet({"temperature": values, "power": values - 60}, seconds))
    assert dataset.flagged == ()


def test_a_rig_that_stands_idle_and_is_adjusted_before_the_period():
    warm = changed(changed(noisy(80, 0.05), slice(0, 60), 21.37), 90, 40)
    rows = np.r_[0:100, 120:241]
    assert found(validated(sheet({"temperature": warm[rows], "power": 2}, TIMES[rows]))) == []


@pytest.mark.parametrize("unused", [slice(100, None), slice(120, None)])
def test_a_column_that_is_not_in_use_in_the_period(unused):
    assert found(validated(sheet({"temperature": 80, "power": changed(noisy(2, 0.1), unused, np.nan)}))) == []


def test_a_burner_that_is_off_reads_exactly_zero():
    assert found(validated(sheet({"temperature": 80, "power": changed(noisy(2, 0.1), slice(150, 200), 0)}))) == []


@pytest.mark.parametrize(
    "times",
    [
        np.r_[0:4500:10, 4500:7201:300],
        np.r_[0:4500:300, 4500:7201:10],
        np.delete(TIMES, 150),
        TIMES + np.r_[0, np.random.default_rng(1).uniform(-3, 3, 239), 0],
        np.r_[TIMES - 8, 50_000 + TIMES],
    ],
    ids=["slowing down", "speeding up", "one row lost", "jitter", "a break after the period"],
)
def test_the_paces_of_sound_logs(times):
    assert found(validated(sheet({"temperature": noisy(80, 0.05, rows=len(times))}, times))) == []


def test_a_log_may_run_backwards_and_its_files_come_in_any_order():
    warm = noisy(80, 0.05)
    backwards = validated(sheet({"temperature": warm[::-1]}, TIMES[::-1]))
    later = sheet({"temperature": warm[150:]}, TIMES[150:], "later.csv")
    halves = validated(later, sheet({"temperature": warm[:150]}, TIMES[:150]))
    for dataset in (backwards, halves):
        assert found(dataset) == []
        assert np.array_equal(dataset.channels["temperature"].series.values, warm)


def test_stations_differ_a_little_and_the_parts_of_a_sum_by_any_amount():
    columns = {"A": noisy(80, 0.1), "B": noisy(81.2, 0.1, seed=2), "P": 1, "Q": 9}
    assert found(validated(sheet(columns), more='[channels]\ntemperature = ["A", "B"]\npower = ["P", "Q"]')) == []
