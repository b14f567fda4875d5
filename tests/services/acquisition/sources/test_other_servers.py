"""Each collector against a server that shares no code with it: node-opcua, modbus-serial and sparkplug-client."""

import asyncio
import time
from datetime import UTC, datetime

import pytest

from tests.support.collecting import RIG, changes, collector_of, sources_file, stored, stored_log, until_stored
from tests.support.other_servers import OtherServer
from tests.support.processes import thermrig
from tests.support.waiting import eventually
from thermrig_acquisition.rigs.file import rig_file
from thermrig_acquisition.sources.kinds import opcua


@pytest.fixture(autouse=True)
def _quick_probes(monkeypatch):
    monkeypatch.setattr(opcua, "_PROBE_EVERY", 0.1)
    monkeypatch.setattr(opcua, "_RETRY_MISSING", 0.2)


def nodes(folder, plc, *names, settings="", more=""):
    tags = "\n".join(f'{name} = {{ node = "ns=1;s={name}" }}' for name in names)
    return sources_file(folder, "opcua", f"{plc.settings}\n{settings}", f"{tags}\n{more}")


def words(outcome):
    return [" ".join(line.split()) for line in outcome.out.splitlines()]


async def test_opcua_a_lost_report_is_republished_or_else_read_again_after_a_gap(lab, tmp_path, plc):
    await plc.add({"flow": 70, "steady": 5})
    async with collector_of(lab, nodes(tmp_path, plc, "flow", "steady")):
        await until_stored(lab, "flow", 70)
        await plc.lose("republish")
        await plc.set({"flow": 71})
        assert await until_stored(lab, "flow", 71) == [70, 71]
        await plc.lose("forget")
        await plc.set({"flow": 72})
        assert await until_stored(lab, "flow", 72) == [70, 71, None, 72]
        assert await until_stored(lab, "steady", None, 5) == [5, None, 5]


async def test_opcua_forced_and_clamped_values_and_another_unit_are_flagged_and_exported(lab, tmp_path, plc):
    await plc.add({"valve": 1})
    await plc.add({"water": 158}, {"unit": "degree_fahrenheit"})
    path = nodes(tmp_path, plc, "valve", more='water = { node = "ns=1;s=water", unit = "°C" }')
    async with collector_of(lab, path) as collector:
        await until_stored(lab, "valve", 1)
        for value, status in enumerate(["GoodLocalOverride", "GoodClamped", "Good LimitHigh", "Good"], start=2):
            await plc.set({"valve": value}, status)
            await until_stored(lab, "valve", value)
        log, faults = await stored_log(lab), collector.states()[0].tag_faults
    assert {flag: log.tags["valve"].values[which].tolist() for flag, which in log.tags["valve"].flags.items()} == {
        "forced": [2],
        "at_limit": [3, 4],
    }
    header = rig_file(log, "UTC", "csv").decode().splitlines()[0].split(",")
    assert {"valve:forced", "valve:at_limit", "water:wrong_unit"} <= set(header)
    assert faults == {"water": "the source says that it is in °F, but its tag says °C"}
    checked = await asyncio.to_thread(thermrig, "sources", "check", path)
    assert (checked.status, words(checked)[-1]) == (1, f"water 158 °C flagged {faults['water']}")


async def test_opcua_more_tags_than_one_call_takes_with_booleans_and_array_elements(tmp_path, plc):
    values = {f"many_{at}": at for at in range(101)}
    await plc.add(values | {"burner": True, "stack": [1.5, 2.5]})
    path = nodes(tmp_path, plc, *values, "burner", more='second = { node = "ns=1;s=stack", index = 1 }')
    (checked,) = (await asyncio.to_thread(thermrig, "sources", "check", path, "--json")).json
    assert {tag["name"]: tag["value"] for tag in checked["tags"]} == values | {"burner": 1, "second": 2.5}
    offered = (await asyncio.to_thread(thermrig, "sources", "browse", path)).out
    assert ('"many_100" =' in offered, 's=stack", index = 1 }' in offered) == (True, True)


async def test_opcua_a_wrong_password_is_tried_once(lab, tmp_path, plc, monkeypatch):
    monkeypatch.setenv("PLC_PASSWORD", "wrong")
    path = nodes(tmp_path, plc, "any", settings='security = "none"\nuser = "operator"\npassword_env = "PLC_PASSWORD"')
    async with collector_of(lab, path) as collector:
        await eventually(lambda: "tries are now 2 minutes apart" in collector.states()[0].why, timeout=10)
        # Time for three tries at the pace of an ordinary fault.
        await asyncio.sleep(0.8)
    assert await plc.logins() == 1


async def test_opcua_an_outage_is_filled_from_the_history(lab, tmp_path, plc):
    await plc.add({"kept": 1}, {"history": True})
    await plc.add({"unkept": 1})
    async with collector_of(lab, nodes(tmp_path, plc, "kept", "unkept")) as collector:
        await until_stored(lab, "kept", 1)
        await plc.cutOff(True)
        await eventually(lambda: not collector.states()[0].up)
        for value in (2, 3, 4):
            await plc.set({"kept": value, "unkept": value})
            await asyncio.sleep(0.01)
        await plc.cutOff(False)

        async def filled():
            return changes(await stored(lab, "kept")) == [1, 2, 3, 4]

        await eventually(filled, timeout=30)
        assert await until_stored(lab, "unkept", 4) == [1, None, 4]


async def test_opcua_yesterdays_test_is_fetched_from_the_history_once(lab, nats_server, tmp_path, plc):
    start = int(time.time()) - 86400
    await plc.add({"past": 60}, {"history": True, "seconds": start - 500})
    await plc.add({"no_past": 1})
    for second, value in [(100, 61), (700, 62), (4000, 63)]:
        await plc.set({"past": value}, "Good", start + second)
    times = [datetime.fromtimestamp(each, UTC).isoformat() for each in (start, start + 3600)]
    arguments = ["sources", "fetch", nodes(tmp_path, plc, "past", "no_past"), "--start", times[0], "--end", times[1]]
    for _ in range(2):
        fetched = await asyncio.to_thread(thermrig, *arguments, *nats_server.flags)
    assert (fetched.status, words(fetched)[1:]) == (
        1,
        ["plant past 3", "plant no_past 0 the server keeps no history of it"],
    )
    log = (await lab.readings.read(RIG, start, start + 3600)).tags["past"]
    assert list(zip(log.times - start, log.values, strict=True)) == [(0, 60), (100, 61), (700, 62)]


async def test_opcua_a_node_that_is_made_again_returns_and_so_does_a_restarted_server(lab, tmp_path, plc):
    await plc.add({"remade": 1})
    async with collector_of(lab, nodes(tmp_path, plc, "remade")):
        await until_stored(lab, "remade", 1)
        await plc.remove("remade")
        await until_stored(lab, "remade", None)
        await plc.add({"remade": 2})
        await until_stored(lab, "remade", 2)
        await plc.stop()
        await plc.start()
        await plc.add({"remade": 3})
        assert changes(await until_stored(lab, "remade", 3)) == [1, None, 2, None, 3]


async def test_modbus_every_table_a_register_that_is_never_answered_and_a_restart(lab, tmp_path):
    """0x0000_0100_0000_0002 is 2**40 + 2, and all ones is −1."""
    tags = """
        before = { holding = 0, type = "int16" }
        silent = { holding = 1, type = "int16" }
        after = { holding = 2, type = "int16" }
        flame = { holding = 2, bit = 2 }
        fault = { holding = 2, bit = 1 }
        meter = { input = 0, type = "uint64" }
        signed = { input = 4, type = "int64" }
        pump = { coil = 9 }
        fan = { coil = 10 }
        door = { register = 10001 }
    """
    expected = {"before": 10, "after": 12, "flame": 1, "fault": 0, "meter": 2**40 + 2, "signed": -1}
    expected |= {"pump": 0, "fan": 1, "door": 1}
    with OtherServer("modbus", tmp_path) as device:
        await device.set("holding", {0: 10, 1: None, 2: 12})
        await device.set("input", dict(enumerate([0, 0x100, 0, 2, *[0xFFFF] * 4])))
        await device.set("coil", {9: False, 10: True})
        await device.set("discrete", {0: True})
        await device.start()
        async with collector_of(
            lab, sources_file(tmp_path, "modbus", f"{device.settings}\ntimeout = 0.2", tags)
        ) as own:
            for name, value in expected.items():
                await until_stored(lab, name, value)
            assert own.states()[0].tag_faults == {"silent": "device 1, holding address 1: no answer"}
            await device.stop()
            await until_stored(lab, "after", None)
            await device.set("holding", {1: 11, 2: 13})
            await device.start()
            await until_stored(lab, "silent", 11)
            assert changes(await until_stored(lab, "after", 13)) == [12, None, 13]


async def test_sparkplug_a_restart_of_the_node_and_one_of_the_broker(lab, tmp_path, broker, clock):
    def state():
        return collector.states()[0]

    tags = 'gas = { metric = "Gas" }\nfrost = { metric = "Frost" }'
    with OtherServer("sparkplug", tmp_path, broker.port) as edge:
        await edge.clock(time.time())
        await edge.set({"Gas": 1.5, "Frost": -3})
        async with collector_of(lab, path := sources_file(tmp_path, "sparkplug", edge.settings, tags)) as collector:
            await eventually(lambda: state().up)
            await edge.start()
            await until_stored(lab, "frost", -3)
            await clock.run_until(1, collector)
            await edge.stop()
            await until_stored(lab, "gas", None)
            await clock.run_until(2, collector)
            await edge.clock(time.time())
            await edge.set({"Gas": 2.5})
            await edge.start()
            await until_stored(lab, "gas", 1.5, None, 2.5)

            # As when the node is back, and born, before the collector is.
            await edge.bornOnConnecting(False)
            await clock.run_until(3, collector)
            broker.stop()
            await eventually(lambda: not state().up)
            broker.start()
            await eventually(lambda: collector.feeds[0].is_up)
            await eventually(edge.connected)
            await edge.set({"Gas": 3.5})
            await eventually(
                lambda: clock.move(1) or "stores nothing: the node sends aliases" in state().why, timeout=10
            )
            assert (state().up, await edge.rebirths()) == (False, 0)

            await edge.clock(time.time())
            path.write_text(path.read_text().replace('node = "edge"', 'node = "edge"\nrebirth = true'))
            await eventually(lambda: collector.feeds[0].source.settings.rebirth and collector.feeds[0].is_up)
            clock.move(2)
            await until_stored(lab, "gas", 2.5, None, 3.5)
            assert (state().up, await edge.rebirths()) == (True, 1)
