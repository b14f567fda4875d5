"""Text as Windows, spreadsheets and loggers encode it."""

import codecs
import re
from typing import NamedTuple

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK = 1 << 20
# Western text often decodes as Shift-JIS too, but only into half-width kana and lone, rare kanji.
_JAPANESE = re.compile("[℃\u3000-\u30ff\uff01-\uff5e]|[\u4e00-\u9fff]{2}(?![a-zA-Z])(?<![a-zA-Z]..)")


class Utf8(NamedTuple):
    """`guessed` names the code page that was assumed, where the bytes do not say."""

    content: bytes
    guessed: str | None = None


def as_utf8(content: bytes) -> Utf8:
    """Valid UTF-8 is handed back uncopied, with its byte-order mark if it has one."""
    if encoding := _wide_encoding(content):
        return Utf8(content.decode(encoding, errors="replace").encode())
    if _is_utf8(content):
        return Utf8(content)
    if content.startswith(codecs.BOM_UTF8):
        return Utf8(content.decode(errors="replace").encode())
    japanese = content.decode("cp932", errors="replace")
    if "\ufffd" not in japanese[:-1] and _JAPANESE.search(japanese):
        return Utf8(japanese.encode(), "Shift-JIS")
    return Utf8(content.decode("cp1252", errors="replace").encode(), "Windows-1252")


def folded(name: str) -> str:
    """A name, whatever its letter case and spacing."""
    return " ".join(name.replace("_", " ").casefold().split())


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:400:2], content[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _is_utf8(content: bytes) -> bool:
    """A last character that is cut short does not count against it."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _CHUNK):
            decoder.decode(content[start : start + _CHUNK])
    except UnicodeDecodeError:
        return False
    return True
