import pytest

from thermrig.figures import figure_text
from thermrig.result import Uncertainty, Value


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
