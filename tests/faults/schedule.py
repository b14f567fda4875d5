"""Which faults a seed gives, and in what order."""

import itertools
import random
from typing import NamedTuple

from tests.faults.stack import SERVER
from thermrig.runtime.consumer import ACK_WAIT


class Fault(NamedTuple):
    """`kind` names a method of `Injector`. `luck`, from 0 to 1, makes whatever choice is left to it."""

    kind: str
    target: str
    seconds: float = 0.0
    luck: float = 0.0

    def __str__(self):
        return f"{self.kind} {self.target}" + (f" for {self.seconds:g} s" if self.seconds else "")


def one_round(processes, chance):
    """Every kind of fault, with a kill of every process."""
    workers = [name for name in processes if name.startswith(("acq", "val", "calc", "rep"))]
    return [
        *(Fault("kill", name) for name in processes),
        Fault("kill", SERVER),
        Fault("freeze", chance.choice(workers), ACK_WAIT + 2),
        Fault("freeze", "reporting", chance.choice([2, ACK_WAIT + 2])),
        Fault("freeze", chance.choice(processes), 2),
        *(Fault("kick", name) for name in chance.sample(workers, 3)),
        Fault("cut", "clients"),
        Fault("cut", "clients", 1),
        Fault("fill", "to the brim", 3),
        Fault("fill", "nearly", 3),
        *(Fault(kind, what) for kind in ("garble", "repeat") for what in ("reading", "event", "calculation")),
    ]


def schedule(seed, processes, count=None):
    """Shuffled rounds: one, or as many as hold `count` faults."""
    chance = random.Random(seed)

    def shuffled():
        faults = one_round(processes, chance)
        return [fault._replace(luck=chance.random()) for fault in chance.sample(faults, len(faults))]

    if count is None:
        return shuffled()
    return list(itertools.islice(itertools.chain.from_iterable(iter(shuffled, None)), count))
