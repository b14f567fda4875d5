"""Every sensor of each standard's example, spoilt in every way. `make spoilt` does it to all the reference cases."""

from collections import Counter

import pytest

from tests.spoiling.examples import every_case, example
from tests.spoiling.faults import spoilt_logs
from tests.spoiling.harmless import harmless_logs

EXAMPLES = ("bs7190/natural-gas", "en13741/annex-c", "gasfire/natural-gas", "bs4954/heating")
# Nothing in the log can show these.
UNSEEN = {
    # Two columns that are swapped throughout, and each credible as the other.
    ("bs7190/natural-gas", "swapped", "ambient_temperature [°C]"),
    ("bs7190/natural-gas", "swapped", "water_pressure_drop [mbar]"),
    ("bs4954/heating", "swapped", "meter_pressure [Pa]"),
    # Drifts of under 5 % and 1 K, which a sound flue and a sound room also show.
    ("gasfire/natural-gas", "drift", "co2 [%]"),
    ("bs4954/heating", "drift", "air_temperature [°C]"),
    # Another coil could have this pressure drop, and nothing else depends on it.
    ("bs4954/heating", "tenfold", "coil_pressure_drop [Pa]"),
}


def test_no_wrong_figure_comes_out_without_a_doubt_unless_the_data_cannot_show_it():
    outcomes = {
        (name, fault, heading): example(name).outcome(log)[0]
        for name in EXAMPLES
        for fault, heading, log in spoilt_logs(example(name), seed=1)
    }
    counts = Counter(outcomes.values())
    assert {key for key, outcome in outcomes.items() if outcome == "wrong"} <= UNSEEN
    assert counts["wrong"] <= 0.015 * counts.total()
    # Doubting everything would meet the above, but most of these faults are in sensors that move no headline figure.
    assert counts["right"] > counts.total() / 3 > 100


@pytest.mark.parametrize("name", every_case())
def test_a_reference_case_has_no_doubt(name):
    assert example(name).truth.doubts == ()


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_harmless_change_raises_no_doubt(name):
    outcomes = {change: example(name).outcome(log) for change, log in harmless_logs(example(name), seed=1)}
    assert {change: words for change, (outcome, words) in outcomes.items() if outcome in ("doubted", "refused")} == {}
