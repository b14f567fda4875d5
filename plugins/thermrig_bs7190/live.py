"""A test while it runs: at each output, the steady lead of clause 7 and then the periods of clause 9."""

from collections.abc import Iterator

import numpy as np

from thermrig.plugin import Check, LiveRules, Standing, Stretch, Suspicion, not_checked
from thermrig_bs7190 import steadiness
from thermrig_bs7190.assessment import assess_period
from thermrig_bs7190.conditions import STEADY_STATE, firing_conditions, steady_output
from thermrig_bs7190.direct import measure, performance
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.labels import figure
from thermrig_bs7190.plan import BoilerPeriod, BoilerTest, Firing
from thermrig_bs7190.suspicions import margins_of, suspicions, unsteady
from thermrig_bs7190.targets import HALF_HOUR, cyclic_period, least_duration, listed_targets
from thermrig_bs7190.trend import Trend

_SHOWN = ("heat_output", "efficiency_gross", "efficiency_net", "heat_input_gross")
_LEAD = 3 * steadiness.INTERVAL + steadiness.WINDOW
# Periods start on readings a minute or more apart. With no time to spare, the last would not fit behind the lead.
_SPARE = 300.0


def _stretches(test: BoilerTest) -> Iterator[Stretch[Firing]]:
    plan, cycle = test.settings, cyclic_period(test.settings)
    for target in listed_targets(plan):
        duration = least_duration(plan, target) or cycle or HALF_HOUR
        yield Stretch(
            name=str(target),
            settings=Firing(target_output=None if target.rated else target.output),
            lead=0.0 if cycle else _LEAD + _SPARE,
            # The halves of one period show whether solid fuel repeats (9.2).
            periods=1 if Fuel(plan.fuel).state == "solid" else 2,
            duration=duration,
            shortest=duration if cycle else steadiness.WINDOW,
        )


def _standing(test: BoilerTest, period: BoilerPeriod) -> Standing:
    figures = performance(measure(test.settings, period))
    checks = list(firing_conditions(test.settings, period, figures["heat_output"]))
    if cyclic_period(test.settings) is None:
        checks.append(_steady(test, period, figures["heat_output"]))
    return Standing(
        values={name: figure(name, figures[name]) for name in _SHOWN},
        checks=checks,
        suspicions=_suspicions(test, period),
        margins=margins_of(figures),
        unsteady=unsteady(test, (period,)),
    )


def _suspicions(test: BoilerTest, period: BoilerPeriod) -> Iterator[Suspicion]:
    yield from suspicions(test, (assess_period(test.settings, period),))


def _steady(test: BoilerTest, period: BoilerPeriod, output: float) -> Check:
    """Every 5 minutes count, not every third, for nobody knows yet where the periods will start."""
    ends = np.r_[
        np.arange(period.end, period.start + steadiness.WINDOW, -steadiness.WINDOW), period.start + steadiness.WINDOW
    ]
    outputs = Trend(test.settings, period).window_outputs(ends)
    if not np.isfinite(outputs).any():
        return not_checked("7", STEADY_STATE, "the output is not logged")
    return steady_output(100 * np.nanmax(np.abs(outputs / output - 1)))


LIVE = LiveRules(stretches=_stretches, standing=_standing)
