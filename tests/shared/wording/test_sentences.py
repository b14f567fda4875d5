import pytest

from thermrig.wording.sentences import listed, retold


@pytest.mark.parametrize(
    ("labels", "text"),
    [
        (["Fan power"], "fan power"),
        (["Fan power", "CO₂ in the flue", "O₂"], "fan power, CO₂ in the flue and O₂"),
        (["Moisture, as fired", "Ash"], "moisture, as fired; ash"),
    ],
)
def test_labels_are_listed_as_part_of_a_sentence(labels, text):
    assert listed(labels) == text


def test_an_error_is_retold_without_its_keys_or_its_advice():
    cause = "co2 is 0.5 %, below ambient_co2. Give it in [constants]."
    words = {"co2": "CO2 in the flue", "ambient_co2": "ambient CO2"}
    assert retold(cause, words) == "CO2 in the flue is 0.5 %, below ambient CO2"
