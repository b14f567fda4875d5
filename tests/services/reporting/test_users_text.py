"""Users' text stays text, wherever it reaches."""

from datetime import date

import pytest

from tests.services.reporting.made_up import made_up_result
from tests.services.reporting.reading_back import Report, squeezed
from thermrig.messages.letterhead import Letterhead
from thermrig.messages.report_issue import ReportIssue
from thermrig_reporting.render import render


def report_with(text):
    issue = ReportIssue(number=text[:40], authoriser=text, date=date(2026, 3, 9))
    return Report(render(made_up_result(text), letterhead=Letterhead(name=text), issue=issue))


@pytest.mark.parametrize(
    "text",
    [
        "</style><script>alert(1)</script> &amp; {{ 1 }}",
        '#panic("x") *b* _i_ $x^2$ \\n -- @a // c',
        "=cmd()|'/c calc'!A1 &P _x0041_",
        "<r>a & b</r>",
        "Kühlturm Příkon Łódź Θερμότητα Котёл ≤ ṁ",
    ],
)
def test_it_appears_literally(text):
    report = report_with(text)
    # As the title, the item, a detail, a column's name, a cell, and a chart's title, axis and legend.
    assert report.texts["pdf"].count(squeezed(text)) >= 12
    assert report.texts["html"].count(squeezed(text)) >= 12
    assert report.texts["xlsx"].count(squeezed(text)) >= 9
    assert "script" not in {tag for tag, _ in report.html.tags}
    cells = [cell for sheet in report.formulas for row in sheet for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_a_character_that_no_font_has_is_spelt_out_in_the_pdf_and_kept_elsewhere():
    report = report_with("Tower 水 \U0001f9ca \ue000")
    assert report.formats_with("Tower 水 \U0001f9ca \ue000") == {"html", "xlsx"}
    assert report.page_says(0, "Tower [U+6C34] [U+1F9CA] [U+E000]")
    assert report.formats_with("Tower [U+6C34] [U+1F9CA] [U+E000] (m³/s)") == {"pdf"}
    assert report.page_says(-1, "printed as its Unicode number")


def test_control_characters_are_spelt_out_everywhere():
    assert report_with("a\x00b\x1bc\u202ed").says("a[U+0000]b[U+001B]c[U+202E]d")


def test_no_character_costs_the_report():
    every_kind = "".join(chr(code) for code in [*range(0x500), *range(0x2000, 0x2070), *range(0xFE00, 0x10000)])
    spread = "".join(chr(code) for code in range(0x500, 0x110000, 997) if not 0xD800 <= code < 0xE000)
    result = made_up_result(charts={}, conclusion=f"{every_kind} {spread} The last words")
    assert Report(render(result)).says("The last words")


@pytest.mark.parametrize(
    "text", ["PLC1.Boiler_house.Rig_2.Flow_temperature.Sensor_A.Value" * 2, "Many long words. " * 12]
)
def test_long_text_stays_within_its_column(text):
    report = report_with(text)
    assert report.says(text)
    assert report.misplaced_text() == []
