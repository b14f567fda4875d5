"""A model as its sensors show it: on a clock, with noise and faults."""

import math
import random
import time
from collections.abc import Collection, Iterator
from typing import Literal, NamedTuple

from thermrig.errors import InputError
from thermrig_simulator.model import Model

Fault = Literal["stuck", "spike", "bad-quality", "drop-out", "load-change", "gust"]

FASTEST = 500
_DAY = 86_400
# EN 13741 can judge gusts only from readings this close.
_LONGEST_STEP = 10
_FAULTS_BEGIN = 40 * 60
_FAULTS_LAST: dict[Fault, int] = {
    "stuck": 600,
    "spike": _LONGEST_STEP,
    "bad-quality": 600,
    "drop-out": 600,
    "load-change": 600,
    "gust": 120,
}


class Row(NamedTuple):
    """A bad reading is NaN. There are no `values` while the rig's server is away."""

    time: int
    values: dict[str, float]


class Simulation:
    """It lasts a day. A fast one begins a day ago, so that no reading is ever from the future."""

    def __init__(self, model: Model, *, speed: float = 1, faults: Collection[Fault] = (), seed: int = 0) -> None:
        if not 1 <= speed <= FASTEST:
            raise InputError(f"the speed must be from 1 to {FASTEST}, not {speed:g}.", "--speed")
        if "gust" in faults and "wind_speed" not in model.sensors:
            raise InputError(f"a gust is a tower's fault: the {model.name} has no wind.", "--fault")
        self.model, self.speed, self.is_fast = model, speed, speed > 1
        self.step = min(int(speed), _LONGEST_STEP)
        self.began = int(time.time()) - (_DAY if self.is_fast else 0)
        # Two fast simulations cover the same hours, so they must not share a rig.
        self.rig = f"simulated-{model.name}" + (time.strftime("-%d-%H%M%S") if self.is_fast else "")
        self._faults, self._random = faults, random.Random(seed)

    def rows(self) -> Iterator[Row]:
        key, shown = self.model.key_sensor, math.nan
        for elapsed in range(0, _DAY, self.step):
            faults = {each for each in self._faults if 0 <= elapsed - _FAULTS_BEGIN < _FAULTS_LAST[each]}
            true = self.model.advance(self.step, 0.7 if "load-change" in faults else 1.0)
            values = {name: self._random.gauss(true[name], each.noise) for name, each in self.model.sensors.items()}
            shown = values[key] = shown if "stuck" in faults else values[key]
            if "spike" in faults:
                values[key] += 40
            if "bad-quality" in faults:
                values[key] = math.nan
            if "gust" in faults:
                values["wind_speed"] += 8
            yield Row(self.began + elapsed, {} if "drop-out" in faults else values)
