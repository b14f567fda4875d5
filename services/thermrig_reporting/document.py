"""A report's content, in no format. The HTML, the PDF and the workbook all draw from it."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal, TypeAlias

from msgspec import Struct

from thermrig.messages.result import Chart, Status, Verdict
from thermrig.wording.figures import number
from thermrig.wording.formulas import Maths


class Entry(Struct, frozen=True):
    """A table's cell: `text` for a page, and the unrounded `value` behind it for a spreadsheet.

    It covers `span` columns. A `note` is small print below the text. With a `step` of the working, or a `formula`, a
    spreadsheet calculates the value.
    """

    text: str = ""
    value: float | datetime | None = None
    span: int = 1
    status: Status | None = None
    note: str = ""
    step: int | None = None
    formula: str = ""


Row: TypeAlias = tuple[Entry, ...]


class GridColumn(Struct, frozen=True):
    """`prose` wraps and takes the spare width; `number` is set to the right; a `word` is short.

    `share` is its % of the page's width, once it is on a page.
    """

    label: str
    kind: Literal["prose", "number", "word"] = "word"
    unit: str = ""
    share: float = 0


class Block(Struct, frozen=True, tag=True, tag_field="block"):
    pass


class Paragraph(Block, frozen=True):
    text: str
    small: bool = False


class Facts(Block, frozen=True):
    """Labelled lines."""

    lines: tuple[tuple[str, str], ...]
    title: str = ""


class Grid(Block, frozen=True, kw_only=True):
    """A table. One with `key_columns` may be divided to fit a page, and each part repeats those first columns.

    A `listing` has as many rows as the log gives, so a page may show only its start. With a `sheet`, it has a
    worksheet of that name to itself.
    """

    title: str = ""
    columns: tuple[GridColumn, ...]
    rows: tuple[Row, ...]
    note: str = ""
    key_columns: int = 0
    listing: bool = False
    sheet: str = ""
    workbook_only: bool = False
    pages_only: bool = False


class Calculation(Struct, frozen=True):
    """`maths` are the parts between the equals signs. A step that is no formula has its `method` in words."""

    label: str
    reference: str
    maths: tuple[Maths, ...]
    method: str = ""


class Calculations(Block, frozen=True):
    title: str
    steps: tuple[Calculation, ...]


class Plot(Block, frozen=True):
    chart: Chart


class Picture(Block, frozen=True):
    """Without `content`, the `fault` says why it cannot be shown."""

    caption: str
    content: bytes = b""
    format: Literal["png", "jpeg", "svg"] = "png"
    fault: str = ""


class Headline(Struct, frozen=True):
    label: str
    figure: Entry
    uncertainty: Entry
    unit: str


class Outcome(Block, frozen=True, kw_only=True):
    """`verdict` chooses only the colour. A result in doubt has that of an invalid one."""

    verdict: Verdict
    word: str
    meaning: str
    conclusion: str
    headlines: tuple[Headline, ...]


class Section(Struct, frozen=True):
    """`sheet` names the worksheet that takes it. An `appendix` comes last, and starts a page."""

    title: str
    blocks: tuple[Block, ...]
    sheet: str = "Report"
    appendix: bool = False


class Document(Struct, frozen=True, kw_only=True):
    """Every page bears the `identifier` and the `marks`. `front` is the first page, and `ending` the last words."""

    identifier: str
    marks: tuple[str, ...]
    heading: str
    title: str
    subtitle: str
    laboratory: str
    laboratory_lines: tuple[str, ...]
    logo: Picture | None
    dated: datetime
    front: tuple[Block, ...]
    sections: tuple[Section, ...]
    ending: str


def amount(value: float | None, decimals: int | None = None, *, digits: int = 4) -> Entry:
    return Entry() if value is None else Entry(number(value, decimals, digits=digits), value)


def moment(time: datetime | None) -> Entry:
    return Entry() if time is None else Entry(f"{time:%Y-%m-%d %H:%M:%S}", time)


def titled(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def facts(lines: Iterable[tuple[str, str]], title: str = "") -> Facts:
    """Those of the `lines` that say something."""
    return Facts(tuple((label, text) for label, text in lines if text.strip()), title)


def grid(columns: Iterable[GridColumn], rows: Iterable[Row], *, title: str = "", note: str = "") -> Grid:
    """A table without the columns that no row fills."""
    columns, rows = tuple(columns), tuple(rows)
    used = [index for index in range(len(columns)) if any(row[index].text for row in rows)]
    return Grid(
        title=title,
        columns=tuple(columns[index] for index in used),
        rows=tuple(tuple(row[index] for index in used) for row in rows),
        note=note,
    )


def filled(blocks: Iterable[Block]) -> tuple[Block, ...]:
    """The blocks that have something to show."""
    return tuple(block for block in blocks if not _is_empty(block))


def _is_empty(block: Block) -> bool:
    match block:
        case Paragraph(text=content) | Facts(lines=content) | Grid(rows=content):
            return not content
    return False
