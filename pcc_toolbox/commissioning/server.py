"""An OPC UA server that admits only whom it should, and passes every client's write to its owner."""

import hmac
from collections.abc import Awaitable, Callable
from typing import Any

from asyncua import Server, ua
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.address_space import AddressSpace, AttributeService
from asyncua.server.internal_server import InternalServer
from asyncua.server.user_managers import UserManager

from .. import __version__
from ..live.security import POLICIES, Security

Written = Callable[[ua.NodeId, Any], Awaitable[ua.StatusCode]]
_NAME = "pcc serve"


class _Doorkeeper(UserManager):
    """It judges the certificate of the channel, whose key the client has proved that it holds."""

    def __init__(self, security: Security, say: Callable[[str], None]) -> None:
        self._security = security
        self._say = say

    def get_user(
        self, iserver: InternalServer, username: str | None = None, password: str | None = None, certificate: Any = None
    ) -> User | None:
        identity, user = self._security
        if identity is not None and identity.trusted(certificate) is None:
            self._say("Refused a client whose certificate is not among the trusted.")
            return None
        is_known = hmac.compare_digest((password or "").encode(), self._security.password.encode())
        if user is not None and not (username == user and is_known):
            self._say("Refused a client with a wrong user or password.")
            return None
        return User(UserRole.User)


class _Guarded(AttributeService):
    """Only the server itself is an admin."""

    def __init__(self, space: AddressSpace, written: Written) -> None:
        super().__init__(space)
        self._written = written

    async def write(self, params: ua.WriteParameters, user: User | None = None) -> list[ua.StatusCode]:
        if user is None or user.role == UserRole.Admin:
            return await super().write(params)
        return [await self._write_one(request, user) for request in params.NodesToWrite]

    async def _write_one(self, request: ua.WriteValue, user: User) -> ua.StatusCode:
        if user.role != UserRole.User or request.AttributeId != ua.AttributeIds.Value:
            return ua.StatusCode(ua.UInt32(ua.StatusCodes.BadUserAccessDenied))
        return await self._written(request.NodeId, request.Value.Value and request.Value.Value.Value)


class _Sessions(InternalServer):
    def lookup_external_session(self, auth_token: ua.NodeId) -> None:
        """No session moves to another channel. asyncua's tokens are serial, so anybody could claim a trusted one."""


async def guarded_server(endpoint: str, security: Security, written: Written, say: Callable[[str], None]) -> Server:
    """It is not started yet."""
    inner = _Sessions(_Doorkeeper(security, say))
    inner.attribute_service = _Guarded(inner.aspace, written)
    server = Server(inner)
    server.name = _NAME
    server.disable_clock()  # stopping it takes a second, and the plant has its own
    await server.init()
    server.set_endpoint(endpoint)
    server.allow_remote_admin(False)
    server.set_identity_tokens([ua.AnonymousIdentityToken if security.user is None else ua.UserNameIdentityToken])
    identity = security.identity
    await server.set_application_uri(f"urn:pcc_toolbox:{__version__}:serve" if identity is None else identity.uri)
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity] if identity is None else list(POLICIES))
    if identity is not None:
        await server.load_certificate(identity.certificate)
        await server.load_private_key(identity.key)
    return server
