"""Expected numbers are encoded by hand: 123.456 is 0x42F6E979 as a float, and −100000 is 0xFFFE7960."""

import asyncio

import pytest

from tests.support.collecting import changes, collector_of, sources_file, stored, stored_log, until_stored
from tests.support.modbus import HOLDING, INPUT, ModbusServer
from tests.support.processes import thermrig
from tests.support.waiting import eventually
from thermrig_acquisition.sources.kinds.modbus_registers import RegisterSettings, blocks_of

QUICK = "interval = 0.05\ntimeout = 0.3"


@pytest.mark.parametrize(
    ("kind", "order", "registers", "number"),
    [
        ("int16", "ABCD", [0xFFFF], -1),
        ("uint16", "ABCD", [0xFFFF], 65535),
        ("int16", "BADC", [0x0201], 0x0102),
        ("int32", "ABCD", [0xFFFE, 0x7960], -100_000),
        ("int32", "CDAB", [0x7960, 0xFFFE], -100_000),
        ("uint32", "ABCD", [0xFFFE, 0x7960], 2**32 - 100_000),
        ("float32", "ABCD", [0x42F6, 0xE979], 123.456),
        ("float32", "CDAB", [0xE979, 0x42F6], 123.456),
        ("float32", "BADC", [0xF642, 0x79E9], 123.456),
        ("float32", "DCBA", [0x79E9, 0xF642], 123.456),
        ("float64", "CDAB", [0, 0, 0, 0x3FF8], 1.5),
    ],
)
def test_each_type_and_byte_order(kind, order, registers, number):
    assert RegisterSettings(holding=0, type=kind, order=order).number(registers) == pytest.approx(number, rel=1e-7)


def test_a_request_takes_at_most_125_registers_and_splits_no_number():
    tags = {str(at): RegisterSettings(holding=2 * at, type="float32") for at in range(70)}
    assert [(block.address, block.count) for block in blocks_of(tags)] == [(0, 124), (124, 16)]


@pytest.mark.parametrize("serial", [False, True], ids=["TCP", "RTU"])
async def test_readings_resume_after_the_server_restarts(lab, tmp_path, serial):
    registers = {HOLDING: {0: 0xFFFF, 1: 0x3FC0, 2: 0}, INPUT: {0: 7}}
    tags = """
        flow = { register = 40001, type = "int16", scale = 0.1, unit = "°C" }
        gas = { holding = 1, type = "float32", offset = 1 }
        wind = { register = 30001, type = "uint16" }
    """
    async with ModbusServer({1: registers}, serial=serial) as server:
        async with collector_of(
            lab, sources_file(tmp_path, "modbus", f"{server.settings}\n{QUICK}", tags)
        ) as collector:
            await until_stored(lab, "wind", 7)
            await server.stop()
            await eventually(lambda: not collector.states()[0].up)
            registers[HOLDING][0] = 712
            await server.start()
            assert changes(await until_stored(lab, "flow", pytest.approx(71.2)))[-3:] == [
                -0.1,
                None,
                pytest.approx(71.2),
            ]
        assert set(server.requests) == {(1, HOLDING, 0, 3), (1, INPUT, 0, 1)}
    assert changes(await stored(lab, "gas"))[-4:] == [2.5, None, 2.5, None]
    outage, stop = (await stored_log(lab)).gaps[-2:]
    assert outage.start < outage.end < stop.start
    assert stop.reason == "plant: the collector was stopped"


@pytest.mark.parametrize("serial", [False, True], ids=["TCP", "RTU"])
async def test_a_bad_register_or_a_dead_device_costs_no_other_its_readings(lab, tmp_path, serial):
    tags = """
        dead = { device = 9, holding = 0, type = "int16" }
        before = { holding = 0, type = "int16" }
        illegal = { holding = 1, type = "int16" }
        after = { holding = 2, type = "int16" }
        unplugged = { holding = 3, type = "int16", invalid = [32767] }
    """
    devices = {1: {HOLDING: {0: 10, 2: 12, 3: 32767}}}
    async with ModbusServer(devices, serial=serial) as server:
        path = sources_file(tmp_path, "modbus", f"{server.settings}\n{QUICK}", tags)
        checked = await asyncio.to_thread(thermrig, "sources", "check", path)
        async with collector_of(lab, path) as collector:
            await until_stored(lab, "before", *[10] * 5)
            assert set(collector.states()[0].tag_faults) == {"dead", "illegal", "unplugged"}
            devices[9] = {HOLDING: {0: 99}}
            await until_stored(lab, "dead", 99)
            assert [changes(await stored(lab, name)) for name in ("before", "after", "unplugged")] == [
                [10],
                [12],
                [None],
            ]
    assert checked.status == 1
    assert [" ".join(line.split()) for line in checked.out.splitlines()] == [
        "plant (rig rig-1): connected",
        "dead none device 9 does not answer",
        "before 10 good",
        "illegal none device 1, holding address 1: illegal address",
        "after 12 good",
        "unplugged bad 32767 means that it has no value",
    ]
