"""asyncua's server on loopback."""

from asyncua import Server, ua
from asyncua.crypto.permission_rules import User, UserRole

from thermrig_stack.network import LOOPBACK, usable_port

NAMESPACE = "urn:test:plant"


class OpcUaServer:
    """Each of `values` is a node `ns=2;s=<name>` in the folder Boiler. Setting one up takes about a second.

    With an `identity`, it takes only signed and encrypted sessions, of the `login` or with a user's certificate.
    """

    def __init__(self, values, *, identity=None, login=None):
        self._values, self._identity, self._login = values, identity, login
        self.url = f"opc.tcp://{LOOPBACK}:{usable_port(0, '')}"

    async def __aenter__(self):
        self.server = Server(user_manager=self if self._identity else None)
        await self.server.init()
        self.server.set_endpoint(self.url)
        self.server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        if self._identity:
            self.server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
            await self.server.load_certificate(self._identity.certificate)
            await self.server.load_private_key(self._identity.key)
        self._index = await self.server.register_namespace(NAMESPACE)
        self._folder = await self.server.nodes.objects.add_folder(self._index, "Boiler")
        for name, value in self._values.items():
            await self.add(name, value)
        await self.start()
        return self

    async def __aexit__(self, *_):
        await self.stop()

    async def start(self):
        await self.server.start()

    async def stop(self):
        """Its sessions and subscriptions end with it."""
        await self.server.stop()

    async def add(self, name, value, unit=None):
        node = await self._folder.add_variable(ua.NodeId(name, self._index), name, value)
        if unit:
            await node.add_property(
                ua.NodeId(f"{name}.unit", self._index),
                "0:EngineeringUnits",
                ua.EUInformation(DisplayName=ua.LocalizedText(unit)),
            )

    async def set(self, name, value, time=None, status=ua.StatusCodes.Good):
        data = ua.DataValue(ua.Variant(value), ua.StatusCode(status), SourceTimestamp=time)
        await self.server.write_attribute_value(ua.NodeId(name, self._index), data)

    def get_user(self, _server, username=None, password=None, certificate=None):
        admitted = (username, password) == self._login if username else certificate is not None
        return User(role=UserRole.User) if admitted else None
