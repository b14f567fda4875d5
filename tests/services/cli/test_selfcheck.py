import hashlib
import json
import platform

import numpy as np
import pytest
from msgspec.structs import replace

from tests.services.reporting.reading_back import Report, squeezed
from tests.support.processes import thermrig
from thermrig_calculation.installed import reference_cases
from thermrig_pipeline import selfchecking

(ANNEX_C,) = (case for case in reference_cases("en13741") if case.name == "annex-c")


@pytest.fixture
def selfcheck(tmp_path, monkeypatch):
    """Runs the command with these cases as all that is installed. Gives its outcome, and a test of its PDF's text."""

    def run(*cases):
        monkeypatch.setattr(selfchecking, "installed_standards", lambda: ["en13741"])
        monkeypatch.setattr(selfchecking, "reference_cases", lambda _: cases)
        outcome = thermrig("selfcheck", "--out", tmp_path)
        pdf = Report({"report.pdf": (tmp_path / "validation.pdf").read_bytes()})
        assert pdf.misplaced_text() == []
        return outcome, lambda text: squeezed(text) in squeezed("".join(pdf.pages))

    return run


def edited(name, old, new):
    assert old in ANNEX_C.files[name]
    return replace(ANNEX_C, files=ANNEX_C.files | {name: ANNEX_C.files[name].replace(old, new)})


def test_the_record_shows_an_auditor_the_software_the_case_and_each_figure(selfcheck, tmp_path):
    outcome, says = selfcheck(ANNEX_C)
    assert (outcome.status, json.loads((tmp_path / "validation.json").read_bytes())["passed"]) == (0, True)
    software = [platform.python_version(), platform.platform(), f"numpy {np.__version__}"]
    hashes = [hashlib.sha256(content).hexdigest() for content in ANNEX_C.files.values()]
    # Annex C's 13 deviations add up to 3.5 K.
    figure = "values/mean_deviation 0.269231 ± 0.002 0.26923077 Yes"
    assert all(map(says, ["PASS", *software, ANNEX_C.expected.origin, *hashes, figure, "Signature"]))


def test_each_miss_is_named_and_hides_no_other(selfcheck):
    wrong_figure = edited("expected.json", b"0.269231", b"0.272")
    wrong_verdict = edited("expected.json", b'"pass"', b'"fail"')
    outcome, says = selfcheck(wrong_figure, edited("plan.toml", b"log.csv", b"lost.csv"), wrong_verdict, ANNEX_C)
    assert outcome.status == 1
    for miss in ("not 0.272 ± 0.002", "lost.csv", "verdict is pass, not fail", "1 of 4 reference cases agree"):
        assert miss in outcome.out
        assert says(miss)
    assert says("NOT VALIDATED")


def test_a_plugin_without_cases_is_not_validated(selfcheck):
    outcome, says = selfcheck()
    assert (outcome.status, says("it has no reference cases")) == (1, True)
