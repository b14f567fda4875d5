"""What holds for all routes. They are taken from the app itself, so that a new one cannot be forgotten."""

import os
import re
from copy import deepcopy
from datetime import UTC, date, datetime
from typing import NamedTuple

import pytest
import requests
import schemathesis
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace
from schemathesis import GenerationMode, checks
from schemathesis.specs.openapi import checks as openapi_checks

from tests.support import kettle
from tests.support.gateway import ended_run, kettle_draft, problem, running_site, uploaded
from thermrig.bus.layout import STREAMS
from thermrig.messages.live import LiveState, LiveTest
from thermrig.messages.report_issue import Amendment, IssuedReport, ReportIssue
from thermrig_gateway.access.roles import ROLES
from thermrig_gateway.api.description import openapi_document
from thermrig_gateway.app import routed_app
from thermrig_gateway.web.guard import need_of

# Written out here, and not read from the app, so that a route that is too open fails.
OPEN_TO_ALL = {"health", "sign_in", "enter", "sign_in_file", "font"}
ABOVE_VIEWER = {
    "engineer": "upload recognise_upload check_plan preview_plan draft_from_example submit_example submit_run "
    "send_for_review withdraw_run "
    "recognise_saved_rig download_upload draw_uploaded_table "
    "describe_sheet download_sheet save_rig import_rig retire_rig save_instrument import_instruments "
    "render_again answer_doubts push_readings start_test end_test compare_version",
    "approver": "issue_report amend_report return_run",
    "admin": "activate_version retire_version roll_back set_letterhead list_users add_user change_user remove_user "
    "acknowledge_losses "
    "make_link list_tokens add_token revoke_token set_review_rule set_numbering options_handler "
    "list_collectors get_collector browse_source check_source save_source remove_source",
}
VIEWERS_MAY_SEND = {"sign_out", "change_own_password", "read_plan", "convert_plan", "verify_file"}
EXAMPLES = int(os.environ.get("THERMRIG_FUZZ_EXAMPLES", "6"))
OURS = "Only-in-the-first-lab"
READING = {"tags": [{"name": "t"}], "rows": [{"time": 2e9, "values": {"t": 1}}]}
BODIES = {
    "issue_report": {"authoriser": "Quality manager"},
    "amend_report": {"authoriser": "Quality manager", "reason": "A slip"},
    "answer_doubts": {"answers": [{"doubt": "gap", "reason": "Read by hand"}]},
    "return_run": {"comment": "Look again"},
    "acknowledge_losses": {"ids": [], "reason": "A trial"},
    "change_user": {"role": "admin"},
    "remove_source": {"name": "plc"},
} | {f"{action}_source": {"name": "plc", "settings": {}} for action in ("browse", "check", "save")}


def real(ids, pattern, parameter):
    """A `name` is of whatever the path says just before it."""
    return ids[pattern.split("/{name}")[0].rpartition("/")[2] if parameter == "name" else parameter]


class Route(NamedTuple):
    method: str
    pattern: str
    name: str
    need: str

    def call(self, site, client, ids):
        url = site.url + re.sub(r"\{(\w+)\}", lambda match: real(ids, self.pattern, match[1]), self.pattern)
        return client.request(self.method, url, json=BODIES.get(self.name, {}))


ROUTES = [
    Route(method, route.path_format, handler.handler_name, need_of(handler))
    for route in routed_app().routes
    for method, (handler, _) in route.route_handler_map.items()
]
GUARDED = [route for route in ROUTES if route.name not in (*OPEN_TO_ALL, "console")]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    for name, content in {"plan.toml": kettle.plan().content, "log.csv": kettle.LOG, "index.html": b"<p>"}.items():
        (folder / name).write_bytes(content)
    with running_site(folder / "data", examples={"boil": folder / "plan.toml"}, console=folder) as running:
        yield running


@pytest.fixture(scope="module")
def ids(site):
    """One of each thing that a path can name, in the first lab."""
    admin, lab, now = site.with_token(name=f"{OURS} token"), site.lab, datetime.now(UTC)
    run = site.do(lab.runs.get(ended_run(admin, kettle_draft(admin, title=OURS))["run_id"]))
    issue = ReportIssue(number=f"{OURS}-1", authoriser="Quality manager", date=date(2026, 3, 2))
    report = IssuedReport(issue=issue, run_id=run.id, title=OURS, files=run.files, letterhead="", at=now, by="test")
    site.do(lab.register.add(report, 0, by_pattern=True))
    # Superseded, so that no request to amend it waits for a reporting service.
    amended = replace(issue, number=f"{OURS}-2", amendment=Amendment(replaces=issue.number, reason="Another slip"))
    site.do(lab.register.add(replace(report, issue=amended), 1, by_pattern=True))
    site.do(lab.live.begin(LiveTest(run=run, rig=OURS, start=0)))
    site.do(lab.live.finish(LiveState(id=run.id, phase="ended", updated_at=now)))
    admin.post(f"/rigs/{OURS}/readings", json=READING).raise_for_status()
    admin.post("/users", json={"name": f"{OURS} user", "role": "viewer"}).raise_for_status()
    admin.put("/letterhead", json={"name": OURS}).raise_for_status()
    calibration = {"calibrated": "2026-01-05", "file_sha256": run.files["log.csv"]}
    admin.post("/instruments", json={"instrument": {"id": OURS, "calibrations": [calibration]}}).raise_for_status()
    admin.post("/saved-rigs", json={"name": OURS, "draft": {"plan": {"standard": "kettle"}}}).raise_for_status()
    return dict.fromkeys(["run_id", "other_id", "test_id"], run.id) | {
        "number": report.number,
        "rig": OURS,
        "saved-rigs": OURS,
        "instruments": OURS,
        "sha256": run.files["log.csv"],
        "standard": "kettle",
        "lab_name": "local",
        "version": "1.0.0",
        "secret": "none",
        # None runs here, so that no made-up address is ever connected to. test_collectors.py has a real one.
        "collector": "none",
        "reports": "report.json",
        "files": "log.csv",
        "users": f"{OURS} user",
        "tokens": f"{OURS} token",
        "examples": "boil",
        "console": "index.html",
        "sign-in": "index.html",
        "fonts": "SourceSansPro-Regular.ttf",
    }


def stored(site):
    js = site.lab.client.jetstream()
    lasting = [
        each.name for each in STREAMS if not (each.max_age or each.sources or each.name.endswith(("rigs", "INDEX")))
    ]
    return {name: site.do(js.stream_info(name)).state.last_seq for name in lasting}


def test_each_route_needs_the_role_that_is_meant():
    meant = {name: role for role, names in ABOVE_VIEWER.items() for name in names.split()}
    meant |= dict.fromkeys([*OPEN_TO_ALL, "console"], "anyone")
    for route in ROUTES:
        assert route.need == meant.get(route.name, "viewer"), route
        assert route.need != "viewer" or route.method == "GET" or route.name in VIEWERS_MAY_SEND, route


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"authorization": f"Bearer thermrig_token_local_{'0' * 64}"},
        {"cookie": f"thermrig_session=thermrig_session_local_{'0' * 64}"},
    ],
    ids=["nothing", "an unknown token", "an unknown session"],
)
def test_every_route_refuses_a_stranger(site, ids, headers):
    stranger = site.client(**headers)
    for route in GUARDED:
        answer = route.call(site, stranger, ids)
        problem(answer, 401)
        assert answer.headers["www-authenticate"].startswith("Bearer")
    assert stranger.get(site.url).headers["location"] == "/sign-in"


@pytest.mark.parametrize("role", ROLES[:-1])
def test_every_route_refuses_too_low_a_role(site, ids, role):
    callers = [site.with_token(role), site.signed_in(site.add_user(role, password=None))]
    before = stored(site)
    for route in GUARDED:
        if ROLES.index(route.need) > ROLES.index(role):
            for caller in callers:
                assert route.need in problem(route.call(site, caller, ids), 403)["detail"]
    assert stored(site) == before


def test_every_route_refuses_another_labs_ids_and_lists_none_of_them(site, ids):
    ours, theirs = site.with_token(), site.with_token(lab="north")
    before = stored(site)
    for route in GUARDED:
        if route.method == "OPTIONS" or route.name in ("console_file", "push_readings"):
            continue
        answer = route.call(site, theirs, ids)
        if "{" not in route.pattern:
            assert OURS not in answer.text, route
        elif "/examples/" in route.pattern:
            assert "no plugin" in problem(answer, 422)["detail"]
        else:
            problem(answer, 404)
        if route.name != "get_collector" and route.method == "GET" and "{" in route.pattern:
            assert route.call(site, ours, ids).status_code == 200, route
    # This makes a rig of that name in the caller's own lab.
    assert theirs.post(f"/rigs/{OURS}/readings", json=READING).json() == {"stored": 1}
    assert stored(site) == before


def test_another_labs_file_cannot_be_had_by_its_hash(site, ids):
    theirs, upload = site.with_token(lab="north"), uploaded(site.with_token(), b"time,secret\n")
    kept = site.with_token().get(f"/runs/{ids['run_id']}").json()["files"]["log.csv"]
    for digest in (upload, kept):
        problem(theirs.post("/uploads/recognise", json={"name": "log.csv", "sha256": digest}), 404)


def test_a_token_counts_only_in_its_own_lab_and_only_as_a_token(site):
    secret = site.with_token(lab="north").headers["authorization"].removeprefix("Bearer ")
    assert site.client(authorization=f"Bearer {secret}").get("/me").json()["lab"] == "north"
    for lab in ("local", "no-such-lab"):
        problem(site.client(authorization=f"Bearer {secret.replace('north', lab)}").get("/me"), 401)
    problem(site.client(cookie=f"thermrig_session={secret.replace('token', 'session')}").get("/me"), 401)


def test_every_route_of_the_api_is_described():
    described = {(method.upper(), path) for path, each in openapi_document()["paths"].items() for method in each}
    served = {each[:2] for each in ROUTES if each.pattern.startswith("/api/") and each.method != "OPTIONS"}
    assert served - described == {("GET", "/api/v1/openapi.json")}


def test_schemathesis_finds_no_server_error_and_no_answer_unlike_its_description(site, ids):
    headers, schema = dict(site.with_token().headers), schemathesis.openapi.from_dict(openapi_document())
    schema.validate()
    wanted = [checks.not_a_server_error, openapi_checks.response_schema_conformance]

    def try_out(operation):
        modes = st.one_of(operation.as_strategy(generation_mode=mode) for mode in GenerationMode)

        @settings(max_examples=EXAMPLES)
        @given(modes, st.booleans())
        def call(case, of_real_things):
            for name in case.path_parameters if of_real_things else ():
                case.path_parameters[name] = real(ids, operation.path, name)
            case.call_and_validate(base_url=site.url, session=session, headers=headers, checks=wanted)

        call()

    with requests.Session() as session:
        session.trust_env = False
        for operation in schema.get_all_operations():
            try_out(operation.ok())


def test_no_value_at_any_key_of_a_plan_is_a_server_error(site):
    """Schemathesis knows a plan only as an object, so it never gets past the standard's name."""
    client = site.with_token()
    draft = kettle_draft(client)
    tables = client.get("/standards/kettle").json()["plan_schema"]["properties"]
    keys = [
        (table, key) for table, each in tables.items() for key in (None, *each.get("items", each).get("properties", ()))
    ]
    odd = st.sampled_from(["", "9999-12-31T23:59:59-23:59", "0001-01-01", "25:00", "1e999 kW", "a\0b", 10**30, -1e308])
    values = st.recursive(
        st.none() | st.booleans() | odd | st.text(st.characters(codec="utf-8"), max_size=4),
        lambda inner: (
            st.lists(inner, max_size=2)
            | st.dictionaries(st.sampled_from(["temperature", "column", "file", "start"]), inner, max_size=2)
        ),
        max_leaves=3,
    )

    @settings(max_examples=10 * EXAMPLES)
    @given(st.sampled_from(keys), values)
    def preview(where, value):
        (table, key), plan = where, deepcopy(draft["plan"])
        if key is None:
            plan[table] = value
        elif tables[table]["type"] == "array":
            plan.setdefault(table, [{}])[0][key] = value
        else:
            plan.setdefault(table, {})[key] = value
        answer = client.post("/plans/preview", json=draft | {"plan": plan})
        assert answer.status_code == 200, answer.text
        assert bool(answer.json()["errors"]) != bool(answer.json()["result"])

    preview()
