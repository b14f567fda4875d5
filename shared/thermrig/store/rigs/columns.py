"""Columns of numbers in few bytes. Every bit comes back, whatever the numbers are.

An instrument gives few different values, so a column is stored as its distinct values, and each reading's place among
them. Both change by small steps, and it is the steps that are compressed.
"""

import zlib

import numpy as np
from numpy.typing import NDArray

from thermrig.messages.codec import Floats, Record

_MOST_DECIMALS = 9
_SAMPLE = 256
_LARGEST_EXACT = 2.0**53


class PackedFloats(Record, frozen=True, kw_only=True, array_like=True):
    """A distinct value is its `digits` with so many `decimals`, plus its `correction`, which counts last bits."""

    decimals: int
    digits: bytes
    corrections: bytes
    places: bytes


def pack_floats(values: Floats) -> PackedFloats:
    bits, places = np.unique(np.ascontiguousarray(values).view(np.int64), return_inverse=True)
    middle = max(len(bits) - _SAMPLE, 0) // 2
    sample = bits[middle : middle + _SAMPLE]
    # With -1 decimals there are no digits, and the corrections are the values' own bits.
    decimals = min(range(-1, _MOST_DECIMALS + 1), key=lambda each: sum(map(len, _as_decimals(sample, each))))
    digits, corrections = _as_decimals(bits, decimals)
    return PackedFloats(decimals=decimals, digits=digits, corrections=corrections, places=pack_integers(places))


def unpack_floats(packed: PackedFloats) -> Floats:
    bits = _bits_of(unpack_integers(packed.digits), packed.decimals) + unpack_integers(packed.corrections)
    return bits.view(np.float64)[unpack_integers(packed.places)]


def pack_integers(numbers: NDArray[np.integer]) -> bytes:
    """The steps between them, with the sign in the lowest bit. Each byte of the steps is stored with its like."""
    steps = numbers.astype(np.int64)
    steps[1:] -= steps[:-1].copy()
    unsigned = ((steps << 1) ^ (steps >> 63)).astype("<i8").view("<u8")
    width = max((int(unsigned.max(initial=0)).bit_length() + 7) // 8, 1)
    planes = unsigned.view(np.uint8).reshape(-1, 8)[:, :width].T.tobytes()
    # Noise has no repeats but runs, and looking for others makes it both slower and larger.
    compressor = zlib.compressobj(strategy=zlib.Z_RLE)
    return bytes([width]) + compressor.compress(planes) + compressor.flush()


def unpack_integers(packed: bytes) -> NDArray[np.int64]:
    planes = np.frombuffer(zlib.decompress(packed[1:]), np.uint8).reshape(packed[0], -1)
    unsigned = planes[0].astype(np.uint64)
    for place in range(1, len(planes)):
        unsigned |= planes[place].astype(np.uint64) << np.uint64(8 * place)
    return np.cumsum((unsigned >> np.uint64(1)).view(np.int64) ^ -(unsigned & np.uint64(1)).view(np.int64))


def _as_decimals(bits: NDArray[np.int64], decimals: int) -> tuple[bytes, bytes]:
    with np.errstate(all="ignore"):
        scaled = np.rint(bits.view(np.float64) * 10.0**decimals)
        digits = np.where((np.abs(scaled) < _LARGEST_EXACT) & (decimals >= 0), scaled, 0).astype(np.int64)
    return pack_integers(digits), pack_integers(bits - _bits_of(digits, decimals))


def _bits_of(digits: NDArray[np.int64], decimals: int) -> NDArray[np.int64]:
    """Both numbers are exact, and a division is rounded in the same way on every computer."""
    return (digits / float(10 ** max(decimals, 0))).view(np.int64)
