import tomllib
from datetime import date, datetime

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.support import kettle
from thermrig.errors import InputError
from thermrig.plan.documents import as_json, as_toml
from thermrig.plan.parse import plan_schema
from thermrig.plan.schema import place
from thermrig_gateway.faults import fault_of

SCHEMA = plan_schema(kettle.PLUGIN.description)
TEXT = st.text(st.characters(codec="utf-8"), max_size=5)
VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("ab") | TEXT, inner, max_size=3),
    max_leaves=8,
)
DOCUMENTS = st.dictionaries(st.sampled_from("ab") | TEXT, VALUES, max_size=4)


@settings(max_examples=40)
@given(DOCUMENTS, DOCUMENTS)
@example({"title": "\x1b[0m"}, {})
@example({"periods": [{"name": "a"}] * 20_000}, {})
@example({"a": True}, {"a": 1})
def test_any_document_is_read_back_as_it_was_whatever_it_is_written_over(document, earlier):
    for original in (None, as_toml(earlier, SCHEMA), "not = = TOML"):
        assert tomllib.loads(as_toml(document, SCHEMA, original)) == document


def test_text_becomes_a_date_only_where_the_plan_wants_one():
    moment = "2026-03-02T09:00:00"
    document = {
        "title": moment,
        "periods": [{"start": moment, "end": "09:30"}],
        "channels": {"temperature": [{"column": "2026-03-02", "calibration": {"due": "2026-03-02"}}]},
    }
    written = tomllib.loads(as_toml(document | {"plugin_version": None}, SCHEMA))
    assert written["title"] == moment
    assert written["periods"] == [{"start": datetime(2026, 3, 2, 9), "end": "09:30"}]
    assert written["channels"]["temperature"] == [{"column": "2026-03-02", "calibration": {"due": date(2026, 3, 2)}}]
    assert as_json(written) == document


def test_a_change_keeps_the_authors_comments():
    original = '# Ours\nstandard = "kettle"\n\n[kettle]\nrated_power = 2.0  # from the plate\ncups = 1\n'
    changed = as_toml({"standard": "kettle", "kettle": {"rated_power": 2, "cups": 4}}, SCHEMA, original)
    assert changed == original.replace("cups = 1", "cups = 4")


def test_a_number_that_json_lacks_is_not_lost():
    assert as_json(tomllib.loads("limit = inf")) == {"limit": "inf"}


@pytest.mark.parametrize(
    "path",
    [("standard",), ("kettle", "cups"), ("periods", 1, "start"), ("declarations", "4.1 b"), ("declarations", "7")],
)
def test_an_errors_place_leads_back_to_its_key(path):
    document = {"periods": [{}, {}], "declarations": {"4.1": True, "4.1 b": True, "7": True}}
    assert fault_of(InputError("wrong.", place(path)), document=document).path == path


def test_a_line_of_a_log_is_no_key():
    assert fault_of(InputError("wrong.", "line 12", "log.csv")).path == ()
