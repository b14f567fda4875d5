import tomllib

import pytest

from tests.support import kettle
from thermrig.messages.plan import ReadingsSource
from thermrig.plan.channel_guesses import guess_channels
from thermrig.plan.draft import draft_plan
from thermrig_acquisition.summarise import summarise
from thermrig_calculation.installed import load_plugin

HOT, COUNTING, SWINGING = [80, 81, 80, 81, 80], [1, 2, 3, 4, 5], [2, 3, 2, 3, 2]


@pytest.mark.parametrize(
    ("columns", "quantity", "weak"),
    [
        ({"Flow T [°C]": HOT}, "flow_temperature", False),
        ({"Flow temp": HOT}, "flow_temperature", False),
        ({"Gas [m³]": COUNTING}, "fuel_meter", False),
        ({"T2 [°C]": HOT}, "flow_temperature", True),
        ({"Gas [m³]": SWINGING}, "fuel_meter", True),
        ({"Flue [°C]": HOT, "Stack [°C]": HOT}, "flue_temperature", True),
    ],
)
def test_a_weak_guess_is_offered_but_not_taken(columns, quantity, weak):
    summary, boiler = summarise("log.csv", kettle.log(columns), ReadingsSource()), load_plugin("bs7190").description
    assert [(each.quantity, each.weak) for each in guess_channels(summary, boiler)] == [(quantity, weak)]
    draft = draft_plan(boiler, summary, ReadingsSource(file="log.csv"))
    assert (quantity in tomllib.loads(draft)["channels"], "WEAK GUESS" in draft) == (not weak, weak)
