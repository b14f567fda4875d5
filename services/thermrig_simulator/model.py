"""What the simulated rigs share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

WATER_HEAT = 4.1868  # kJ/(kg K)


class SimulatedSensor(NamedTuple):
    """`noise` is a standard deviation, in `unit`."""

    unit: str
    noise: float


class Model(ABC):
    """It shares no code with a plugin, so that `truth`, by the result's names, can check one.

    A sensor's faults strike `key_sensor`. `plan` is a test plan without its [readings], and `files` are those it names.
    """

    name: ClassVar[str]
    sensors: ClassVar[Mapping[str, SimulatedSensor]]
    key_sensor: ClassVar[str]
    truth: ClassVar[Mapping[str, float]]
    truth_in_words: ClassVar[str]
    plan: ClassVar[str]

    def files(self) -> dict[str, str]:
        return {}

    @abstractmethod
    def advance(self, seconds: float, load: float) -> dict[str, float]:
        """Each sensor's true value after so long at `load`, which is 1 at the rated heat."""
