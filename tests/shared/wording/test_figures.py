import pytest

from thermrig.messages.result import Uncertainty, Value
from thermrig.wording.figures import figure_text, left_out_text


# Rounded by hand: the uncertainty to two significant digits, and the value to the same place.
@pytest.mark.parametrize(
    ("value", "expanded", "text"),
    [
        (81.2649, 1.349, "81.3 ± 1.3 kW"),
        (0.285, 0.15, "0.29 ± 0.15 kW"),
        (5.12345, 0.0996, "5.12 ± 0.10 kW"),
        (12345.6, 234, "12350 ± 230 kW"),
        (-0.004, 0.3, "0.00 ± 0.30 kW"),
        (1.23456, 0, "1.235 kW"),
    ],
)
def test_a_figure_is_rounded_to_what_its_uncertainty_supports(value, expanded, text):
    assert figure_text(Value(value=value, unit="kW", label="Heat", uncertainty=Uncertainty(expanded=expanded))) == text


def partial(value, expanded, decimals=None):
    uncertainty = Uncertainty(expanded=expanded, left_out=("Air meter", "CO₂ analyser"))
    return Value(value=value, unit="", label="Ratio", decimals=decimals, uncertainty=uncertainty)


@pytest.mark.parametrize(
    ("figure", "text"),
    [
        (partial(2.63589, 0.0011, 2), "2.64 ± 0.01"),
        (partial(2.63589, 0.07, 2), "2.64 ± 0.07"),
        (partial(2.63589, 0.0011), "2.636 ± 0.002"),
        (partial(81.2649, 1.349, 2), "81.3 ± 1.3"),
    ],
)
def test_a_partial_uncertainty_earns_a_figure_no_more_than_its_own_decimals(figure, text):
    assert figure_text(figure) == text


def test_a_partial_uncertainty_names_what_it_leaves_out_once():
    whole = Value(value=1, unit="", label="Ratio", uncertainty=Uncertainty(expanded=0.1))
    assert left_out_text([whole]) == ""
    assert left_out_text([whole, partial(1, 0.1), partial(2, 0.1)]) == (
        "The uncertainty is partial. Left out, for want of a tolerance: air meter and CO₂ analyser."
    )
