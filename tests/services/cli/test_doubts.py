"""Doubts on a terminal, and in the exit status."""

import tomllib
from datetime import UTC, datetime

import pytest
from msgspec.structs import replace

from tests.support import kettle
from tests.support.doubts import ALL_KINDS, ANSWERED, GAP, UNUSED
from tests.support.processes import thermrig
from thermrig import evaluate
from thermrig.messages.codec import to_json
from thermrig.messages.live import LiveState, Progress
from thermrig_cli.example_plans import example_plans
from thermrig_cli.output.outcome import exit_status
from thermrig_cli.output.summary import print_summary
from thermrig_cli.watching import _in_a_line

RESULT = kettle.result(kettle.plan())


@pytest.mark.parametrize(("verdict", "status"), [("pass", 0), ("rated", 0), ("fail", 1), ("invalid", 3)])
def test_only_an_open_doubt_makes_the_exit_status_3(verdict, status):
    result = replace(RESULT, verdict=verdict, **ALL_KINDS)
    assert (exit_status(result), exit_status(replace(result, doubts=()))) == (3, status)


def test_the_summary_gives_each_doubt_and_an_answer_to_copy(capsys):
    print_summary(replace(RESULT, **ALL_KINDS))
    out = capsys.readouterr().out
    parts = ["PASS, in doubt", GAP.id, GAP.message, GAP.remedy, "[[answers]]", ANSWERED.message, ANSWERED.reason]
    places = [out.index(part) for part in (*parts, UNUSED.doubt, "Figures")]
    assert places == sorted(places)
    to_copy = out[out.index("[[answers]]") : out.index("Answered doubts")]
    assert tomllib.loads(to_copy) == {"answers": [{"doubt": GAP.id, "reason": ""}]}


def test_a_rating_from_a_result_in_doubt_says_so(tmp_path):
    plan = example_plans()["bs4954"]
    duty = tomllib.loads(plan.read_text(encoding="utf-8"))["ratings"][0]
    flags = [f"--{name.replace('_', '-')}={amount}" for name, amount in duty.items()]
    (tmp_path / "result.json").write_bytes(to_json(replace(evaluate(plan), doubts=(GAP,))))
    status, out, _ = thermrig("rate", tmp_path / "result.json", *flags)
    assert (status, "RATED, in doubt" in out, GAP.message in out) == (3, True, True)
    rating = thermrig("rate", tmp_path / "result.json", "--json", *flags).json
    assert ("in doubt" in rating["warning"], rating["doubts"][0]["id"]) == (True, GAP.id)


def test_a_live_test_shows_its_doubts_with_their_remedy():
    state = LiveState(id="1", updated_at=datetime.now(UTC), progress=Progress(doubts=(GAP,), steady_for=120))
    line = " ".join(_in_a_line(state))
    assert line.startswith("Steady for 2 min. The test is in doubt.")
    assert all(part in line for part in (GAP.id, GAP.message, GAP.remedy))
