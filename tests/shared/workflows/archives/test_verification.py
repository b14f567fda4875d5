"""The two answers of `verify`, and what a later version may add. The kettle's mean is 84 °C."""

from functools import partial

import pytest
from msgspec.structs import replace

from tests.shared.workflows.archives.test_archives import edited
from tests.support import kettle
from tests.support.doubts import GAP
from tests.support.processes import thermrig
from tests.support.stored_runs import result_of, stored_run
from thermrig.plugin import at_most
from thermrig.result import Heading, Table, Uncertainty, Value
from thermrig.workflows.archives.transfer import export_run
from thermrig.workflows.archives.verification import verify
from thermrig_cli.commands import verify as command

RESULT = kettle.result(kettle.plan())
MEAN = RESULT.values["temperature"]
SPREAD = Value(value=1.0, unit="K", label="Uncertainty")


def table(heat, note="Rated"):
    columns = (Heading(name="heat", label="Heat"), Heading(name="note", label="Note"))
    return {"ratings": Table(title="Ratings", columns=columns, rows=({"heat": heat, "note": note},))}


STORED = {"values": {"temperature": MEAN, "temperature_uncertainty": SPREAD}, "tables": table(2.0)}
FULLER = {
    "doubts": (GAP,),
    "checks": (*RESULT.checks, at_most("2.4", "Draught", 0.1, limit=0.5, unit="m/s")),
    "values": {
        "temperature": replace(MEAN, uncertainty=Uncertainty(expanded=1.5)),
        "temperature_uncertainty": replace(SPREAD, value=1.5),
        "rise": Value(value=8.0, unit="K", label="Rise"),
    },
    "tables": table(2.0, "Rated at this duty"),
    "conclusion": "Reworded",
}


def calculated(changes, version, *inputs):
    return replace(result_of(*inputs), plugin_version=version, **STORED | changes)


@pytest.fixture
async def archive(lab):
    return await export_run(lab, await stored_run(lab, **STORED))


def test_what_a_later_version_adds_is_listed_apart(archive, tmp_path, monkeypatch):
    later = partial(calculated, FULLER, "1.1.0")
    found = verify(archive, later)
    assert (found.verified, found.as_exported, found.same_result, found.differences) == (True, True, True, ())
    kinds = {"verdict", "doubt", "check", "uncertainty", "figure", "cell", "description"}
    assert {pair.kind for pair in found.additions} == kinds

    monkeypatch.setattr(command, "run_stages", later)
    (tmp_path / "run.zip").write_bytes(archive)
    status, out, _ = thermrig("verify", tmp_path / "run.zip")
    assert (status, out.count("Draught"), out.count(GAP.message)) == (0, 1, 1)
    for words in ("as they were exported? Yes.", "same verdict and figures? Yes.", "puts this result in doubt"):
        assert words in out


def test_the_same_version_may_add_nothing(archive):
    found = verify(archive, partial(calculated, FULLER, "1.0.0"))
    assert (found.verified, found.as_exported, found.same_result, found.additions) == (False, True, False, ())


def test_a_later_version_may_not_move_or_drop_a_figure_or_the_verdict(archive):
    for changes, key in (
        ({"verdict": "rated"}, "verdict"),
        ({"values": STORED["values"] | {"temperature": replace(MEAN, value=84.001)}}, "values.temperature"),
        ({"values": {"temperature_uncertainty": SPREAD}}, "values.temperature"),
        ({"tables": table(2.1)}, "tables.ratings.rows.0.heat"),
    ):
        found = verify(archive, partial(calculated, changes, "1.1.0"))
        assert (found.verified, found.as_exported, [pair.key for pair in found.differences]) == (False, True, [key])


def test_each_answer_is_given_whatever_the_other_is(archive):
    def answers(content, calculate):
        found = verify(content, calculate)
        assert not found.verified
        return found.as_exported, found.same_result

    same, no_plugin = partial(calculated, {}, "1.0.0"), lambda plan, _: plan.standard(["tower"])
    other_draft = edited(archive, "reports/draft/report.html", b"A draft", b"A daft")
    assert answers(other_draft, same) == (False, True)
    assert answers(other_draft, partial(calculated, {"verdict": "fail"}, "1.0.0")) == (False, False)
    assert answers(other_draft, no_plugin) == (False, None)
    assert answers(archive, no_plugin) == (True, None)
