"""The report as one HTML file that needs no other, and runs no script."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from thermrig_reporting.characters import showable
from thermrig_reporting.document import Document, Picture
from thermrig_reporting.pages.mathml import mathml


def as_html(pages: Document) -> bytes:
    return showable(_TEMPLATES.get_template("report.html.jinja").render(document=pages)).encode()


def _data_url(picture: Picture) -> str:
    return f"data:image/{picture.format};base64,{b64encode(picture.content).decode()}"


def _own_svg(picture: Picture) -> Markup:
    """Only our charts are SVG: a user's drawing has become pixels by now."""
    return Markup(picture.content.decode())


def _css_string(text: str) -> Markup:
    return Markup('"' + "".join(f"\\{ord(character):06x}" for character in text) + '"')


_TEMPLATES = Environment(
    loader=PackageLoader("thermrig_reporting"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"data_url": _data_url, "own_svg": _own_svg, "css_string": _css_string, "mathml": mathml}
_TEMPLATES.filters["kind"] = lambda block: type(block).__name__
