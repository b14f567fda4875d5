import asyncio
import logging
from datetime import UTC, datetime, timedelta

from asyncua import ua

from tests.support.certificates import identity
from tests.support.collecting import collector_of, sources_file, stored, stored_log, until_stored
from tests.support.opcua import OpcUaServer
from tests.support.processes import thermrig
from tests.support.waiting import eventually
from thermrig_acquisition.sources.kinds import opcua


async def test_changes_qualities_and_a_restart(lab, tmp_path, monkeypatch):
    monkeypatch.setattr(opcua, "_PROBE_EVERY", 0.1)
    monkeypatch.setattr(opcua, "_RETRY_MISSING", 0.2)
    tags = "\n".join(f'{name} = {{ node = "ns=2;s={name}" }}' for name in ("late", "flow", "steady", "text"))
    async with OpcUaServer({"flow": 70.0, "steady": 5, "text": "on"}) as server:
        await server.set("steady", 5, datetime.now(UTC) - timedelta(days=1))
        path = sources_file(tmp_path, "opcua", f'url = "{server.url}"\ninterval = 0.1', tags)
        async with collector_of(lab, path) as collector:
            await until_stored(lab, "flow", 70)
            assert collector.states()[0].tag_faults == {
                "late": "the server refuses this node: BadNodeIdUnknown",
                "text": "its value is a str, not a number",
            }
            # All within one report, and the last three with no new time from the source.
            times = [datetime.now(UTC) + timedelta(milliseconds=step) for step in range(2)]
            await server.set("flow", 71.0, times[0])
            await server.set("flow", 72.0, times[1])
            await server.set("flow", 72.0, times[1], ua.StatusCodes.UncertainLastUsableValue)
            await server.set("flow", 72.0, times[1], ua.StatusCodes.BadSensorFailure)
            await server.set("flow", 73.0, None)
            await server.add("late", 1.5)
            assert await until_stored(lab, "flow", 73) == [70, 71, 72, None, 73]
            await until_stored(lab, "late", 1.5)
            assert (await stored_log(lab)).tags["flow"].times[1:3].tolist() == [each.timestamp() for each in times]

            await server.stop()
            await eventually(lambda: not collector.states()[0].up)
            await server.start()
            assert await until_stored(lab, "steady", None, 5) == [5, None, 5]
            await server.set("flow", 74.0, datetime.now(UTC))
            await until_stored(lab, "flow", 73, None, 73, 74)
    assert await stored(lab, "text") == [None]


async def test_a_secure_server_is_checked_and_browsed(tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    plant, ours, other = (identity(tmp_path, name) for name in ("plant", "ours", "other"))
    login = 'user = "operator"\npassword_env = "PLC_PASSWORD"'

    async def run(command, pinned=plant, more=login, tags='flow = { node = "ns=2;s=flow", unit = "°C" }'):
        settings = f"""url = "{server.url}"\ninterval = 0.1\n{more}
            certificate = "{ours.certificate.name}"
            private_key = "{ours.key.name}"
            server_certificate = "{pinned.certificate.name}"
        """
        return await asyncio.to_thread(thermrig, "sources", command, sources_file(tmp_path, "opcua", settings, tags))

    async with OpcUaServer({"label": "text"}, identity=plant, login=("operator", "right-secret")) as server:
        await server.add("flow", 71.25, unit="°C")
        assert "password_env names is not set" in (await run("check")).out
        monkeypatch.setenv("PLC_PASSWORD", "wrong-secret")
        refused = await run("check")
        monkeypatch.setenv("PLC_PASSWORD", "right-secret")
        good, offered = await run("check"), await run("browse", tags="")
        pasted = await run("check", tags=offered.out.partition("\n")[2])
        by_certificate = await run("check", more='user_certificate = "other.pem"\nuser_private_key = "other-key.pem"')
        impostor = await run("check", pinned=other, more=f"{login}\ntimeout = 1")
    assert (refused.status, "BadUserAccessDenied" in refused.out) == (1, True)
    assert (good.status, good.out.split()[-4:]) == (0, ["flow", "71.25", "°C", "good"])
    assert (
        offered.out == '[sources."plant".tags]\n"Boiler/flow" = { node = "nsu=urn:test:plant;s=flow", unit = "°C" }\n'
    )
    assert (pasted.status, by_certificate.status) == (0, 0)
    assert (impostor.status, "is not the one in server_certificate" in impostor.out) == (1, True)
    assert "-secret" not in caplog.text + refused.out + impostor.out
