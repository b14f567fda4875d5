import pytest
from msgspec.structs import replace

from tests.support import kettle
from tests.support.doubts import GAP
from thermrig.messages.run import Caveats
from thermrig.plugin import not_checked, requirement
from thermrig.wording.verdicts import caveats_of, conclusion_of, line_of, verdict_line

DECLARED = '[declarations]\n"2.1" = true\n'


@pytest.mark.parametrize(
    ("verdict", "counts", "short", "whole"),
    [
        ("pass", {}, "pass", "PASS. A valid test; the requirement is met."),
        ("fail", {}, "fail", "FAIL. A valid test; the requirement is not met."),
        ("rated", {}, "rated", "RATED. A valid test; no requirement was judged."),
        ("pass", {"waived": 1}, "pass (1 waived)", "PASS. The requirement is met. 1 condition was waived."),
        (
            "fail",
            {"waived": 2, "not_checked": 1},
            "fail (2 waived, 1 not checked)",
            "FAIL. The requirement is not met. 2 conditions were waived and 1 condition was not checked.",
        ),
        (
            "rated",
            {"requirements_not_checked": 1},
            "rated (1 not checked)",
            "RATED. There is no pass or fail. 1 requirement was not checked.",
        ),
        (
            "pass",
            {"doubts": 2},
            "pass, in doubt",
            "PASS, in doubt. 2 doubts are open, so do not rely on this result yet. "
            "As calculated, the requirement is met.",
        ),
        (
            "pass",
            {"answered_doubts": 1},
            "pass (1 doubt answered)",
            "PASS. A valid test; the requirement is met. 1 doubt was answered.",
        ),
        (
            "invalid",
            {"doubts": 1},
            "invalid, in doubt",
            "INVALID, in doubt. A condition of the test is not met; the figures are not valid results, "
            "and 1 doubt is open.",
        ),
    ],
)
def test_the_line_says_all_that_qualifies_the_verdict(verdict, counts, short, whole):
    line = verdict_line(verdict, Caveats(**counts))
    assert (line.short, str(line), line.in_doubt) == (short, whole, "doubts" in counts)


def test_a_verdict_whose_caveats_are_not_known_is_not_called_valid():
    assert str(verdict_line("pass", None)) == "PASS. The requirement is met."


def test_a_check_of_each_period_counts_once_and_a_requirement_apart():
    unchecked = not_checked("3.1", "Draught", "it was not read")
    checks = (replace(unchecked, period="a"), replace(unchecked, period="b"), requirement(unchecked))
    result = replace(kettle.result(kettle.plan()), checks=checks)
    assert caveats_of(result) == Caveats(not_checked=1, requirements_not_checked=1)


def test_a_waiver_counts_also_in_a_result_of_version_0_1_0_but_not_where_the_condition_is_met():
    agreed, log = DECLARED + '[[deviations]]\nclause = "2.2"\nreason = "A slow kettle"', {"temperature [°C]": [84] * 12}
    too_long = kettle.result(kettle.plan(agreed, end="09:11:00"), kettle.log(log))
    released = replace(too_long, checks=tuple(replace(check, waived=False) for check in too_long.checks))
    assert line_of(too_long).short == line_of(released).short == "pass (1 waived)"
    assert "A valid test" in line_of(kettle.result(kettle.plan(agreed))).meaning


def test_the_conclusion_does_not_contradict_the_line():
    result = kettle.result(kettle.plan())
    assert conclusion_of(result) == "The kettle was measured."
    assert conclusion_of(replace(result, doubts=(GAP,))) == "Subject to the doubts: The kettle was measured."
    assert conclusion_of(replace(result, verdict="invalid")) == "For information only. The kettle was measured."
