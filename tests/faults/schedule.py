"""Which faults a seed gives, and in what order."""

import itertools
import random
from typing import NamedTuple

from tests.faults.stack import SERVER
from thermrig.bus import layout
from thermrig.runtime.consumer import ACK_WAIT


class Fault(NamedTuple):
    """`kind` names a method of `Injector`. `luck`, from 0 to 1, makes whatever choice is left to it."""

    kind: str
    target: str
    seconds: float = 0.0
    luck: float = 0.0

    def __str__(self):
        return f"{self.kind} {self.target}" + (f" for {self.seconds:g} s" if self.seconds else "")


def one_round(stack, chance, linked):
    """Every kind of fault that this stack can suffer, with a kill of every process."""
    workers = [name for name in stack.services if name.startswith(("acq", "val", "calc", "rep"))]
    everywhere = [
        *(Fault("kill", name) for name in stack.services),
        Fault("freeze", chance.choice(workers), ACK_WAIT + 2),
        Fault("freeze", "reporting", chance.choice([2, ACK_WAIT + 2])),
        Fault("freeze", chance.choice(stack.names), 2),
        Fault("cut", "clients"),
        Fault("cut", "clients", 1),
        *(Fault("pack", how) for how in ("to the end", "and break off")),
        *(Fault(kind, what) for kind in ("garble", "repeat") for what in ("reading", "event", "calculation")),
    ]
    if stack.servers != (SERVER,):
        return [*everywhere, *(Fault("lose", node, 3) for node in chance.sample(stack.servers, 2))]
    return [
        *everywhere,
        *[Fault("kill", SERVER)] * 2,
        *(Fault("kick", name) for name in chance.sample(workers, 3)),
        Fault("fill", chance.choice(["to the brim", "nearly"]), 2),
        Fault("flood", "the disk", 2),
        Fault("damage", chance.choice([layout.READINGS, layout.RUNS, layout.REPORTS, layout.OBJECTS])),
        *(Fault("unlink", "the hub", seconds) for seconds in (0, 3) if linked),
    ]


def schedule(seed, stack, count=None, linked=False):
    """Shuffled rounds: one, or as many as hold `count` faults."""
    chance = random.Random(seed)

    def shuffled():
        faults = one_round(stack, chance, linked)
        return [fault._replace(luck=chance.random()) for fault in chance.sample(faults, len(faults))]

    if count is None:
        return shuffled()
    return list(itertools.islice(itertools.chain.from_iterable(iter(shuffled, None)), count))
