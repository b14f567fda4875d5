"""A test while it runs."""

from thermrig.plugin import LiveRules, NoSettings, Standing, Stretch
from thermrig_en13741.assessment import compare, curves_of
from thermrig_en13741.conditions import FEWEST_HOURS, steady_conditions
from thermrig_en13741.plan import TowerPeriod, TowerTest
from thermrig_en13741.presentation import period_values
from thermrig_en13741.sampling import BLOCK
from thermrig_en13741.suspicions import margins, suspicions

_SHOWN = ("mean_deviation", "cold_water", "face_value", "wet_bulb", "range")


def _stretches(_: TowerTest) -> list[Stretch[NoSettings]]:
    return [Stretch(name="test", settings=NoSettings(), duration=FEWEST_HOURS * 3600.0, shortest=2 * BLOCK)]


def _standing(test: TowerTest, period: TowerPeriod) -> Standing:
    curves = curves_of(test)
    comparison = compare(test, period, curves)
    figures = period_values(comparison)
    return Standing(
        values={name: figures[name] for name in _SHOWN if name in figures},
        checks=steady_conditions(test, comparison, curves),
        suspicions=suspicions(test, curves, [comparison]),
        margins=margins(figures),
    )


LIVE = LiveRules(stretches=_stretches, standing=_standing)
