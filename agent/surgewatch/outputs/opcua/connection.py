"""One client's connection: each request is vetted here before the library acts on it."""

# The library's methods that are extended here have no annotations.
# mypy: allow-untyped-calls

import asyncio
import time
from dataclasses import fields
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.binary_server_asyncio import BinaryServer, OPCUAProtocol
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.ua_binary import struct_from_binary

from surgewatch.outputs.listening import Throttle
from surgewatch.outputs.opcua.nodes import standard
from surgewatch.outputs.opcua.sessions import LONGEST_SESSION, MAX_OPERATIONS, Session

MAX_REQUEST = 2**18  # bytes
_MAX_UNSENT = 2**22  # bytes waiting for a client that has stopped reading
_AFTER_REFUSAL = 1.0  # s
_IDLE = LONGEST_SESSION + 10  # s; frees the place of a client whose cable was pulled
_CODES = ua.StatusCodes


def _requests(*services: str) -> set[ua.NodeId]:
    return {_request(service) for service in services}


def _request(service: str) -> ua.NodeId:
    return standard(getattr(ua.ObjectIds, f"{service}Request_Encoding_DefaultBinary"))


_CREATE, _ACTIVATE = _request("CreateSession"), _request("ActivateSession")
_DISCOVERY = _requests("GetEndpoints", "FindServers", "CloseSecureChannel")
_CHANGES = _requests("Write", "AddNodes", "DeleteNodes", "AddReferences", "DeleteReferences")
_PLAIN = _requests(
    "CloseSession", "CreateSubscription", "Publish", "Call", "RegisterNodes", "UnregisterNodes"
)
# Requests that name nodes or subscriptions, with the structure to look inside.
_INSPECTED = {
    _request(service): getattr(ua, f"{service}Parameters")
    for service in (
        "Read",
        "Browse",
        "TranslateBrowsePathsToNodeIds",
        "ModifySubscription",
        "DeleteSubscriptions",
        "SetPublishingMode",
        "Republish",
        "CreateMonitoredItems",
        "ModifyMonitoredItems",
        "DeleteMonitoredItems",
        "SetMonitoringMode",
    )
}


class Listener(BinaryServer):
    @property
    def bound_port(self) -> int:
        assert isinstance(self._server, asyncio.Server)
        return int(self._server.sockets[0].getsockname()[1])

    def _make_protocol(self) -> OPCUAProtocol:
        return _Protocol(
            self.iserver, self._policies, self.clients, self.closing_tasks, self.limits
        )


class _Protocol(OPCUAProtocol):
    _idle: asyncio.TimerHandle | None = None

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        if self.processor:
            transport.set_write_buffer_limits(_MAX_UNSENT)
            self.processor = _Processor(self.iserver, transport, self.limits)
            self.processor.set_policies(self.policies)

    def connection_lost(self, ex: BaseException | None) -> None:
        if self._idle:
            self._idle.cancel()
        super().connection_lost(ex)

    def data_received(self, data: bytes) -> None:
        if self._idle:
            self._idle.cancel()
        self._idle = asyncio.get_running_loop().call_later(_IDLE, self._hang_up)
        super().data_received(data)
        if len(self._buffer) > self.limits.max_recv_buffer:  # more than any chunk may hold
            self._hang_up()

    def pause_writing(self) -> None:
        self._hang_up()

    async def _process_one_msg(self, header: Any, buf: Any) -> bool:
        try:
            return await super()._process_one_msg(header, buf)
        except Exception:  # not OPC UA, or a security policy that is not offered
            self._hang_up()
            return False

    def _hang_up(self) -> None:
        if self.transport:
            self.transport.abort()


class _Processor(UaProcessor):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._throttle = Throttle()

    async def process(self, header: Any, body: Any) -> Any:
        await self._throttle.wait()
        began = time.thread_time()
        carry_on = await super().process(header, body)
        self._throttle.charge(time.thread_time() - began)
        return carry_on

    async def _process_message(self, typeid: Any, requesthdr: Any, seqhdr: Any, body: Any) -> Any:
        if typeid not in _DISCOVERY:
            self._require_offered_security()
            if typeid == _ACTIVATE:
                return await self._activate(requesthdr, seqhdr, body)
            await self._vet(typeid, body)
        return await super()._process_message(typeid, requesthdr, seqhdr, body)

    def _require_offered_security(self) -> None:
        """Anyone may open a plain channel to ask for the endpoints. That must be all it gives."""
        used = self._connection.security_policy
        if not any(offered.matches(used.URI, used.Mode) for offered in self._connection._policies):
            raise ServiceError(_CODES.BadSecurityPolicyRejected)

    async def _vet(self, typeid: ua.NodeId, body: Any) -> None:
        if typeid == _CREATE:
            await self.close()  # the library keeps one session a connection
        elif typeid in _CHANGES:
            raise ServiceError(_CODES.BadUserAccessDenied)
        elif typeid in _INSPECTED:
            asked = struct_from_binary(_INSPECTED[typeid], body.copy())
            self._inspect({field.name: getattr(asked, field.name) for field in fields(asked)})
        elif typeid not in _PLAIN:
            raise ServiceError(_CODES.BadServiceUnsupported)

    def _inspect(self, asked: dict[str, Any]) -> None:
        if not isinstance(self.session, Session):
            raise ServiceError(_CODES.BadSessionIdInvalid)
        if any(isinstance(part, list) and len(part) > MAX_OPERATIONS for part in asked.values()):
            raise ServiceError(_CODES.BadTooManyOperations)
        named = {asked.get("SubscriptionId"), *(asked.get("SubscriptionIds") or ())}
        others = self.iserver.subscription_service.subscriptions.keys() - self.session.subscriptions
        if named & others:
            raise ServiceError(_CODES.BadSubscriptionIdInvalid)

    async def _activate(self, requesthdr: Any, seqhdr: Any, body: Any) -> Any:
        """The library would check the password on the event loop, and attach the session first."""
        attached = self.session
        session = attached or self.iserver.lookup_external_session(requesthdr.AuthenticationToken)
        if not isinstance(session, Session):
            raise ServiceError(_CODES.BadSessionIdInvalid)
        token = struct_from_binary(ua.ActivateSessionParameters, body.copy()).UserIdentityToken
        try:
            user = await session.identify(token)
            carry_on = await super()._process_message(_ACTIVATE, requesthdr, seqhdr, body)
        except Exception:
            self.session = attached
            await asyncio.sleep(_AFTER_REFUSAL)
            raise
        session.user = user
        if attached is None:
            session.resend_unconfirmed()
        return carry_on
