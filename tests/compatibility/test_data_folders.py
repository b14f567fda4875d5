"""A whole data folder, as each release left it. `python -m tests.compatibility.test_data_folders` records one."""

import json
import os
import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path

import httpx
import pytest

from tests.support.processes import ANNEX_C, RunningStack
from tests.support.waiting import PATIENCE

FOLDERS = Path(__file__).with_name("data_folders")
# `thermrig up` makes its own user an admin.
LOGIN = {"LOGNAME": "engineer"}
USER = {"name": "Quality manager", "password": "a long enough password"}
READINGS = {"tags": [{"name": "flow", "unit": "°C"}], "rows": [{"time": 1772442000, "values": {"flow": 80.5}}]}


def api_of(stack):
    url = stack("status", "--json").json["http_url"]
    return httpx.Client(base_url=f"{url}/api/v1", timeout=PATIENCE, trust_env=False)


@pytest.mark.parametrize("folder", sorted(FOLDERS.iterdir()), ids=lambda file: file.stem)
def test_it_opens_whole_and_its_lab_works_on(folder, tmp_path):
    # Not at the top, since an earlier release must be able to run `record`.
    from tests.compatibility.test_releases import kept

    shutil.unpack_archive(folder, tmp_path)
    with RunningStack(tmp_path / "data", LOGIN) as stack, api_of(stack) as api:
        api.post("/session", json=USER).raise_for_status()
        answers = json.loads((tmp_path / "answers.json").read_bytes())
        for route, answer in answers.items():
            assert kept(answer, api.get(route).raise_for_status().json()), route
        (run,), (old,) = (api.get(route).json()["items"] for route in ("/runs?tested_until=2026-03-02", "/reports"))
        old_signer = None if folder.stem == "0.1.0" else "Thermal laboratory"
        assert (run["run_id"], bool(old["signer"])) == (old["run_id"], bool(old_signer))

        amendment = {"reason": "Issued again after the upgrade"}
        new = api.post(f"/reports/{old['number']}/amend", json=amendment).raise_for_status().json()
        assert new["number"].split("-")[0] == old["number"].split("-")[0]
        for route, signer in (
            (f"/reports/{old['number']}/files/report.pdf", old_signer),
            (f"/reports/{new['number']}/files/report.pdf", "Thermal laboratory"),
            (f"/runs/{run['run_id']}/archive", "Thermal laboratory"),
        ):
            found = api.post("/verify", content=api.get(route).content).json()["verification"]
            assert (found["verified"], found["signature"] and found["signature"]["signer"]["name"]) == (True, signer)


def record(top):
    """`answers.json` has what the release itself answered, by route."""
    with RunningStack(top / "data") as stack, api_of(stack) as api:
        token = stack("tokens", "add", "Set-up", "--role", "admin").out.strip()
        api.headers["authorization"] = f"Bearer {token}"
        api.post("/users", json=USER | {"role": "admin"}).raise_for_status()
        api.put("/letterhead", json={"name": "Thermal laboratory"}).raise_for_status()
        api.post("/rigs/rig-1/readings", json=READINGS).raise_for_status()
        log = api.post("/uploads?name=log.csv", content=ANNEX_C.with_name("log.csv").read_bytes()).json()["sha256"]
        routes = ["/reports", "/users", "/letterhead", "/rigs/rig-1"]
        for column in ("Hot 9", "Hot 2"):
            draft = {"toml": ANNEX_C.read_text(encoding="utf-8").replace("Hot 2", column), "files": {"log.csv": log}}
            run = f"/runs/{api.post('/runs', json=draft).json()['run_id']}"
            assert api.get(f"{run}?wait=60").json()["ended"]
            routes += [run, f"{run}/history"]
        api.post(f"{run}/issue", json={"authoriser": USER["name"]}).raise_for_status()
        answers = {route: api.get(route).raise_for_status().json() for route in [*routes, f"{run}/result"]}
    (top / "answers.json").write_text(json.dumps(answers), encoding="utf-8")
    # These hold the paths and the name of the machine that records the folder.
    (top / "data" / "nats.conf").unlink()
    for transient in (top / "data" / "logs", *top.rglob("KV_instances")):
        shutil.rmtree(transient)
    shutil.make_archive(str(FOLDERS / version("thermrig")), "zip", top)


if __name__ == "__main__":
    os.environ.update(LOGIN)
    with tempfile.TemporaryDirectory() as temporary:
        record(Path(temporary))
