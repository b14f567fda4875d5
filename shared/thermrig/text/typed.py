"""Text that a user has typed for the record."""

from thermrig.errors import InputError


def checked_text(text: str, name: str, longest: int) -> str:
    """Without the white space around it. `name` is the place of any error."""
    text = text.strip()
    if len(text) > longest:
        raise InputError(f"this may have at most {longest} characters.", name)
    if text.encode(errors="replace").decode() != text:
        raise InputError("this is not UTF-8 text.", name)
    return text
