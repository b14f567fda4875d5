"""pymodbus's server, on a loopback port or at the far end of a pair of pseudo-terminals."""

import asyncio
import os
import tty

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from thermrig_stack.network import LOOPBACK, usable_port

HOLDING, INPUT = 3, 4


class ModbusServer:
    """`devices` holds each device's registers by function and address; any other address is illegal.

    A device that is not among them stays silent. `requests` lists each one's device, function, address and count.
    """

    def __init__(self, devices, *, serial=False):
        self.devices, self.requests, self._serial = devices, [], serial
        self.port = usable_port(0, "")

    @property
    def settings(self):
        """The lines of a sources file that reach it."""
        if self._serial:
            return f'serial = "{os.ttyname(self._lines[1][1])}"\nparity = "none"'
        return f'host = "{LOOPBACK}"\nport = {self.port}'

    async def start(self):
        everything = SimData(0, count=1000, datatype=DataType.REGISTERS)
        device = SimDevice(0, everything, action=self._answer)
        tracing = {"trace_pdu": self._note, "trace_packet": self._silence}
        if self._serial:
            self._server = ModbusSerialServer(device, port=os.ttyname(self._lines[0][1]), **tracing)
        else:
            self._server = ModbusTcpServer(device, address=(LOOPBACK, self.port), **tracing)
        await self._server.serve_forever(background=True)

    async def stop(self):
        await self._server.shutdown()

    async def __aenter__(self):
        self._lines = [os.openpty(), os.openpty()] if self._serial else []
        for (near, end), (far, _) in zip(self._lines, reversed(self._lines), strict=True):
            tty.setraw(end)
            asyncio.get_running_loop().add_reader(near, lambda near=near, far=far: os.write(far, os.read(near, 999)))
        await self.start()
        return self

    async def __aexit__(self, *_):
        await self.stop()
        for near, end in self._lines:
            asyncio.get_running_loop().remove_reader(near)
            os.close(near)
            os.close(end)

    def _note(self, sending, pdu):
        if not sending:
            self.requests.append((pdu.dev_id, pdu.function_code, pdu.address, pdu.count))
        return pdu

    def _silence(self, sending, packet):
        return b"" if sending and packet[0 if self._serial else 6] not in self.devices else packet

    async def _answer(self, function, first, address, count, registers, _written):
        own = self.devices.get(self.requests[-1][0], {}).get(function, {})
        for each in range(address, address + count):
            if each not in own:
                return ExcCodes.ILLEGAL_ADDRESS
            registers[each - first] = own[each]
        return None
