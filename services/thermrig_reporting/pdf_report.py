"""The report as PDF/A, set by Typst. The document reaches Typst as data, so no user's text is ever markup."""

from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import msgspec
import typst

from thermrig.codec import sha256
from thermrig_reporting.characters import showable, spelt_out
from thermrig_reporting.document import Document
from thermrig_reporting.fonts import lacking, typst_fonts

_SPELLING_NOTE = (
    "A character that this PDF's fonts lack is printed as its Unicode number, in square brackets. "
    "The HTML report and the workbook show the character itself."
)


def as_pdf(pages: Document) -> bytes:
    with TemporaryDirectory(prefix="thermrig-") as name:
        folder, spelt = Path(name), set[str]()
        document = _staged(msgspec.to_builtins(pages, builtin_types=[bytes]), folder, spelt)
        document["footnote"] = _SPELLING_NOTE if spelt else ""
        source = folder / "report.typ"
        source.write_bytes((files("thermrig_reporting") / "templates" / "report.typ").read_bytes())
        return typst.compile(
            source,
            root=folder,
            font_paths=typst_fonts(),
            sys_inputs={"document": msgspec.json.encode(document).decode()},
            pdf_standards=["a-2b"],
            timestamp=pages.dated,
            pdf_tags=False,
        )


def _staged(node: Any, folder: Path, spelt: set[str]) -> Any:
    """The document with its text made printable, and each picture as the name of a file in the `folder`."""
    if isinstance(node, str):
        return _printable(node, spelt)
    if isinstance(node, list | tuple):
        return [_staged(item, folder, spelt) for item in node]
    if isinstance(node, dict):
        return {name: _staged(item, folder, spelt) for name, item in node.items()}
    if isinstance(node, bytes):
        content = _printable(node.decode(), spelt).encode() if node.startswith(b"<svg") else node
        (folder / sha256(content)).write_bytes(content)
        return sha256(content)
    return node


def _printable(text: str, spelt: set[str]) -> str:
    text = showable(text).replace("\r\n", "\n").replace("\t", " ")
    if text.isascii():
        return text
    missing = lacking(text)
    spelt |= missing
    return text.translate({ord(character): spelt_out(character) for character in missing})
