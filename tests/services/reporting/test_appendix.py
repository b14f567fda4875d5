"""The working in the PDF and the HTML."""

import html
import re
from xml.etree.ElementTree import fromstring

import pytest

from tests.plugins.bs7190 import boilers
from tests.plugins.trial import period
from tests.services.reporting.reading_back import Report, squeezed
from tests.support import kettle
from thermrig import evaluate
from thermrig.wording.formulas import OneLine, laid_out, parsed
from thermrig_cli.example_plans import example_plans
from thermrig_reporting.pages.mathml import mathml
from thermrig_reporting.render import render

MARKUP = '<b>#panic("x") $x$</b>'


def as_python(markup):
    """Reads MathML as a person reads a formula, so that a missing bracket gives a wrong number."""

    def read(element):
        parts = list(map(read, element))
        forms = {"mfrac": "(({})/({}))", "msup": "{}**({})", "msqrt": "({})**0.5"}
        if element.tag in forms:
            return forms[element.tag].format(*parts)
        if parts and parts[0] == "|":
            return f"abs({parts[1]})"
        return "".join(parts) or element.text.translate(str.maketrans("×−", "*-"))

    return read(fromstring(markup))


@pytest.mark.parametrize(
    "text",
    [
        "s0 - (s1 - s2) * (s0 + s1)",
        "s0 / (s1 / s2) / s0 - (s0 + s1)",
        "s0 / s1 * (s0 + s1) / s2 * 3 / (s1 - s2) - s0 / (s1 / s2 * s0 / s1)",
        "(s0 / s1) ** 2 + s1 ** 2 * (s0 ** 2) ** 0.5 - s2 ** (-2)",
        "-(s0 + s1) * s2 - (-s0) ** 2 + abs(s1 - s0)",
        "s0 - mean(s0, s1 - s2) ** 2 * sum(s0, s1) / sqrt(s0 * 1.5e-07)",
    ],
)
def test_a_formula_keeps_its_value_however_it_is_written(text):
    values = {"s0": 3.0, "s1": -1.5, "s2": 0.25}
    known = values | {"mean": lambda a, b: (a + b) / 2, "sum": lambda a, b: a + b, "sqrt": lambda x: x**0.5}
    maths = laid_out(parsed(text), lambda index: ("mn", f"{values[f's{index}']:g}".replace("-", "−")), "×")
    assert eval(OneLine().text(parsed(text)), known) == eval(text, known)
    assert eval(as_python(mathml(maths))) == pytest.approx(eval(text, known))


@pytest.mark.parametrize("text", ["__import__('os')", "s0.real", "s0 if s1 else s2", "1 +", "'a'", "cmd(s0)"])
def test_nothing_but_arithmetic_is_a_formula(text):
    with pytest.raises(ValueError, match="no formula"):
        parsed(text)


def test_one_period_is_shown_in_full_and_the_rest_are_tabled(tmp_path):
    result = boilers.gas(tmp_path).with_plan(periods=[period(0, 30, "a"), period(35, 65, MARKUP)]).evaluate()
    report = Report(render(result))
    page = report.files["report.html"].decode()
    (shown,) = re.findall(
        r"(?s)Thermal efficiency, gross<small>Clause 11.6, equation 33</small>(.*?)</div>\n</div>", page
    )
    # 210 kW from 280 kW.
    assert squeezed(html.unescape(re.sub("<.*?>", "", shown))) == "Egr=100·QcQi,gr=100×210280=75%"
    assert "<mfrac>" in shown
    assert "=100×210280=75%" in report.texts["pdf"]
    assert report.formats_with(f"Likewise: {MARKUP}") == {"pdf", "html"}
    assert {"pdf", "html"} <= report.formats_with(f"({MARKUP})")
    assert report.misplaced_text() == []


def test_page_one_says_that_a_tower_is_near_its_limit_and_gives_its_capability():
    report = Report(render(evaluate(example_plans()["en13741"])))
    assert report.page_says(
        0, "Mean deviation: 0.27 K is nearer to its limit of 0.464 K than its uncertainty of ±0.26 K"
    )
    assert report.page_says(0, "the capability is 96.6 % of the guaranteed water flow")


def test_a_plugin_with_bare_floats_gets_an_appendix_of_its_inputs():
    report = Report(render(kettle.result(kettle.plan())))
    assert report.formats_with("does not record its formulas. These are its inputs.") == {"pdf", "html"}
    assert report.says("column “temperature” of log.csv")
