"""The PDF's fonts. They come from packages, never from the system, so that every machine sets the same pages."""

from functools import cache
from pathlib import Path

import font_source_sans_pro
import matplotlib
from fontTools.ttLib import TTFont

from thermrig_reporting.characters import spelt_out

_TEXT = [Path(font_source_sans_pro.font_directory, f"SourceSansPro-{face}.ttf") for face in ("Semibold", "Regular")]
# DejaVu adds mathematical signs, Arabic, Hebrew and more.
_FALLBACK = [Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{face}.ttf") for face in ("", "-Bold")]
FONT_FILES = (*_TEXT, *_FALLBACK)


def lacking(text: str) -> set[str]:
    """The characters that no font has."""
    return {each for each in set(text) if each not in _widths() and each not in "\t\r\n"}


def text_width(text: str) -> float:
    """In ems, in the heavier face."""
    widths = _widths()
    return sum(widths[each] if each in widths else 0.55 * len(spelt_out(each)) for each in text if each not in "\t\r\n")


@cache
def _widths() -> dict[str, float]:
    widths: dict[str, float] = {}
    for path in (_FALLBACK[0], _TEXT[0]):
        with TTFont(path, lazy=True) as font:
            em, metrics = font["head"].unitsPerEm, font["hmtx"]
            widths |= {chr(code): metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}
    # A private-use character means something else in every font, and PDF/A forbids a byte order mark.
    return {each: width for each, width in widths.items() if not "\ue000" <= each <= "\uf8ff" and each != "\ufeff"}
