"""Users' text as part of a subject or a key."""

import re
from urllib.parse import unquote


def token(text: str) -> str:
    """Any text as one token of a subject or a key. Different texts give different tokens."""
    escaped = re.sub(rb"[^A-Za-z0-9_.-]", lambda byte: b"=%02X" % byte[0][0], text.encode(errors="replace"))
    return escaped.decode().replace("_", "=5F").replace(".", "_") or "="


def text_of(token: str) -> str:
    """The text that gave this token."""
    return "" if token == "=" else unquote(token.replace("_", ".").replace("=", "%"))


def is_inbox(subject: str) -> bool:
    """A service answers nowhere else, or an asker could have it publish what the asker's own role forbids."""
    return subject.startswith("_INBOX.")
