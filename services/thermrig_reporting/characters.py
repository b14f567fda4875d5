"""Characters that cannot be shown are spelt out, so that none vanishes."""

import re

# Control characters, those that XML forbids, and those that would reverse the text and figures after them.
_UNSHOWABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def spelt_out(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def showable(text: str) -> str:
    return _UNSHOWABLE.sub(lambda match: spelt_out(match[0]), text)
