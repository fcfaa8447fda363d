"""An asyncua server that can be given a PLC's limits."""

from asyncua import Server, ua
from asyncua.common.utils import ServiceError

PLANT = "urn:plant"
_LIMIT = ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead


def address(name, uri=PLANT):
    return f"nsu={uri};s={name}"


class Plc:
    """Building an address space takes seconds, so the tests of a module share one."""

    def __init__(self, users=None):
        self.server = Server(user_manager=users)
        self.reads = []
        """The nodes of each read."""
        self.sessions = []
        self.most_nodes = self.most_sessions = 10**6

    async def build(self, policies=(ua.SecurityPolicyType.NoSecurity,)):
        server = self.server
        server.iserver.disabled_clock = True
        await server.init()
        server.set_endpoint("opc.tcp://127.0.0.1:0")
        server.set_security_policy(list(policies))
        await server.register_namespace(PLANT)
        self._namespaces = await server.get_namespace_array()
        create = server.iserver.create_session
        server.iserver.create_session = lambda *args, **keys: self._limited(create, *args, **keys)
        return self

    async def start(self):
        await self.server.start()
        self.port = self.server.bserver.port
        self.url = f"opc.tcp://127.0.0.1:{self.port}"
        return self

    async def reset(self):
        for session in self.sessions:
            await session.close_session()
        self.reads, self.sessions = [], []
        self.most_nodes = self.most_sessions = 10**6
        await self.set_namespaces(*self._namespaces[2:])
        await self.set_standard(_LIMIT, 0, ua.VariantType.UInt32)
        await self.set_standard(ua.ObjectIds.Server_ServerStatus_State, 0, ua.VariantType.Int32)

    async def limit_reads(self, most, stated):
        self.most_nodes = most
        await self.set_standard(_LIMIT, most * stated, ua.VariantType.UInt32)

    async def set_namespaces(self, *uris):
        await self.server.nodes.namespace_array.write_value([*self._namespaces[:2], *uris])

    async def set_standard(self, number, value, kind=None):
        await self.server.write_attribute_value(
            ua.NodeId(number), ua.DataValue(ua.Variant(value, kind))
        )

    async def put(self, name, value, index=2, status="Good", stamp=None):
        node = ua.NodeId(name, index)
        if node not in self.server.iserver.aspace:
            await self.server.nodes.objects.add_variable(node, f"{index}:{name}", value)
        code = ua.StatusCode(getattr(ua.StatusCodes, status))
        await self.server.write_attribute_value(
            node, ua.DataValue(ua.Variant(value), code, SourceTimestamp=stamp)
        )

    def polls_of(self, name):
        return sum(node.Identifier == name for nodes in self.reads for node in nodes)

    @property
    def open_sessions(self):
        return sum(session.is_activated() for session in self.sessions)

    def _limited(self, create, *args, **keys):
        if self.open_sessions >= self.most_sessions:
            raise ServiceError(ua.StatusCodes.BadTooManySessions)
        session = create(*args, **keys)
        self.sessions.append(session)
        read = session.read

        async def limited_read(parameters):
            self.reads.append([item.NodeId for item in parameters.NodesToRead])
            if len(parameters.NodesToRead) > self.most_nodes:
                raise ServiceError(ua.StatusCodes.BadTooManyOperations)
            return await read(parameters)

        session.read = limited_read
        return session
