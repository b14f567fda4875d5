import math

import GTC
import numpy as np
import pytest

from thermrig.engineering import traced, water
from thermrig.engineering.fits import along_curve, best_line
from thermrig.engineering.traced import Lookup, Traced, given, looked_up, sensitivities


class OfGtc:
    sqrt, ln, exp = GTC.sqrt, GTC.log, GTC.exp
    larger = max

    @staticmethod
    def mean(values):
        return sum(values) / len(values)

    @staticmethod
    def stdev(values):
        return GTC.sqrt(sum((each - OfGtc.mean(values)) ** 2 for each in values) / (len(values) - 1))


def slopes(figure):
    return {number.about.symbol: slope for number, slope in sensitivities(figure) if number.about.source}


@pytest.mark.parametrize(
    "equation",
    [
        lambda f, a, b: (a + b) * (a - 2) / b - 3 / a + (7 - b) * -a,
        lambda f, a, b: a**b + 2**a + b**0.4,
        lambda f, a, b: f.sqrt(a * b) + f.ln(a / b) * f.exp(a - b),
        lambda f, a, b: f.mean([a, b, a * a]) + f.stdev([a, b, 4.0]) + f.larger(a, b) * b,
        lambda f, a, b: sum([a, b, a]) * 1 + 0,
    ],
)
def test_values_and_sensitivities_agree_with_gtc(equation):
    theirs = {"a": GTC.ureal(2.5, 1), "b": GTC.ureal(1.75, 1)}
    expected = equation(OfGtc, *theirs.values())
    found = equation(traced, given(2.5, "a", "A", source="Plan"), given(1.75, "b", "B", source="Plan"))
    assert found == pytest.approx(expected.x, rel=1e-14)
    assert slopes(found) == pytest.approx({name: GTC.rp.sensitivity(expected, each) for name, each in theirs.items()})
    assert type(equation(traced, 2.5, 1.75)) is float


def test_numpy_takes_it_for_a_float_and_keeps_the_working_where_it_can():
    a, many = given(2.0, "a", "A", source="Plan"), np.array([1.0, 3.0])
    assert [(many * a).dtype, (a - many).dtype] == [float, float]
    assert [(many < a).tolist(), (a == many + 1).tolist(), bool(np.isnan(a))] == [[True, False], [True, False], False]
    assert slopes(np.float64(3) * a - np.int64(1) / a) == {"a": 3.25}
    assert [slopes(each) for each in many.astype(object) * a] == [{"a": 1}, {"a": 3}]
    assert slopes(abs(1 - a)) == {"a": 1}


def test_a_long_sum_is_no_deeper_than_python_allows():
    a = given(2.0, "a", "A", source="Plan")
    assert slopes(sum([a] * 5000)) == {"a": 5000}


def test_a_fit_follows_its_points():
    # The slope through two points is ln(y2/y1)/ln 2, and their curve at the first x is the first y.
    points = [(1.0, given(3.0, "y1", "Y", source="Plan")), (2.0, given(12.0, "y2", "Y", source="Plan"))]
    assert slopes(best_line(points).exponent) == pytest.approx({"y1": -1 / 3 / math.log(2), "y2": 1 / 12 / math.log(2)})
    assert slopes(along_curve(points, 1.0)) == pytest.approx({"y1": 1, "y2": 0})


@pytest.mark.parametrize("temperature", [0.5, 40.0, 349.0])
def test_a_steam_table_gives_its_slope_even_at_its_ends(temperature):
    pressure = water.saturation_pressure(given(temperature, "t", "T", source="Plan"))
    slope = (water.saturation_pressure(temperature + 1e-3) - water.saturation_pressure(temperature - 1e-3)) / 2e-3
    assert isinstance(pressure, Traced)
    assert slopes(pressure) == pytest.approx({"t": slope}, rel=1e-4)


def test_a_lookup_responds_to_each_input_by_itself():
    x, y = given(2.0, "x", "X", source="Plan"), given(5.0, "y", "Y", source="Plan")
    lookup = Lookup(lambda xs, ys: xs**3 * ys, (x, y), (1.0, 1.0))
    # 5·(2 + d)³ = 40 + 60·d + 30·d² + 5·d³
    assert [each.coefficients for each in lookup.responses] == [
        pytest.approx((60, 30, 5, 0), abs=1e-9),
        pytest.approx((8, 0, 0, 0), abs=1e-9),
    ]
    assert slopes(looked_up(40.0, lookup, "z", "Z", method="Table")) == pytest.approx({"x": 60, "y": 8})
