"""Signing in, revoking, and what a browser is protected from."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from urllib.parse import quote, urlsplit

import pytest
from structlog.testing import capture_logs

from tests.support.gateway import PASSWORD, problem, running_site
from tests.support.waiting import wait_until
from thermrig.bus.layout import SESSIONS, TOKENS, USERS, bucket_stream
from thermrig.bus.stream import Stream
from thermrig_gateway.access import sessions, tokens
from thermrig_gateway.access.throttle import Throttle


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    for name in ("console/index.html", "console/views/runs.js", "console/sign-in/index.html", "private.json"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)
    with running_site(folder / "data", {}, console=folder / "console", names=("rigs.example",)) as running:
        yield running


@pytest.fixture(scope="module")
def admin(site):
    return site.with_token()


def sign_in(site, name, password=PASSWORD, **more):
    browser = site.client()
    return browser, browser.post("/session", json={"name": name, "password": password, **more})


def test_a_password_signs_in_to_its_own_lab_until_signing_out(site):
    name = site.add_user("approver", "north")
    problem(sign_in(site, name)[1], 401)
    browser, answer = sign_in(site, f" {name.upper()}", lab="North")
    assert {"httponly", "samesite=lax"} <= set(answer.headers["set-cookie"].lower().split("; "))
    assert [browser.get("/me").json()[key] for key in ("name", "lab", "role")] == [name, "north", "approver"]
    copy = site.client(cookie=f"thermrig_session={browser.cookies['thermrig_session']}")
    assert browser.delete("/session").status_code == 204
    problem(copy.get("/me"), 401)


def test_a_refusal_does_not_say_what_was_wrong(site):
    attempts = [(site.add_user(), "wrong", ""), ("Nobody", PASSWORD, ""), ("Nobody", PASSWORD, "no lab")]
    attempts.append((site.add_user(password=None), "", ""))
    assert len({problem(sign_in(site, *each[:2], lab=each[2])[1], 401)["detail"] for each in attempts}) == 1


def test_guesses_are_slowed_even_if_they_come_at_once(site):
    name = site.add_user()
    with ThreadPoolExecutor(10) as pool:
        answers = list(pool.map(lambda number: sign_in(site, name, f"guess {number}")[1], range(10)))
    slowed = [answer for answer in answers if answer.status_code != 401]
    # Five are free. On a busy machine, a second may pass and let another in.
    assert 3 <= len(slowed) <= 5
    for answer in slowed:
        problem(answer, 429)
        assert int(answer.headers["retry-after"]) >= 1


def test_the_wait_doubles_up_to_five_minutes_and_is_forgotten():
    now, waits = 0.0, []
    throttle = Throttle(free=2, clock=lambda: now)
    for _ in range(12):
        throttle.count("guesser")
        waits.append(throttle.wait("guesser"))
        now += waits[-1]
    assert waits == [0, 1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300]
    throttle.count("guesser")
    throttle.uncount("guesser")
    assert throttle.wait("guesser") == throttle.wait("another") == 0
    now += 3600
    throttle.count("guesser")
    assert throttle.wait("guesser") == 0


@pytest.mark.parametrize("change", [None, {"sign_out": True}, {"password": "another long password"}])
def test_what_is_revoked_stops_at_once(site, admin, change):
    name = site.add_user(password=None)
    browser, link = site.signed_in(name), admin.post(f"/users/{name}/link").json()["url"]
    assert admin.patch(f"/users/{name}", json={"role": "viewer"}).json()["role"] == "viewer"
    assert browser.get("/me").json()["role"] == "viewer"
    if change:
        admin.patch(f"/users/{name}", json=change).raise_for_status()
    else:
        admin.delete(f"/users/{name}").raise_for_status()
        admin.post("/users", json={"name": name, "role": "admin"}).raise_for_status()
    problem(browser.get("/me"), 401)
    assert browser.get(link).headers["location"] == "/sign-in?link=expired"


def test_a_token_works_until_it_is_revoked_or_expires(site, admin, monkeypatch):
    name, wanted = "SCADA / hall 2", {"role": "viewer", "days": 1}
    script = site.client(authorization=f"Bearer {admin.post('/tokens', json=wanted | {'name': name}).json()['secret']}")
    assert script.get("/me").json()["name"] == name
    problem(admin.post("/tokens", json=wanted | {"name": name.lower()}), 409)
    assert admin.delete(f"/tokens/{quote(name, safe='')}").status_code == 204
    problem(script.get("/me"), 401)

    monkeypatch.setattr(tokens, "timedelta", lambda days: timedelta())
    expired = admin.post("/tokens", json=wanted | {"name": name}).json()["secret"]
    problem(site.client(authorization=f"Bearer {expired}").get("/me"), 401)


def test_a_link_expires_and_is_not_followed_from_another_site(site, admin, monkeypatch):
    name = site.add_user(password=None)
    link = admin.post(f"/users/{name}/link").json()["url"]
    assert "set-cookie" not in site.client().get(link, headers={"sec-fetch-site": "cross-site"}).headers
    assert "set-cookie" in site.client().get(link, headers={"sec-fetch-site": "none"}).headers
    monkeypatch.setattr(sessions, "LINK_LIFETIME", timedelta())
    problem(site.signed_in(name).get("/me"), 401)


def test_a_user_changes_their_own_password_but_not_their_own_role(site):
    name = site.add_user("admin")
    browser, elsewhere = site.signed_in(name), site.signed_in(name)
    for current, new, field in (("wrong", "another long password", "current"), (PASSWORD, "short", "password")):
        refused = problem(browser.put("/me/password", json={"current": current, "password": new}), 422)
        assert refused["errors"][0]["path"] == [field]
    browser.put("/me/password", json={"current": PASSWORD, "password": "another long password"}).raise_for_status()
    problem(elsewhere.get("/me"), 401)
    assert sign_in(site, name, "another long password")[1].status_code == 200
    problem(browser.patch(f"/users/{name}", json={"role": "viewer"}), 409)
    problem(browser.delete(f"/users/{name.upper()}"), 409)


def test_no_secret_is_stored_listed_or_logged(site, admin):
    with capture_logs() as logged:
        name = site.add_user()
        link = admin.post(f"/users/{name}/link").json()["url"]
        browser = sign_in(site, name)[0]
        sign_in(site, PASSWORD, name)
        for _ in range(2):
            site.client().get(link)
        site.client().post(link)
    keys = [link, browser.cookies["thermrig_session"], admin.headers["authorization"]]
    streams = [Stream(site.lab.client, bucket_stream(bucket)) for bucket in (USERS, TOKENS, SESSIONS)]
    kept = repr([site.do(stream.read_all(">")) for stream in streams])
    shown = admin.get("/users").text + admin.get("/tokens").text + repr(logged)
    assert "$argon2id$" in kept
    assert "signed in" in shown
    assert "$argon2id$" not in shown
    for secret in (PASSWORD, *(key[-64:] for key in keys)):
        assert secret not in kept + shown


@pytest.mark.parametrize(
    "headers",
    [
        {"sec-fetch-site": "cross-site", "origin": "https://other.example"},
        {"sec-fetch-site": "same-site", "origin": "http://127.0.0.1:1"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "null"},
    ],
)
def test_another_site_can_neither_use_the_cookie_nor_sign_in(site, headers):
    browser = site.signed_in(site.add_user("admin", password=None))
    problem(browser.put("/letterhead", json={"name": "Theirs"}, headers=headers), 403)
    problem(browser.post("/session", json={"name": "Theirs", "password": PASSWORD}, headers=headers), 403)
    assert "access-control-allow-origin" not in browser.get("/me", headers=headers).headers
    for own in ({"sec-fetch-site": "same-origin"}, {"origin": site.url}):
        assert browser.put("/letterhead", json={"name": "Ours"}, headers=own).status_code == 200


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:1", 200), ("[::1]", 200), ("Rigs.example", 200), ("other.example", 421), ("127.0.0.1.example", 421)],
)
def test_it_answers_only_to_its_own_names(site, host, status):
    assert site.client(host=host).get("/health").status_code == status


def test_only_the_sign_in_page_is_open_and_no_page_may_load_from_elsewhere(site):
    stranger, browser = site.client(), site.signed_in(site.add_user("viewer", password=None))
    assert stranger.get(f"{site.url}/sign-in").text == "console/sign-in/index.html"
    assert stranger.get(f"{site.url}/fonts/SourceSansPro-Regular.ttf").headers["content-type"] == "font/ttf"
    for path in ("sign-in/%2e%2e/index.html", "sign-in/..%2fviews/runs.js", "console/..%2fprivate.json"):
        problem(browser.get(f"{site.url}/{path}"), 404)
    page, script = browser.get(site.url), browser.get(f"{site.url}/console/views/runs.js")
    assert (page.text, script.text) == ("console/index.html", "console/views/runs.js")
    assert script.headers["content-type"].startswith("text/javascript")
    policy = page.headers["content-security-policy"]
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy.split("; "))


def test_an_upload_that_breaks_off_is_no_fault_of_the_gateway(site, admin):
    head = f"POST /api/v1/uploads?name=a HTTP/1.1\r\nhost: localhost\r\nauthorization: {admin.headers['authorization']}"
    with capture_logs() as logged:
        with socket.create_connection(("127.0.0.1", urlsplit(site.url).port)) as connection:
            connection.sendall(f"{head}\r\ncontent-length: 100\r\n\r\nhalf".encode())
        assert [each.get("status") for each in wait_until(lambda: logged)] == [400]


def test_the_frameworks_own_errors_are_problem_documents(site, admin):
    problem(admin.get("/nothing"), 404)
    problem(admin.post("/session", json={"name": "Nobody", "password": "", "lab": 1}), 400)
    problem(refused := admin.put("/runs"), 405)
    assert "GET" in refused.headers["allow"]
    assert problem(admin.get("/runs", params={"limit": 0}), 400)["errors"][0]["path"] == ["limit"]
    pushed = admin.post("/rigs/a/readings", json={"tags": [], "rows": [{"time": "2026-03-02T09:00:00", "values": {}}]})
    assert problem(pushed, 400)["errors"][0]["path"] == ["rows", 0, "time"]
    for body in (b"", b"{", b'{"toml": "\xff"}', b'{"plan": {"a": ' + b"[" * 100_000, b'{"plan": {}, "fils": {}}'):
        problem(admin.post("/runs", content=body), 400)
    problem(admin.post("/runs", content=b" " * 1_000_001), 413)
    with socket.create_connection(("127.0.0.1", urlsplit(site.url).port)) as connection:
        connection.sendall(b"This is not HTTP\r\n\r\n")
        head, _, body = connection.makefile("rb").read().partition(b"\r\n\r\n")
    assert b"application/problem+json" in head
    assert json.loads(body)["status"] == 400
