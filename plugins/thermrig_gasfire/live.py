"""A test while it runs."""

from thermrig.plugin import LiveRules, NoSettings, Standing, Stretch, at_most
from thermrig_gasfire.assessment import assess
from thermrig_gasfire.conditions import WARM_UP, lit_at, period_conditions
from thermrig_gasfire.periods import LENGTH, SETTLED_WITHIN, SHORTEST, flue_drift
from thermrig_gasfire.plan import FirePeriod, FireTest
from thermrig_gasfire.presentation import HEADLINES, results
from thermrig_gasfire.suspicions import margins, suspicions


def _stretches(test: FireTest) -> list[Stretch[NoSettings]]:
    warm = lit_at(test) + WARM_UP
    return [Stretch(name="test", settings=NoSettings(), duration=LENGTH, shortest=SHORTEST, not_before=warm)]


def _standing(test: FireTest, period: FirePeriod) -> Standing:
    assessment = assess(test, period)
    figures = results(test, assessment)
    settled = at_most("3", "Drift of the flue temperature", flue_drift(period), limit=SETTLED_WITHIN, unit="K")
    return Standing(
        values={name: figures[name] for name in HEADLINES if name in figures},
        checks=(settled, *period_conditions(test, period, assessment)),
        suspicions=suspicions(test, assessment),
        margins=margins(figures),
    )


LIVE = LiveRules(stretches=_stretches, standing=_standing)
