"""A reference case of each verdict of each installed plugin, with its figures read back from PDF and workbook."""

import re

import pytest

from tests.services.reporting.reading_back import Report, squeezed
from thermrig_calculation.installed import installed_standards, reference_cases
from thermrig_pipeline import stages
from thermrig_reporting.render import render

CASES = {
    f"{standard}-{case.expected.verdict}": case
    for standard in installed_standards()
    for case in reference_cases(standard)
}
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?(?![\w.])")


@pytest.fixture(scope="module", params=CASES)
def case(request):
    reference = CASES[request.param]
    dataset, result = stages.dataset_and_result(reference.plan, reference.inputs)
    return result, Report(render(result, dataset=dataset))


def all_figures(result):
    return [*result.values.values(), *(figure for period in result.periods for figure in period.values.values())]


def is_printed(value, label, text):
    """A number soon after the label is the value, to its last printed digit."""
    places = re.finditer(r"\s*".join(map(re.escape, squeezed(label))), text)
    printed = [number for place in places for number in NUMBER.findall(text[place.end() : place.end() + 200])]
    return any(abs(float(number) - value) <= 0.5001 * last_digit(number, value) for number in printed)


def last_digit(number, value):
    """A large figure may be rounded to tens or more by its uncertainty."""
    whole, point, decimals = number.partition(".")
    return 10.0 ** (-len(decimals) if point or abs(value) < 100 else len(whole) - len(whole.rstrip("0")))


def test_every_plugin_has_cases():
    assert {name.partition("-")[0] for name in CASES} == set(installed_standards())


def test_the_pdf_has_every_figure(case):
    result, report = case
    text = "\n".join(report.pages).replace("\ufffe", "-")
    assert [each for each in all_figures(result) if not is_printed(each.value, each.label, text)] == []
    compared = [check for check in result.checks if check.value is not None]
    assert [each for each in compared if not is_printed(each.value, each.name, text)] == []


def test_page_one_has_the_verdict_the_headlines_and_all_that_is_open(case):
    result, report = case
    assert report.page_says(0, result.verdict.upper())
    assert all(is_printed(each.value, each.label, report.pages[0]) for each in result.values.values() if each.headline)
    assert all(report.page_says(0, each.name) for each in result.checks if each.status in ("fail", "not_checked"))
    assert report.misplaced_text() == []


def test_the_workbook_has_every_figure_unrounded_with_its_unit(case):
    result, report = case
    results, checks = report.rows("Results"), report.rows("Checks")

    def has(rows, label, value, unit):
        exact = pytest.approx(value, rel=1e-14)
        return any(label in row and exact in row and (not unit or unit in row) for row in rows)

    assert all(has(results, each.label, each.value, each.unit) for each in all_figures(result))
    assert all(has(checks, each.name, each.value, each.unit) for each in result.checks if each.value is not None)
