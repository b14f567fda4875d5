"""What a plugin says so that a test can be followed while it runs."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic

from thermrig.messages.plugin_description import Quantity
from thermrig.messages.result import Check, Value
from thermrig.plugin.period import Period, PeriodSettingsT
from thermrig.plugin.rig_test import RigTest, SettingsT
from thermrig.plugin.suspicions import Margin, Suspicion


@dataclass(frozen=True, kw_only=True)
class Stretch(Generic[PeriodSettingsT]):
    """Steady running that a test needs: a `lead`, and then so many `periods` of this `duration`, all in seconds.

    The conditions can be judged on no less than the `shortest` time. None of it counts before `not_before`.
    """

    name: str
    settings: PeriodSettingsT
    duration: float
    shortest: float
    periods: int = 1
    lead: float = 0.0
    not_before: float = -math.inf

    @property
    def length(self) -> float:
        return self.lead + self.periods * self.duration


@dataclass(frozen=True, kw_only=True)
class Standing:
    """A span's figures, and the conditions that more time alone would not satisfy. The rest is as in `Evaluation`."""

    values: Mapping[str, Value]
    checks: Iterable[Check]
    suspicions: Iterable[Suspicion] = ()
    margins: Iterable[Margin] = ()
    unsteady: Collection[Quantity] = ()


@dataclass(frozen=True, kw_only=True)
class LiveRules(Generic[SettingsT, PeriodSettingsT]):
    """`stretches` follow from the plan alone. `standing` is called every second, so it must be quick."""

    stretches: Callable[[RigTest[SettingsT, PeriodSettingsT]], Iterable[Stretch[PeriodSettingsT]]]
    standing: Callable[[RigTest[SettingsT, PeriodSettingsT], Period[PeriodSettingsT]], Standing]
