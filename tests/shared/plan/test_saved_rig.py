import tomllib

import pytest

from tests.support.processes import ROOT
from thermrig.errors import InputError
from thermrig.plan.parse import PlanText
from thermrig.plan.saved_rig import matches, read_rig, rig_from_plan, with_rig
from thermrig_calculation.installed import load_plugin

RIG = b"""name = "Rig 1"
standard = "bs7190"
[fuel]
kind = "natural-gas"
gross_cv = 38.62
[rig]
heat_loss = 0.6
[channels]
flow_temperature = { column = "TT-1", unit = "degF" }
[constants]
atmospheric_pressure = 1004
ancillary_power = 0.45
"""


def completed(plan):
    return with_rig(PlanText("plan.toml", plan.encode()), read_rig("rig.toml", RIG), "Rig 1, revision 2")


def test_a_plan_adds_to_the_rig_and_nothing_of_the_rigs_hides_what_the_plan_says():
    whole = completed("""# My own words
saved_rig = "Rig 1"
[fuel]
kind = "propane"
[rig]
water_measurement = "weighed"
[channels]
flow_temperature = "TT-9"
atmospheric_pressure = "Barometer"
""")
    assert whole.text().startswith("# My own words")
    assert whole.document() == {
        "standard": "bs7190",
        # Natural gas's calorific value must not pass for propane's.
        "fuel": {"kind": "propane"},
        "rig": {"heat_loss": 0.6, "water_measurement": "weighed"},
        "channels": {"flow_temperature": "TT-9", "atmospheric_pressure": "Barometer"},
        "constants": {"ancillary_power": 0.45},
        "report": {"rig": "Rig 1, revision 2"},
    }


def test_a_rig_of_another_standard_and_a_rig_with_a_tests_own_keys_are_refused():
    with pytest.raises(InputError, match="set up for bs7190, not for gasfire"):
        completed('standard = "gasfire"')
    for more in (b"[[periods]]", b'[readings]\nfile = "old.csv"'):
        with pytest.raises(InputError, match="belongs to one test"):
            read_rig("rig.toml", RIG + more)


def test_a_rig_keeps_nothing_that_is_of_one_test():
    plan = tomllib.loads((ROOT / "examples" / "gasfire" / "plan.toml").read_text(encoding="utf-8"))
    plan["report"] = {"customer": "Example fire works", "place": "Bay 2"}
    plan["readings"] |= {"no_reading": [-1], "half_of_day": "pm"}
    rig = rig_from_plan(plan, load_plugin("gasfire").description, name="Fires", columns=[], keep=["appliance"])
    assert not {"title", "periods", "gas"} & rig.keys()
    assert rig["readings"] == {"no_reading": [-1]}
    assert plan["appliance"].keys() - rig["appliance"].keys() == {"lit_at"}
    assert rig["report"] == {"place": "Bay 2"}
    assert rig["declarations"] == plan["declarations"]


@pytest.mark.parametrize(
    ("rigs", "expected"),
    [
        ({"A": "a b c", "B": "x y z"}, [("A", True)]),
        ({"A": "a b c", "Twin": "c b a"}, [("A", False), ("Twin", False)]),
        ({"Smaller": "a b", "A": "A B C"}, [("A", True), ("Smaller", False)]),
        ({"A": "a b c[K]"}, [("A", False)]),
        ({"Tiny": "a"}, [("Tiny", False)]),
        ({"No columns": ""}, []),
    ],
)
def test_a_rig_is_recognised_for_certain_only_if_it_alone_has_the_logs_columns(rigs, expected):
    known = [
        ({"name": name, "standard": "s", "columns": columns.split()}, 1, [*"abc"]) for name, columns in rigs.items()
    ]
    assert [(each.name, each.certain) for each in matches(known)] == expected
