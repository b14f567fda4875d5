"""Several labs in one list, through the API and the commands."""

import pytest

from tests.support.gateway import ended_run, kettle_draft, problem, running_site
from tests.support.labs import issued, labs
from tests.support.processes import thermrig
from tests.support.several_labs import filled

LISTS = ("runs", "reports", "calibrations")
NORTHS_PDF = "/overview/labs/north/reports/N%2F1/files/report.pdf"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with running_site(tmp_path_factory.mktemp("site")) as running:
        running.norths = running.do(filled(running.labs["north"]))
        ended_run(running.with_token(), kettle_draft(running.with_token()))
        yield running


def overview(site, *arguments):
    return thermrig("overview", *arguments, "--data", site.server.folder.path, "--server", site.server.address.server)


def labs_seen(client):
    return [[each["lab"] for each in client.get(f"/overview/{name}").json()["items"]] for name in LISTS]


def test_the_right_is_read_only_and_ends_when_it_or_its_user_is_removed(site):
    name, admin, only_the_own = site.add_user("admin", password=None), site.with_token(), [["local"], [], []]
    manager = site.signed_in(name)
    assert overview(site, "allow", name.upper(), "north").status == 0
    assert labs_seen(manager) == [["local", "north"], ["north"], ["north"]]
    assert manager.get(NORTHS_PDF).content == b"The issued report"
    problem(manager.post(f"/runs/{site.norths.run_id}/render"), 404)
    for other in (admin, site.with_token(name=name)):
        assert labs_seen(other) == only_the_own
        problem(other.get(NORTHS_PDF), 404)
    assert labs_seen(site.with_token(lab="north")) == [["north"]] * 3
    assert [each["labs"] for each in overview(site, "who", "--json").json] == [["north"]]

    assert overview(site, "deny", name).status == 0
    assert labs_seen(manager) == only_the_own
    assert overview(site, "allow", name, "north").status == 0
    admin.delete(f"/users/{name}").raise_for_status()
    admin.post("/users", json={"name": name, "role": "admin"}).raise_for_status()
    assert labs_seen(site.signed_in(name)) == only_the_own
    for wrong, cause in (((name, "south"), "south"), (("Nobody", "north"), 'no user "Nobody"'), ((name,), "Name the")):
        assert cause in overview(site, "allow", *wrong).err


def test_a_list_is_paged_and_filtered_across_labs(site):
    script = site.with_token("viewer", name="Group report")
    assert overview(site, "allow", "Group report", "north", "--token").status == 0
    first = script.get("/overview/runs", params={"limit": 1}).json()
    second = script.get("/overview/runs", params={"limit": 1, "after": first["next"]}).json()
    assert ([page["items"][0]["lab"] for page in (first, second)], second["next"]) == (["local", "north"], None)
    for query, count in (("text=N/1", 1), ("tested_until=2026-03-02", 2), ("tested_since=2026-03-03", 0)):
        assert len(script.get(f"/overview/runs?{query}").json()["items"]) == count
    assert overview(site, "deny", "Group report", "--token").status == 0


def test_the_commands_list_every_lab_and_name_one_that_cannot_be_read(site):
    for name, words in zip(LISTS, ("2026-03-02", "N/1", "expired"), strict=True):
        listed = overview(site, name)
        assert (listed.status, any("north" in line and words in line for line in listed.out.splitlines())) == (0, True)
    files = [site.do(issued(site.server, lab, "--user", "Auditor")) for lab in ("local", "north")]
    site.do(labs(site.server, "revoke", "north", "--user", "Auditor"))
    partly = overview(site, "runs", "--json", "--credentials", *files)
    assert (partly.status, [each["lab"] for each in partly.json["items"]]) == (1, ["local"])
    assert "The lab north cannot be read" in partly.err
