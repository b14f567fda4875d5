"""Labels as parts of a sentence. A report's reader never sees the plan, so its keys mean nothing to them."""

import re
from collections.abc import Iterable, Mapping

from thermrig.text.letter_case import in_sentence


def listed(labels: Iterable[str], last: str = "and") -> str:
    """As in "a, b and c", or with semicolons where a label has a comma of its own."""
    *first, final = parts = [in_sentence(label) for label in labels]
    if any("," in part for part in parts):
        return "; ".join(parts)
    return f"{', '.join(first)} {last} {final}" if first else final


def in_words(text: str, words: Mapping[str, str]) -> str:
    """With `words` in place of the plan's names."""
    return re.sub(r"\w+", lambda name: words.get(name[0], name[0]), text)


def retold(cause: str, words: Mapping[str, str]) -> str:
    """An input error's cause for the report, without the advice that follows its first sentence."""
    return in_words(cause.partition(". ")[0].rstrip("."), words)
