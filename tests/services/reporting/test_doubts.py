from msgspec.structs import replace

from tests.services.reporting.reading_back import Report
from tests.support import kettle
from tests.support.doubts import ALL_KINDS, ANSWERED, GAP, UNUSED
from thermrig.workflows.comparison import differences
from thermrig_reporting.render import render

RESULT = kettle.result(kettle.plan())


def test_page_one_lists_the_doubts_and_every_page_is_marked():
    report = Report(render(replace(RESULT, **ALL_KINDS)))
    for text in ("PASS, in doubt", GAP.id, GAP.message, GAP.remedy, ANSWERED.message, ANSWERED.reason):
        assert report.says(text), text
        assert report.page_says(0, text), text
    assert report.says(UNUSED.reason)
    assert not report.formats_with("A valid test")
    assert all("IN DOUBT" in page for page in report.pages)
    assert not report.misplaced_text()


def test_a_comparison_says_that_a_doubt_was_answered_and_why():
    answered = replace(RESULT, answered_doubts=(replace(GAP, reason="Read by hand"),))
    pairs = differences(replace(RESULT, doubts=(GAP,)), answered, descriptions=True)
    assert [(pair.kind, pair.before and pair.before.value, pair.after.value) for pair in pairs] == [
        ("verdict", "pass", "pass"),
        ("doubt", "open", "answered"),
        ("description", None, "Read by hand"),
    ]
    assert pairs[0].texts == ("pass, in doubt (1 not checked)", "pass (1 not checked, 1 doubt answered)")
