"""The whole lines that a logger has added to a file, read as the ordinary reader reads a log."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import msgspec

from thermrig.errors import InputError
from thermrig.messages.codec import sha256
from thermrig.messages.plan import ReadingsSource
from thermrig.text.encoding import as_utf8
from thermrig_acquisition.files.formats import read_grids
from thermrig_acquisition.logs import Log, read_logs

_CHUNK = 256 << 10
_MOST_TRIES = 200
_WIDE = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
_TIME_OF_DAY = re.compile(r"\d:\d\d")


class Bookmark(msgspec.Struct, kw_only=True):
    """How far a file has been read. It is known by the `digest` of its first `length` bytes, whatever its name.

    Each new piece is read below the `header` and the `last` good line, so that it looks like a log of its own.
    """

    length: int = 0
    digest: str = ""
    offset: int = 0
    header: str = ""
    last: str = ""
    time_heading: str = ""

    def is_of(self, start: bytes) -> bool:
        return sha256(start[: self.length]) == self.digest


@dataclass
class Piece:
    """`faults` say why lines went unread."""

    bookmark: Bookmark
    logs: list[Log]
    faults: list[str]


def start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_CHUNK)


class FileTail:
    def __init__(self, path: Path, options: ReadingsSource) -> None:
        self._path, self._options, self._near = path, options, [path.stat().st_mtime]
        self._start = start_of(path)
        self._encoding = _WIDE.get(self._start[:2])
        self._tries = 0

    def next_piece(self, bookmarks: list[Bookmark], *, adopt: bool, only_end: bool) -> Piece | None:
        """None if the file has nothing new, or is not among the `bookmarks` and we are not to `adopt` it."""
        known = next((bookmark for bookmark in bookmarks if bookmark.is_of(self._start)), None)
        if known is None and not adopt:
            return None
        bookmark = msgspec.structs.replace(known) if known else Bookmark()
        with self._path.open("rb") as file:
            size = file.seek(0, 2)
            if size < bookmark.offset:
                bookmark = Bookmark(length=bookmark.length, digest=bookmark.digest)
            if only_end and bookmark.header and size - bookmark.offset > _CHUNK:
                bookmark.offset = size - _CHUNK // 16 - (size - bookmark.offset) % 2
                bookmark.offset += len(self._whole_lines(file, bookmark.offset)[0])
            lines = self._whole_lines(file, bookmark.offset)
        if not bookmark.header:
            return self._first_piece(bookmark, lines)
        return self._piece(bookmark, lines) if lines else None

    def _whole_lines(self, file: BinaryIO, offset: int) -> list[bytes]:
        """A line that has no end yet is still being written."""
        file.seek(offset)
        chunk = file.read(_CHUNK)
        # In UTF-16, only a pair of bytes at an even place can be a line end.
        end = "\n".encode(self._encoding or "ascii")
        lines: list[bytes] = re.findall(b"(?s)(?:%s)*?(?:%s|.?\\Z)" % (b"." * len(end), end), chunk)
        lines = [line for line in lines if line.endswith(end) and len(line) % len(end) == 0]
        return lines or ([chunk] if len(chunk) == _CHUNK else [])

    def _text(self, lines: list[bytes]) -> list[str]:
        joined = b"".join(lines)
        text = joined.decode(self._encoding, "replace") if self._encoding else as_utf8(joined).content.decode()
        return [f"{line}\n" for line in text.replace("\ufeff", "").removesuffix("\n").split("\n")]

    def _first_piece(self, bookmark: Bookmark, lines: list[bytes]) -> Piece | None:
        """Raises until the header and a row of readings are there."""
        if not lines:
            return None
        text = self._text(lines)
        first = int(read_grids(self._path.name, "".join(text).encode(), ())[0].lines[0]) - 1
        logs = self._logs(text[: first + 1])
        if not (first and logs[0].stamps):
            raise InputError("it has no header with a row of timed readings below it.", file=self._path.name)
        bookmark.header, bookmark.last, bookmark.time_heading = (
            "".join(text[:first]),
            text[first],
            logs[0].time_columns[0],
        )
        bookmark.offset += sum(map(len, lines[: first + 1]))
        if not bookmark.digest:
            bookmark.length, bookmark.digest = bookmark.offset, sha256(self._start[: bookmark.offset])
        return Piece(bookmark, logs, [])

    def _piece(self, bookmark: Bookmark, lines: list[bytes]) -> Piece:
        text, piece = self._text(lines), Piece(bookmark, [], [])
        # A logger that is started again writes its header anew, perhaps with other columns.
        headers = (
            at for at, line in enumerate(text) if bookmark.time_heading in line and not _TIME_OF_DAY.search(line)
        )
        count = next((at for at in headers if _is_like_header(text[at], bookmark.header)), len(text))
        piece.logs += self._readable(bookmark, text[:count], piece.faults) if count else ()
        bookmark.offset += sum(map(len, lines[:count]))
        if count < len(text):
            bookmark.header = ""
        return piece

    def _readable(self, bookmark: Bookmark, text: list[str], faults: list[str]) -> Iterator[Log]:
        """A damaged line is found by halving, and costs no other."""
        self._tries += 1
        try:
            logs = self._logs([bookmark.header, bookmark.last, *text])
        except InputError as error:
            if self._tries > _MOST_TRIES or "date_order" in error.cause:
                raise
            if len(text) == 1:
                faults.append(error.cause)
                return
            for half in text[: len(text) // 2], text[len(text) // 2 :]:
                yield from self._readable(bookmark, half, faults)
            return
        if logs[0].rows > len(text) or len(logs) > 1:
            bookmark.last = text[-1]
        yield from logs

    def _logs(self, text: list[str]) -> list[Log]:
        return read_logs(self._path.name, "".join(text).encode(), self._options, self._near)


def _is_like_header(line: str, header: str) -> bool:
    """A remark may well hold the word "time", but it has no cells."""
    return any(mark in line and mark in header for mark in "\t;,|")
