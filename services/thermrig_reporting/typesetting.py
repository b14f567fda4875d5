"""Runs Typst in a folder of its own, outside which it can read nothing."""

import shutil
from collections.abc import Mapping
from typing import Any

import typst

from thermrig_reporting.fonts import FONT_FILES
from thermrig_reporting.temporary import temporary_folder


def typeset(source: bytes, files: Mapping[str, bytes], inputs: dict[str, str], **options: Any) -> bytes:
    with temporary_folder() as folder:
        for name, content in {**files, "main.typ": source}.items():
            (folder / name).write_bytes(content)
        # Typst takes fonts only by the folder, and the packages' folders hold many more.
        for path in FONT_FILES:
            shutil.copyfile(path, folder / path.name)
        # Its own fonts give the mathematics.
        fonts = typst.Fonts(include_system_fonts=False, include_embedded_fonts=True, font_paths=[folder])
        output: bytes = typst.compile(folder / "main.typ", root=folder, font_paths=fonts, sys_inputs=inputs, **options)
    return output
