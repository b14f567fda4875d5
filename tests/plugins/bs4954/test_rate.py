"""`thermrig rate`, from result.json alone."""

import json

import pytest

from tests.plugins.bs4954.bench import AIR, chamber, duty, five, simplified, trial, true_heat
from tests.support.processes import ANNEX_C, thermrig
from thermrig import evaluate
from thermrig.messages.codec import to_json

DUTY = ("--primary-flow", "0.2", "--water-flow", "0.05", "--water-in", "38", "--air-temperature", "20")
HEAT = true_heat(0.2, 0.05, 18)


def saved(result, folder):
    (folder / "result.json").write_bytes(to_json(result))
    return folder / "result.json"


@pytest.fixture(scope="module")
def tested(tmp_path_factory):
    runs = [*simplified(), *map(chamber, AIR), *five("nozzle-pressure")]
    result = trial(tmp_path_factory.mktemp("test"), runs, ratings=[duty(0.2, 0.05, 18)]).evaluate()
    return saved(result, tmp_path_factory.mktemp("alone"))


def test_it_gives_what_the_plan_would_have(tested):
    status, out, _ = thermrig("rate", tested, *DUTY, "--json")
    rating, planned = json.loads(out), json.loads(tested.read_bytes())["tables"]["ratings"]["rows"][0]
    assert (status, rating["verdict"], rating["warning"], rating["suitable"]) == (0, "rated", None, None)
    values = {name: each["value"] for name, each in rating["values"].items()}
    wanted = {"heat": HEAT, "secondary_flow": 0.5, "induction_ratio": 2.5, "nozzle_pressure": 200}
    assert values == pytest.approx(wanted | {"pressure_drop": planned["pressure_drop"]})
    assert rating["values"]["heat"]["uncertainty"]["expanded"] == pytest.approx(planned["heat_uncertainty"])


def test_amounts_may_carry_units(tested):
    flags = (
        "--primary-flow",
        "720 m3/h",
        "--water-flow=3 kg/min",
        "--water-in",
        "100.4 °F",
        "--air-temperature",
        "20C",
    )
    rating = json.loads(thermrig("rate", tested, *flags, "--required", "2000 W", "--json")[1])
    assert rating["duty"] == pytest.approx(duty(0.2, 0.05, 18, required=2))
    assert (rating["values"]["heat"]["value"], rating["suitable"]) == (pytest.approx(HEAT), True)


def test_a_temperature_may_be_negative(tested):
    status, out, _ = thermrig("rate", tested, *DUTY[:4], "--water-in", "16", "--air-temperature", "-2", "--json")
    assert (status, json.loads(out)["values"]["heat"]["value"]) == (0, pytest.approx(HEAT))


def test_it_says_when_the_unit_is_not_suitable_and_what_the_uncertainty_lacks(tested):
    status, out, _ = thermrig("rate", tested, *DUTY, "--required", str(2 * HEAT))
    assert status == 0
    assert "not suitable: it gives 50 % of the required" in out
    assert "water meter" in out.partition("The uncertainty is partial")[2]


def test_it_says_when_the_test_was_invalid(run, tmp_path):
    path = saved(run(*simplified(primary_temperature=26)), tmp_path)
    status, out, _ = thermrig("rate", path, *DUTY)
    assert status == 3
    assert "The test was INVALID (8.4.1)" in out
    assert "INVALID" in json.loads(thermrig("rate", path, *DUTY, "--json")[1])["warning"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (DUTY[:6], "lacks --air-temperature"),
        ((), "Primary air flow at reference density, m³/s"),
        ((*DUTY, "--requird", "3"), '--requird: unknown flag. Did you mean "--required"?'),
        ((*DUTY, "--required", "3 kg"), "--required: "),
        ((*DUTY, "--required", "0"), "--required: must be more than 0 kW"),
        (("--primary-flow", "0.5", *DUTY[2:]), "primary air flow of 0.5 m³/s is outside 0.162 to 0.352 m³/s"),
    ],
)
def test_a_bad_duty_is_refused(tested, flags, words):
    status, out, error = thermrig("rate", tested, *flags)
    assert (status, out) == (2, "")
    assert words in error


def test_a_file_that_cannot_give_a_rating_is_refused(tested, tmp_path):
    stripped = tmp_path / "stripped.json"
    stripped.write_text(json.dumps(json.loads(tested.read_bytes()) | {"rating_basis": {}}), encoding="utf-8")
    for path, words in (
        (tmp_path / "none.json", "cannot be read"),
        (ANNEX_C, "Give the result.json"),
        (saved(evaluate(ANNEX_C), tmp_path), "a test to EN 13741:2003 gives no rating"),
        (stripped, "rating_basis: this is missing or damaged"),
    ):
        status, _, error = thermrig("rate", path, *DUTY)
        assert (status, error.startswith(str(path)), words in error) == (2, True, True), error
