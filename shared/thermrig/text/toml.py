"""TOML as people save it: a plan, a sources file or a letterhead."""

import re
import tomllib
from typing import Any

from thermrig.errors import InputError
from thermrig.text.encoding import as_utf8


def toml_text(content: bytes) -> str:
    text = as_utf8(content).content.decode("utf-8-sig", errors="replace")
    # What was pasted from a document has spaces that TOML forbids and nobody can see.
    return re.sub(r"\r+\n|\r", "\n", text).replace("\xa0", " ")


def toml_document(content: bytes, file: str) -> dict[str, Any]:
    try:
        return tomllib.loads(toml_text(content))
    except (ValueError, RecursionError) as error:
        advice = " Write a path with / for \\." if re.search("Unescaped|hex value", str(error)) else ""
        raise InputError(f"this is not valid TOML: {error}.{advice}", file=file) from error
