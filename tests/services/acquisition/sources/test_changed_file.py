"""A sources file that is changed while its collector runs."""

from tests.support.collecting import RIG, changes, collector_of, stored, stored_log, until_stored
from tests.support.modbus import HOLDING, ModbusServer
from tests.support.waiting import eventually
from thermrig_acquisition.sources import collector as collector_module


async def test_a_change_is_taken_up_a_mistake_is_not_and_other_sources_have_no_gap(lab, tmp_path, monkeypatch):
    def write(**tags):
        source = f'kind = "modbus"\nrig = "{RIG}"\n{server.settings}\ninterval = 0.05'
        path.write_text("".join(f"[sources.{name}]\n{source}\ntags.{name} = {{ {tags[name]} }}\n" for name in tags))

    async def remarks():
        return " ".join(remark for state in await lab.sources.all() for remark in state.remarks)

    async def until_remarked(words):
        async def found():
            return words in await remarks()

        await eventually(found)

    monkeypatch.setattr(collector_module, "_LOOK_EVERY", 0.05)
    path, first, second = tmp_path / "sources.toml", 'holding = 0, type = "int16"', 'holding = 1, type = "int16"'
    async with ModbusServer({1: {HOLDING: {0: 10, 1: 20}}}) as server:
        write(same=first, changed=first, removed=first)
        async with collector_of(lab, path) as collector:
            await until_stored(lab, "removed", 10)
            await until_stored(lab, "changed", 10)
            write(same=first, changed="holdng = 1")
            await until_remarked("its changed file is not used: sources.toml: [sources.changed.tags] changed holdng")
            path.write_text("")
            await until_remarked("there is no source")
            assert [state.up for state in collector.states()] == [True] * 3
            write(same=first, changed=second, added=second)
            await until_stored(lab, "added", 20)
            await until_stored(lab, "changed", 20)
            values = {name: changes(await stored(lab, name)) for name in ("same", "changed", "removed")}
            assert values == {"same": [10], "changed": [10, None, 20], "removed": [10, None]}
            assert {state.name: state.remarks for state in collector.states()} == dict.fromkeys(
                ["same", "changed", "added"], ()
            )
            reasons = {gap.reason for gap in (await stored_log(lab)).gaps}
    assert reasons == {"changed: its settings were changed", "removed: it was removed"}
