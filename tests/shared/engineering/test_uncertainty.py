import GTC
import pytest

from thermrig.engineering.uncertainty import Tolerance, propagate

TOLERANCES = {
    "flow": Tolerance(label="Flow", half_width=0.5, unit="%"),
    "hot": Tolerance(label="Hot", half_width=0.25, unit="K"),
    "cold": Tolerance(label="Cold", half_width=0.1, unit="K"),
    "fuel": Tolerance(label="Fuel", half_width=None, unit="%"),
}


def figures(errors):
    heat = 0.7 * (1 + errors["flow"] / 100) * 4.2 * ((81 + errors["hot"]) - (11.5 + errors["cold"]))
    return {"heat": heat, "efficiency": 100 * heat / (250 * (1 + errors["fuel"] / 100)), "hot": 81 + errors["hot"]}


def test_the_budget_agrees_with_gtc():
    errors = {name: GTC.ureal(0, GTC.type_b.uniform(each.half_width or 1e-30)) for name, each in TOLERANCES.items()}
    expected = figures(errors)["efficiency"]
    found = propagate(figures, TOLERANCES)["efficiency"]
    assert found.expanded == pytest.approx(2 * GTC.uncertainty(expected), rel=1e-7)
    assert [(part.label, part.standard_uncertainty) for part in found.budget] == [
        (name.title(), pytest.approx(GTC.component(expected, errors[name]), rel=1e-7))
        for name in ("flow", "hot", "cold")
    ]
    assert sum(part.share for part in found.budget) == pytest.approx(100)


def test_only_inputs_that_move_a_figure_are_in_its_budget_or_named_as_left_out():
    found = propagate(figures, TOLERANCES)
    assert (found["efficiency"].left_out, found["heat"].left_out) == (("Fuel",), ())
    assert [part.label for part in found["hot"].budget] == ["Hot"]


def test_without_any_tolerance_all_is_left_out():
    found = propagate(lambda errors: {"x": errors["fuel"]}, {"fuel": TOLERANCES["fuel"]})["x"]
    assert (found.expanded, found.left_out) == (0, ("Fuel",))
