"""The outputs at which a boiler is tested (clause 8), and how long each period lasts (clause 9)."""

import math
from dataclasses import dataclass

from thermrig.plugin import InputError, given, number
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.plan import BoilerPeriod, BoilerPlan

HALF_HOUR = 1800.0
FOUR_HOURS = 14_400.0


@dataclass(frozen=True)
class Target:
    """An output, in kW."""

    output: float
    rated: bool

    def __str__(self) -> str:
        return f"{number(self.output)} kW"

    @property
    def as_input(self) -> float:
        if self.rated:
            return given(self.output, "Qr", "Rated output", "kW", source="[boiler] rated_output", name="rated_output")
        return given(self.output, "Qt", f"Turndown output of {self}", "kW", source="The periods' target_output")

    @property
    def allowed(self) -> tuple[float, float]:
        """In % of this output."""
        return (100.0 if self.rated else 95.0), 105.0


def listed_targets(plan: BoilerPlan) -> tuple[Target, ...]:
    """The rated output, then the turndowns from the highest."""
    rated, turndowns = plan.boiler.rated_output, sorted(set(plan.boiler.turndown_outputs), reverse=True)
    if turndowns and turndowns[0] >= rated:
        cause = f"{number(turndowns[0])} kW is not below the rated output of {number(rated)} kW."
        raise InputError(cause, "[boiler] turndown_outputs")
    return Target(rated, rated=True), *(Target(output, rated=False) for output in turndowns)


def target_of(plan: BoilerPlan, period: BoilerPeriod) -> Target:
    rated = plan.boiler.rated_output
    output = period.settings.target_output or rated
    for target in listed_targets(plan):
        # The two may have been written in different units.
        if math.isclose(output, target.output, rel_tol=1e-4):
            return target
    if output > rated:
        raise period.error(f"its target_output of {number(output)} kW is above the rated {number(rated)} kW.")
    return Target(output, rated=False)


def cyclic_period(plan: BoilerPlan) -> float | None:
    """The standard knows cyclic firing only for solid fuel (2.3)."""
    return plan.boiler.cyclic_period if Fuel(plan.fuel).state == "solid" else None


def duration_clause(plan: BoilerPlan) -> str:
    return "9.2" if Fuel(plan.fuel).state == "solid" else "9.1"


def least_duration(plan: BoilerPlan, target: Target) -> float | None:
    """In seconds. The standard sets none for solid fuel at turndown."""
    if Fuel(plan.fuel).state != "solid":
        return HALF_HOUR
    return (cyclic_period(plan) or FOUR_HOURS) if target.rated else None
