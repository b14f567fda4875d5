import json
import time

import pytest

from tests.support.certificates import identity
from tests.support.collecting import collector_of, sources_file, stored, stored_log, until_stored
from tests.support.mosquitto import Mosquitto
from tests.support.processes import thermrig
from tests.support.readings import T0, pairs
from tests.support.waiting import eventually
from thermrig_acquisition.sources.spool import Spool

TIMED = 'flow = { topic = "rig/+/flow", path = "value", time = "time" }'


def config(folder, broker, tags, more=""):
    return sources_file(folder, "mqtt", f'host = "127.0.0.1"\nport = {broker.port}\n{more}', tags)


def sample(second, value=None):
    return "rig/1/flow", json.dumps({"value": second if value is None else value, "time": (T0 + second) * 1000})


async def connected(collector):
    await eventually(lambda: collector.states()[0].up)


@pytest.mark.parametrize("version", ["5", "3.1.1"])
async def test_plain_numbers_resume_after_a_restart_and_a_retained_one_is_not_new(lab, tmp_path, broker, version):
    broker.publish(("rig/flow", "99"), retain=True)
    settings = f'version = "{version}"\nstatus_topic = "rig/status"'
    async with collector_of(lab, config(tmp_path, broker, 'flow = { topic = "rig/flow" }', settings)) as collector:
        await eventually(lambda: "retained" in collector.states()[0].tag_faults.get("flow", ""))
        broker.publish(("rig/flow", "-0.1"), ("rig/flow", "ERR"), ("rig/flow", " 7e1\n"))
        await until_stored(lab, "flow", 70)
        broker.stop()
        await eventually(lambda: not collector.states()[0].up)
        broker.start()
        await connected(collector)
        broker.publish(("rig/flow", "71"), ("rig/status", "offline"))
        assert await until_stored(lab, "flow", 71, None) == [-0.1, None, 70, None, 71, None]


async def test_json_by_path_with_time_and_quality(lab, tmp_path, broker):
    tags = """
        a = { topic = "rig", path = "$.sensors[0]['t.1']", time = "at", quality = "sensors[0].q" }
        b = { topic = "rig", path = "sensors.1.t", time = "at" }
    """
    messages = [
        '{"at": "2026-03-02T10:00:00+01:00", "sensors": [{"t.1": 1, "q": "Good"}, {"t": "11"}]}',
        '{"at": 1772442001, "sensors": [{"t.1": 1, "q": "Bad"}, {"t": 12}]}',
        '{"at": 1772442002000000, "sensors": [{"t.1": 3, "q": 192}, {"t": NaN}]}',
        '{"at": 1772442003, "sensors": [{"t.1": 4, "q": true}]}',
        '{"at": 12, "sensors": [{"t.1": 5, "q": true}, {"t": 15}]}',
        '{"at": "2026-03-02T09:00:05", "sensors": [{"t.1": 6, "q": true}, {"t": 16}]}',
        "[" * 100_000,
        '{"at": 1772442009, "sensors": [{"t.1": 9, "q": true}, {"t": 19}]}',
    ]
    async with collector_of(lab, config(tmp_path, broker, tags)) as collector:
        await connected(collector)
        broker.publish(*(("rig", message) for message in messages))
        assert await until_stored(lab, "a", 9, None) == [1, None, 3, 4, 9, None]
    assert await stored(lab, "b") == [11, 12, None, 19, None]
    assert ((await stored_log(lab)).tags["a"].times[:5] - T0).tolist() == [0, 1, 2, 3, 9]


async def test_what_the_broker_kept_lands_once_and_in_order(lab, tmp_path, broker):
    path = config(tmp_path, broker, TIMED)
    broker.publish(sample(0), retain=True)
    async with collector_of(lab, path) as collector:
        await connected(collector)
    broker.publish(*map(sample, [3, 1, 1, *range(4, 300), 2]))
    broker.stop()
    broker.start()
    async with collector_of(lab, path):
        assert await until_stored(lab, "flow", *range(300), None) == [*range(300), None]


async def test_a_message_is_acknowledged_only_once_it_is_on_disk(lab, tmp_path, broker, monkeypatch):
    path, write = config(tmp_path, broker, TIMED), Spool.write

    async def lose(spool, parcels, memories):
        lost.extend(parcel for parcel in parcels if parcel.readings)
        await write(spool, [], memories)
        if lost:
            await eventually(lambda: collector.stopped)

    lost = []
    with monkeypatch.context() as patch:
        patch.setattr(Spool, "write", lose)
        async with collector_of(lab, path) as collector:
            await connected(collector)
            broker.publish(sample(1))
            await eventually(lambda: lost)
    assert 1 not in await stored(lab, "flow")
    async with collector_of(lab, path):
        await until_stored(lab, "flow", 1, None)


async def test_a_clock_that_is_ahead_is_flagged(lab, tmp_path, broker):
    async with collector_of(lab, config(tmp_path, broker, TIMED)) as collector:
        await connected(collector)
        broker.publish(sample(time.time() - T0 + 3600, 70))
        assert await eventually(lambda: collector.states()[0].clock_offset) == pytest.approx(3600, abs=30)
    (flag,) = (await lab.readings.read("rig-1", T0, time.time() + 4000)).clock_flags
    assert (flag.source, round(flag.offset, -2)) == ("plant", 3600)


def test_tls_and_a_password(tmp_path):
    plant, _ = identity(tmp_path, "plant"), identity(tmp_path, "other")

    def check(password, authority):
        (tmp_path / "password").write_text(f"{password}\n")
        settings = f'host = "127.0.0.1"\nport = {broker.secure_port}\nuser = "rig"\npassword_file = "password"'
        path = sources_file(tmp_path, "mqtt", f'{settings}\nca_file = "{authority}"')
        return thermrig("sources", "check", path).out

    with Mosquitto(tmp_path / "mosquitto", login=("rig", "secret"), identity=plant) as broker:
        assert check("secret", "plant.pem") == "plant (rig rig-1): connected\n"
        assert "the broker refuses us: Not authorized" in check("guess", "plant.pem")
        assert "certificate verify failed" in check("secret", "other.pem")


async def test_a_last_will_leaves_what_was_confirmed(lab, tmp_path, broker, clock):
    settings = f'host = "127.0.0.1"\nport = {broker.port}\nstatus_topic = "status"'
    path = sources_file(tmp_path, "mqtt", settings, 'valve = { topic = "valve", on_change = true }')
    async with collector_of(lab, path) as collector:
        await connected(collector)
        broker.publish(("valve", "50"))
        await until_stored(lab, "valve", 50)
        await clock.run_until(300, collector)
        broker.publish(("status", "offline"))
        await until_stored(lab, "valve", None)
        assert pairs(await stored_log(lab), "valve") == [(0, 50), (300, None)]


async def test_a_refused_password_is_not_tried_again_until_it_changes(lab, tmp_path):
    password = tmp_path / "password"
    password.write_text("guess")
    with Mosquitto(tmp_path / "mosquitto", login=("rig", "secret"), identity=identity(tmp_path, "plant")) as broker:
        login = 'user = "rig"\npassword_file = "password"\nca_file = "plant.pem"'
        path = sources_file(tmp_path, "mqtt", f'host = "127.0.0.1"\nport = {broker.secure_port}\n{login}', TIMED)
        async with collector_of(lab, path) as collector:
            await eventually(lambda: "tries are now 2 minutes apart" in collector.states()[0].why, timeout=10)
            password.write_text("secret")
            await connected(collector)
    assert broker.log.read_text().count("not authorised") == 1
