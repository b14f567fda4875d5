import numpy as np
import pytest

from thermrig.engineering.fits import PowerLaw, along_curve, along_segments, best_line

POINTS = [(4, 30), (1, 2), (2, 9)]


def test_the_best_line_is_numpys_on_the_logarithms():
    slope, intercept = np.polyfit(*np.log(POINTS).T, 1)
    line = best_line(POINTS)
    assert (line.coefficient, line.exponent) == pytest.approx((np.exp(intercept), slope))


def test_the_furthest_point_is_in_percent_of_the_line():
    assert PowerLaw(2, 2).furthest(POINTS) == pytest.approx(12.5)


@pytest.mark.parametrize("x", [0.9, 1, 3, 4.4])
def test_the_curve_is_numpys_parabola(x):
    assert along_curve(POINTS, x) == pytest.approx(np.exp(np.polyval(np.polyfit(*np.log(POINTS).T, 2), np.log(x))))


@pytest.mark.parametrize(("x", "y"), [(0.5, 2 / 4.5), (2**0.5, 18**0.5), (2, 9), (8**0.5, 270**0.5), (8, 100)])
def test_segments_join_the_points_and_carry_on(x, y):
    assert along_segments(POINTS, x) == pytest.approx(y)
