"""A sealed ZIP file. Its comment ends in the SHA-256 of every byte before it, so no byte can change unnoticed."""

import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Mapping

from thermrig.errors import InputError
from thermrig.messages.codec import sha256

LARGEST = 2 << 30
_MOST_MEMBERS = 10_000
_SEAL = b"thermrig archive, SHA-256 of all before: "
_DIGITS = 64
_LONGEST_PATH = 160
_UNFIT = re.compile(r'[<>:"/\\|?*~]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com.|lpt.|conin\$|conout\$) *(\..*)?", re.IGNORECASE)
# zipfile has no one exception for a damaged file.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OverflowError, OSError)


def sealed_zip(files: Mapping[str, bytes]) -> bytes:
    """The same files give the same bytes."""
    _check_size(len(files), sum(map(len, files.values())), LARGEST)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.comment = _SEAL + b"0" * _DIGITS
        for path, content in files.items():
            member = zipfile.ZipInfo(path)
            member.create_system, member.external_attr = 3, 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED, compresslevel=3)
    body = stream.getvalue()[:-_DIGITS]
    return body + sha256(body).encode()


def split_note(content: bytes) -> tuple[bytes, bytes]:
    """All before the ZIP comment and its length, and whatever that comment holds before the seal."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        comment = archive.comment
    return content[: -len(comment) - 2], comment.rpartition(_SEAL)[0]


def with_note(content: bytes, note: bytes) -> bytes:
    """The same ZIP file, sealed again with a note in its comment."""
    comment = note + _SEAL
    body = split_note(content)[0] + (len(comment) + _DIGITS).to_bytes(2, "little") + comment
    return body + sha256(body).encode()


def is_sealed(content: bytes) -> bool:
    body = content[:-_DIGITS]
    return body.endswith(_SEAL) and sha256(body).encode() == content[-_DIGITS:]


def unzipped(content: bytes, largest: int = LARGEST) -> dict[str, bytes | None]:
    """Each file's content, in memory; None where it cannot be read. Never more than `largest` bytes in all."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except _DAMAGE as error:
        raise InputError("this is not a ZIP file, or it is damaged or cut short.") from error
    members = archive.infolist()
    _check_size(len(members), sum(member.file_size for member in members), largest)
    files: dict[str, bytes | None] = {}
    for member in members:
        if not member.filename.endswith("/"):
            # Of two files with one name, each program would show another.
            files[member.filename] = None if member.filename in files else _read(archive, member)
    return files


def is_plain_name(name: str) -> bool:
    """Whether it can be a file's name on every system, and only that."""
    fit = name.isprintable() and not _UNFIT.search(name) and not _DEVICE.fullmatch(name)
    return fit and 0 < len(name.encode()) <= _LONGEST_PATH and name == name.strip().rstrip(".")


def safe_paths(wishes: Iterable[str]) -> list[str]:
    """A path for each wish: itself, unless it could leave the folder or meet another path on some file system."""
    paths, files, folders = [], set[str](), {"renamed"}
    for index, wish in enumerate(wishes, start=1):
        parts = [part for part in wish.replace("\\", "/").split("/") if part not in ("", ".")] or ["."]
        folded = [unicodedata.normalize("NFC", part).casefold() for part in parts]
        *parents, whole = ["/".join(folded[:depth]) for depth in range(1, len(parts) + 1)]
        free = whole not in files and whole not in folders and files.isdisjoint(parents) and folded[0] != "renamed"
        if free and len(wish) <= _LONGEST_PATH and all(map(is_plain_name, parts)):
            files.add(whole)
            folders.update(parents)
            paths.append("/".join(parts))
        else:
            paths.append(f"renamed/{index}-{re.sub(r'[^A-Za-z0-9._-]', '_', parts[-1])[-60:]}".rstrip("."))
    return paths


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes | None:
    # Only these two methods stop at the size that is asked for.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return None
    try:
        with archive.open(member) as file:
            return file.read(member.file_size)
    except _DAMAGE:
        return None


def _check_size(members: int, size: int, largest: int) -> None:
    if members > _MOST_MEMBERS or size > largest:
        raise InputError(
            f"an archive holds at most {_MOST_MEMBERS:,} files and {largest:,} bytes; "
            f"this has {members:,} files and {size:,} bytes."
        )
