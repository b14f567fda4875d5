"""The random secrets that stand for a token, a session or a sign-in link."""

import re
import secrets
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from thermrig.messages.codec import sha256

Purpose: TypeAlias = Literal["token", "session", "link"]

_WRITTEN = re.compile(r"thermrig_(token|session|link)_([a-z0-9-]{1,32})_([0-9a-f]{64})")


@dataclass(frozen=True)
class Key:
    """It names its lab, so that one port can serve many. Only that lab's own store can vouch for it."""

    purpose: Purpose
    lab: str
    secret: str = field(default_factory=lambda: secrets.token_hex(32), repr=False)

    @classmethod
    def read(cls, text: str, purpose: Purpose) -> "Key | None":
        match = _WRITTEN.fullmatch(text)
        return cls(purpose, match[2], match[3]) if match and match[1] == purpose else None

    @property
    def text(self) -> str:
        return f"thermrig_{self.purpose}_{self.lab}_{self.secret}"

    @property
    def digest(self) -> str:
        """What is stored. Nobody can guess 256 random bits, so a slow hash would add nothing."""
        return sha256(f"{self.purpose} {self.secret}".encode())
