"""How much a sound sensor's readings move, judged from a sample so that a long log costs no more than a short one."""

import numpy as np

from thermrig.messages.codec import Floats

_SAMPLE = 2000
_MOST_DECIMALS = 6


def sample(values: Floats) -> Floats:
    """Finite values, spread evenly over the log."""
    some = values[:: len(values) // _SAMPLE + 1]
    return some[np.isfinite(some)]


def sampled_steps(values: Floats) -> Floats:
    """The sizes of steps from one reading to the next."""
    stride = len(values) // _SAMPLE + 1
    return np.abs(sample(values[1::stride] - values[:-1:stride]))


def last_digit(logged: Floats) -> float:
    """The place of the last digit that the logger wrote: 1, 0.1, 0.01 and so on."""
    for decimals in range(_MOST_DECIMALS):
        if np.allclose(logged, np.round(logged, decimals), rtol=1e-12, atol=0):
            return 10.0**-decimals
    return 10.0**-_MOST_DECIMALS
