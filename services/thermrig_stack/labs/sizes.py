"""Amounts of storage, as people write them."""

import re

from thermrig.errors import InputError

_UNITS = {"TB": 10**12, "GB": 10**9, "MB": 10**6, "kB": 10**3}
_BINARY = {"TiB": 1 << 40, "GiB": 1 << 30, "MiB": 1 << 20}
_SMALLEST, _LARGEST = 10**6, 10**18


def parse_size(text: str) -> int:
    units = {unit.lower(): size for unit, size in (_UNITS | _BINARY).items()}
    match = re.fullmatch(r"([0-9]{1,12}(?:\.[0-9]+)?) ?([a-z]+)", text.strip().lower())
    size = round(float(match[1]) * units.get(match[2], 0)) if match else 0
    if not _SMALLEST <= size <= _LARGEST:
        raise InputError(f'"{text}" is not an amount of storage from 1MB up, such as 500MB or 2TB.')
    return size


def size_in_words(size: int) -> str:
    unit = next((unit for unit, each in _UNITS.items() if size >= each), "kB")
    return f"{size / _UNITS[unit]:.4g} {unit}"
