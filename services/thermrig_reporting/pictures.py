"""A user's photograph, drawing or logo as plain pixels, which every format can show and none can run."""

import io
from collections.abc import Iterator

import typst
from PIL import Image, ImageOps

from thermrig_reporting.document import Picture
from thermrig_reporting.typesetting import typeset

_LONGEST_SIDE = 2000
# Enough for print, and at worst still within one message on the bus.
_LONGEST_SIDE_OF_LOGO = 560
_MOST_PAGES = 20
# Its longer side is 10 inches, whatever size the drawing claims.
_DRAWING = b"""
#set page(width: auto, height: auto, margin: 0pt)
#let drawing = image.with("drawing", format: sys.inputs.format, page: int(sys.inputs.page))
#context if measure(drawing(width: 10in)).height > 10in { drawing(height: 10in) } else { drawing(width: 10in) }
"""
_UNREADABLE = "it is damaged, or is not a PNG, JPEG, TIFF, WebP, GIF, BMP, SVG or PDF file"


def pictures(name: str, content: bytes, caption: str, longest_side: int = _LONGEST_SIDE) -> list[Picture]:
    """One for each page of the file. A file that cannot be shown gives one that says so."""
    try:
        pages = [_picture(page, caption, longest_side) for page in _pages(content)]
    except Exception:  # Pillow's decoders raise many kinds, and no picture may cost the report.
        return [unshown(name, caption, _UNREADABLE)]
    if len(pages) == 1:
        return pages
    numbered = [Picture(f"{caption}, page {n}", page.content, page.format) for n, page in enumerate(pages, start=1)]
    if len(pages) > _MOST_PAGES:
        numbered[-1] = unshown(f"The rest of {name}", caption, f"a report takes {_MOST_PAGES} pages of a file")
    return numbered


def logo_picture(name: str, content: bytes) -> Picture:
    return pictures(name, content, "The laboratory's logo", _LONGEST_SIDE_OF_LOGO)[0]


def unshown(name: str, caption: str, why: str) -> Picture:
    return Picture(caption, fault=f"{name} cannot be shown: {why}.")


def _pages(content: bytes) -> Iterator[Image.Image]:
    if content.startswith(b"%PDF-"):
        yield _drawing(content, "pdf", 1)
        for page in range(2, _MOST_PAGES + 2):
            try:
                yield _drawing(content, "pdf", page)
            except typst.TypstError as error:
                if "does not exist" not in error.message:
                    raise
                return
    elif content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        yield _drawing(content, "svg", 1)
    else:
        image = Image.open(io.BytesIO(content), formats=["PNG", "JPEG", "TIFF", "WEBP", "GIF", "BMP"])
        for page in range(min(getattr(image, "n_frames", 1), _MOST_PAGES + 1) if image.format == "TIFF" else 1):
            image.seek(page)
            yield image


def _drawing(content: bytes, kind: str, page: int) -> Image.Image:
    inputs = {"format": kind, "page": str(page)}
    png = typeset(_DRAWING, {"drawing": content}, inputs, format="png", ppi=_LONGEST_SIDE / 10)
    return Image.open(io.BytesIO(png))


def _picture(image: Image.Image, caption: str, longest_side: int) -> Picture:
    """Upright, on white, no larger than print needs, and without the camera's data, such as where it stood."""
    upright = ImageOps.exif_transpose(image)
    if upright.mode.startswith("I;16"):
        upright = upright.point(lambda level: level / 256)
    upright = upright.convert("RGBA")
    upright.thumbnail((longest_side, longest_side))
    flat = Image.new("RGB", upright.size, "white")
    flat.paste(upright, mask=upright)
    stream = io.BytesIO()
    is_photograph = image.format in ("JPEG", "MPO") or flat.getcolors(10_000) is None
    flat.save(stream, "JPEG" if is_photograph else "PNG", quality=85)
    return Picture(caption, stream.getvalue(), "jpeg" if is_photograph else "png")
