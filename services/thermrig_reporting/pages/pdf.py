"""The report as PDF/A, set by Typst. The document reaches Typst as data, so no user's text is ever markup."""

from importlib.resources import files
from typing import Any

import msgspec

from thermrig.messages.codec import sha256
from thermrig.workflows.signatures.pdf import SIGNED_KEYWORD
from thermrig_reporting.characters import showable, spelt_out
from thermrig_reporting.document import Document
from thermrig_reporting.fonts import lacking
from thermrig_reporting.typesetting import typeset

_SPELLING_NOTE = (
    "A character that this PDF's fonts lack is printed as its Unicode number, in square brackets. "
    "The HTML report and the workbook show the character itself."
)


def as_pdf(pages: Document, *, to_be_signed: bool = False) -> bytes:
    staging = _Staging()
    document = staging.staged(msgspec.to_builtins(pages, builtin_types=[bytes]))
    document["footnote"] = _SPELLING_NOTE if staging.spelt else ""
    document["keywords"] = [SIGNED_KEYWORD] if to_be_signed else []
    template = (files("thermrig_reporting") / "templates" / "report.typ").read_bytes()
    inputs = {"document": msgspec.json.encode(document).decode()}
    return typeset(template, staging.pictures, inputs, pdf_standards=["a-2b"], timestamp=pages.dated, pdf_tags=False)


class _Staging:
    """Makes a document's text printable, and puts a file's name in the place of each picture."""

    def __init__(self) -> None:
        self.pictures: dict[str, bytes] = {}
        self.spelt: set[str] = set()

    def staged(self, node: Any) -> Any:
        if isinstance(node, str):
            return self._printable(node)
        if isinstance(node, list | tuple):
            return [self.staged(item) for item in node]
        if isinstance(node, dict):
            return {name: self.staged(item) for name, item in node.items()}
        if isinstance(node, bytes):
            name = sha256(node)
            self.pictures[name] = self._printable(node.decode()).encode() if node.startswith(b"<svg") else node
            return name
        return node

    def _printable(self, text: str) -> str:
        text = showable(text).replace("\r\n", "\n").replace("\t", " ")
        missing = lacking(text)
        self.spelt |= missing
        return text.translate({ord(character): spelt_out(character) for character in missing})
