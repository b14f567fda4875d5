import pytest
from CoolProp.CoolProp import PropsSI

from thermrig.engineering import water


@pytest.mark.parametrize("temperature", [1, 20, 60, 99, 120])
def test_properties_agree_with_coolprop(temperature):
    def saturated(name):
        return PropsSI(name, "T", temperature + 273.15, "Q", 0, "Water")

    # CoolProp uses IAPWS-95, from which IF97's specific heat may differ by 0.2 %.
    assert water.specific_heat(temperature) == pytest.approx(saturated("C") / 1000, rel=2e-3)
    assert water.density(temperature) == pytest.approx(saturated("D"), rel=1e-4)
    assert water.viscosity(temperature) == pytest.approx(saturated("V"), rel=1e-3)
    assert water.saturation_pressure(temperature) == pytest.approx(saturated("P"), rel=3e-4)


@pytest.mark.parametrize("temperature", [-1, 400, float("nan")])
def test_an_error_code_is_never_a_value(temperature):
    with pytest.raises(ValueError, match="no liquid"):
        water.density(temperature)
