"""Setting up a source through the API, with a real collector and broker."""

import base64
from functools import partial

import pytest

from tests.support.certificates import identity
from tests.support.gateway import problem, running_site
from tests.support.mosquitto import Mosquitto
from tests.support.services import serving
from tests.support.waiting import wait_until
from thermrig_acquisition.sources.collector import Collector
from thermrig_acquisition.sources.config import read_config
from thermrig_acquisition.sources.service import serve
from thermrig_stack.network import usable_port

PASSWORD = "the-brokers-secret"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("collector")


@pytest.fixture(scope="module")
def site(folder):
    with running_site(folder / "data", services={}) as running:
        (folder / "sources.toml").write_text('[sources.log]\nkind = "file"\nrig = "rig-1"\npath = "x"\ntags.flow = {}')
        collector = running.enter(Collector(read_config(folder / "sources.toml"), folder / "spool"))
        running.enter(serving(running.lab, partial(serve, collector)))
        yield running


@pytest.fixture(scope="module")
def route(site):
    admin = site.with_token()
    return "/collectors/" + wait_until(lambda: admin.get("/collectors").json()["items"])[0]["id"]


def test_secrets_go_in_and_never_come_out(site, route, folder, capsys):
    def send(action, **changes):
        answers.append(admin.post(f"{route}/{action}", json=source | changes))
        return answers[-1]

    admin, answers, plant = site.with_token(), [], identity(folder, "plant")
    with Mosquitto(folder / "mosquitto", login=("rig", PASSWORD), identity=plant) as broker:
        settings = {"kind": "mqtt", "rig": "rig-1", "host": "127.0.0.1", "port": broker.secure_port, "user": "rig"}
        source = {"name": "mast", "settings": settings}
        files = {"ca_file": base64.b64encode(plant.certificate.read_bytes()).decode()}
        assert "Not authorized" in send("check", password="a guess", files=files).json()["problem"]
        assert list((folder / "spool" / "console").iterdir()) == []
        source["tags"] = {"wind": {"topic": "wind"}}
        (saved,) = send("save", password=PASSWORD, files=files).json()["sources"]
        assert saved == source | {"secrets": ["password_file", "ca_file"]}
        wait_until(lambda: [each["name"] for each in admin.get("/sources").json()["items"] if each["up"]] == ["mast"])

        assert send("check", tags={}).json()["problem"] is None
        elsewhere = send("check", settings=settings | {"port": broker.port})
        assert "give it again" in problem(elsewhere, 422)["detail"]
        answers += [admin.get(route), admin.get("/sources")]
    secrets = list((folder / "spool" / "console").glob("*.secret"))
    assert [path.stat().st_mode & 0o777 for path in secrets] == [0o600] * 2
    stored = b"".join(path.read_bytes() for path in (folder / "data").rglob("*") if path.is_file())
    assert PASSWORD not in "".join([*(each.text for each in answers), *capsys.readouterr(), stored.decode("latin-1")])
    assert admin.post(f"{route}/remove", json={"name": "mast"}).json()["sources"] == []
    assert not any(path.exists() for path in secrets)


@pytest.mark.parametrize(
    ("name", "settings", "tag", "words"),
    [
        ("new", {"kind": "file", "path": "x"}, "t", "one of these kinds"),
        ("new", {"password_file": "x"}, "t", "cannot name a file or a variable"),
        ("new", {"password_env": "X"}, "t", "cannot name a file or a variable"),
        ("new", {"ca_file": "x"}, "t", "cannot name a file or a variable"),
        ("new", {"kind": "modbus", "host": None, "serial": "x"}, "t", "give a port such as"),
        ("new", {"hots": "x"}, "t", 'Did you mean "host"?'),
        ("log", {}, "t", "both have a source of this name"),
        ("new", {}, "flow", "log already gives this rig a tag of that name"),
    ],
)
def test_what_cannot_be_saved_is_refused_with_its_cause(site, route, name, settings, tag, words):
    admin, usual = site.with_token(), {"kind": "mqtt", "rig": "rig-1", "host": "127.0.0.1", "port": usable_port(0, "")}
    body = {"name": name, "settings": usual | settings, "tags": {tag: {"topic": "t"}}}
    assert words in problem(admin.post(f"{route}/save", json=body), 422)["detail"]
    assert admin.get(route).json()["sources"] == []


def test_another_lab_does_not_reach_the_collector(site, route):
    theirs = site.with_token(lab="north")
    assert theirs.get("/collectors").json()["items"] == []
    problem(theirs.get(route), 404)
