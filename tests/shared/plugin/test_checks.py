import pytest

from thermrig.plugin import at_least, at_most, between, recommended


def test_a_check_explains_itself():
    check = at_most("6.3.3", "Mean wind speed", 4.6, limit=3.5, unit="m/s")
    assert (check.status, check.message) == ("fail", "Mean wind speed 4.6 m/s, at most 3.5 m/s")


def test_a_value_on_its_limit_meets_it_despite_floating_point():
    assert 0.1 + 0.2 > 0.3
    assert at_most("1", "x", 0.1 + 0.2, limit=0.3).status == "pass"
    assert at_least("1", "x", 0.3, limit=0.1 + 0.2).status == "pass"


def test_a_near_miss_shows_the_digits_that_miss():
    assert between("1", "x", 3.50001, lower=1, upper=3.5).message == "x 3.50001, allowed 1 to 3.5"


def test_nan_neither_passes_nor_fails():
    with pytest.raises(ArithmeticError):
        at_most("1", "x", float("nan"), limit=1)


def test_a_missed_recommendation_is_advisory():
    assert recommended(at_most("1", "x", 2, limit=1)).status == "advisory"
