"""Passwords as Argon2id hashes."""

import asyncio
import unicodedata
from concurrent.futures import ThreadPoolExecutor

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from thermrig.errors import InputError

SHORTEST, LONGEST = 12, 1000

# OWASP's settings: 19 MiB and two passes. One at a time, so that a flood cannot exhaust the memory.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 << 10, parallelism=1)
_ONE_AT_A_TIME = ThreadPoolExecutor(max_workers=1)


async def hashed(password: str) -> str:
    if not SHORTEST <= len(password) <= LONGEST:
        raise InputError(f"use {SHORTEST} to {LONGEST} characters.", "password")
    return await asyncio.wrap_future(_ONE_AT_A_TIME.submit(_HASHER.hash, _as_bytes(password)))


async def matches(password: str, stored: str | None) -> bool:
    return await asyncio.wrap_future(_ONE_AT_A_TIME.submit(_matches, _as_bytes(password), stored))


def _matches(password: bytes, stored: str | None) -> bool:
    if stored is None:
        # The time that a refusal takes must not tell whether the user exists.
        _HASHER.hash(password)
        return False
    try:
        return _HASHER.verify(stored, password)
    except (VerificationError, InvalidHashError):
        return False


def _as_bytes(password: str) -> bytes:
    """Keyboards compose an accented letter in different ways."""
    return unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")
