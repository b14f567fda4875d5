"""The names of users and tokens."""

import unicodedata

from thermrig.errors import InputError

LONGEST = 100


class NameTakenError(InputError):
    pass


class UnknownNameError(InputError):
    pass


def checked(name: str) -> str:
    name = name.strip()
    if not (len(name) <= LONGEST and name.isprintable() and name.strip(".")) or {"(", ")"} & set(name):
        raise InputError(f"use 1 to {LONGEST} printable characters, without brackets.", "name")
    return name


def identity(name: str) -> str:
    """Names that differ only in case or spacing are one."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())[: 2 * LONGEST]
