"""One session with an OPC UA server."""

import asyncio
from collections.abc import Coroutine, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from asyncua import Client, ua
from asyncua.crypto.security_policies import SECURITY_POLICY_TYPE_MAP
from asyncua.sync import ThreadLoop

from .security import POLICIES, Identity, Security
from .tags import PASSWORD_VARIABLE

TIMEOUT_S = 5.0
_SESSION_MS = 60_000
_NOT_ADMITTED = ("BadUserAccessDenied", "BadIdentityToken", "BadCertificate", "BadSecurity")
_Result = TypeVar("_Result")


class LinkLost(ConnectionError):
    """The server cannot be reached, or has stopped answering."""


class Refused(ValueError):
    """The server is there, but it or we may not go on."""


class Sample(NamedTuple):
    """`status` is the name of a status code. `seconds` is the source's time of the value, as a Unix time."""

    value: Any
    status: str
    seconds: float | None

    @property
    def is_good(self) -> bool:
        return self.status.startswith("Good")


class Facts(NamedTuple):
    """What a server says of a node. The type is None where it is none of OPC UA's plain ones."""

    sample: Sample
    type: ua.VariantType | None
    is_writable: bool
    unit: str | None


def unix_time(moment: Any) -> float | None:
    """None for what is no time, and for OPC UA's stand-in for none."""
    return moment.timestamp() if isinstance(moment, datetime) and moment.year > 1601 else None


def _sample(value: ua.DataValue) -> Sample:
    status = value.StatusCode or ua.StatusCode()
    name = ua.StatusCode(ua.UInt32(status.value & 0xFFFF0000)).name  # the lower half holds flags
    seconds = unix_time(value.SourceTimestamp) or unix_time(value.ServerTimestamp)
    return Sample(value.Value and value.Value.Value, name, seconds)


class Link:
    """Any failure of the connection is a `LinkLost`."""

    def __init__(self, loop: ThreadLoop, endpoint: str, security: Security) -> None:
        self._loop = loop
        self._endpoint = endpoint
        self._security = security
        self._client = Client(endpoint, TIMEOUT_S, watchdog_intervall=TIMEOUT_S)
        self._client.name = self._client.description = "pcc live"
        self._client.session_timeout = _SESSION_MS
        self._namespaces: list[str] = []
        self._ids: dict[str, ua.NodeId] = {}

    def _wait_for(self, work: Coroutine[Any, Any, _Result]) -> _Result:
        try:
            return self._loop.post(asyncio.wait_for(work, 3 * TIMEOUT_S))
        except Refused:
            raise
        except Exception as error:  # asyncua raises many kinds, and a bare Exception too
            raise LinkLost(str(error) or type(error).__name__) from None

    def open(self) -> None:
        self._wait_for(self._open())

    def close(self) -> None:
        with suppress(LinkLost):
            self._wait_for(self._client.disconnect())

    async def _open(self) -> None:
        client = self._client
        identity, user = self._security
        offered = await client.connect_and_get_server_endpoints()
        if identity is not None:
            await self._secure(identity, offered)
        elif not any(each.SecurityMode == ua.MessageSecurityMode.None_ for each in offered):
            raise Refused(f"{self._endpoint} takes only secured sessions. Give --certificate, --key and --trusted.")
        if user is not None:
            client.set_user(user)
            client.set_password(self._security.password)
        try:
            await client.connect()
        except ua.UaStatusCodeError as error:
            if not (name := ua.StatusCode(error.code).name).startswith(_NOT_ADMITTED):
                raise
            raise Refused(
                f"{self._endpoint} does not admit us ({name}). It may not trust our certificate, or it may want "
                f"another --user or {PASSWORD_VARIABLE}."
            ) from None
        self._namespaces = await client.get_namespace_array()

    async def _secure(self, identity: Identity, offered: list[ua.EndpointDescription]) -> None:
        ours: list[Any] = [SECURITY_POLICY_TYPE_MAP[kind] for kind in POLICIES]
        choices = [
            (policy, each.ServerCertificate)
            for policy, mode, _ in ours
            for each in offered
            if (each.SecurityPolicyUri, each.SecurityMode) == (policy.URI, mode)
        ]
        if not choices:
            raise Refused(f"{self._endpoint} offers no signed and encrypted session, so it is refused.")
        policy, certificate = choices[0]
        if (trusted := identity.trusted(certificate)) is None:
            raise Refused(f"{self._endpoint} is refused: its certificate is not among the trusted, or has expired.")
        self._client.application_uri = identity.uri
        await self._client.set_security(policy, identity.certificate, identity.key, server_certificate=trusted)

    def node_id(self, text: str) -> ua.NodeId:
        """A namespace may be given by its URI, as in nsu=urn:plant;s=TI-101."""
        if text not in self._ids:
            head, _, rest = text.partition(";")
            by_uri = head.startswith("nsu=") and head[4:] in self._namespaces
            try:
                node = ua.NodeId.from_string(f"ns={self._namespaces.index(head[4:])};{rest}" if by_uri else text)
                ua.ua_binary.nodeid_to_binary(node)
            except Exception:
                raise ValueError(f"{text!r} is no node id, such as ns=2;s=TI-101") from None
            if head.startswith("nsu=") and not by_uri:
                raise ValueError(f"the server has no namespace {head[4:]!r}")
            self._ids[text] = node
        return self._ids[text]

    def read(self, nodes: Sequence[str]) -> dict[str, Sample]:
        """All in one request."""
        request = ua.ReadParameters(TimestampsToReturn=ua.TimestampsToReturn.Both)
        request.NodesToRead = [ua.ReadValueId(self.node_id(node), ua.AttributeIds.Value) for node in nodes]
        return dict(zip(nodes, map(_sample, self._wait_for(self._client.uaclient.read(request))), strict=True))

    def write(self, values: Mapping[str, ua.Variant]) -> dict[str, str]:
        """The status of each write that was refused."""
        if not values:
            return {}
        nodes = list(map(self.node_id, values))
        contents = [ua.DataValue(value) for value in values.values()]
        statuses = self._wait_for(self._client.uaclient.write_attributes(nodes, contents, ua.AttributeIds.Value))
        return {node: status.name for node, status in zip(values, statuses, strict=True) if not status.is_good()}

    def facts(self, node: str) -> Facts:
        return self._wait_for(self._facts(self.node_id(node)))

    async def _facts(self, node_id: ua.NodeId) -> Facts:
        node = self._client.get_node(node_id)
        ids = ua.AttributeIds
        value, kind, *levels = map(
            _sample, await node.read_attributes([ids.Value, ids.DataType, ids.AccessLevel, ids.UserAccessLevel])
        )
        is_plain = kind.is_good and kind.value.NamespaceIndex == 0 and kind.value.Identifier in range(1, 14)
        is_writable = all(level.is_good and level.value & ua.AccessLevel.CurrentWrite.mask for level in levels)
        unit = None
        with suppress(ua.UaStatusCodeError, AttributeError):
            unit = (await (await node.get_child("0:EngineeringUnits")).read_value()).DisplayName.Text or None
        return Facts(value, ua.VariantType(kind.value.Identifier) if is_plain else None, is_writable, unit)
