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
_CHUNK = 1 << 16
# Western text often decodes as Shift-JIS too, but only into half-width kana and lone, rare kanji.
_JAPANESE = re.compile("[°℃\u3000-\u30ff\uff01-\uff5e]|ﾟ[CF](?![a-zA-Z])|[\u4e00-\u9fff]{2}(?![a-zA-Z])(?<![a-zA-Z]..)")


class Utf8(NamedTuple):
    """`guessed` names the code page that was assumed, where the bytes do not say."""

    content: bytes
    guessed: str | None = None


def as_utf8(content: bytes) -> Utf8:
    """Valid UTF-8 is handed back uncopied, with its byte-order mark if it has one."""
    if encoding := _wide_encoding(content):
        return Utf8(content.decode(encoding, errors="replace").encode())
    fault = _first_fault(content)
    if fault is None:
        return Utf8(content)
    if content.startswith(codecs.BOM_UTF8):
        return Utf8(content.decode(errors="replace").encode())
    line_start = content.rfind(b"\n", 0, fault) + 1
    sample = content[line_start : fault + _CHUNK].decode("cp932", errors="replace")
    if "\ufffd" not in sample[:-1] and _JAPANESE.search(sample):
        return Utf8(content.decode("cp932", errors="replace").encode(), "Shift-JIS")
    return Utf8(content.decode("cp1252", errors="replace").encode(), "Windows-1252")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:400:2], content[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _first_fault(content: bytes) -> int | None:
    """Where it stops being UTF-8. A last character that is cut short is no fault."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    for start in range(0, len(content), _CHUNK):
        chunk = content[start : start + _CHUNK]
        try:
            # One byte of plain ASCII is enough to end a character that the last chunk began.
            decoder.decode(chunk[:1] if chunk.isascii() else chunk)
        except UnicodeDecodeError as error:
            return start + error.start
    return None
