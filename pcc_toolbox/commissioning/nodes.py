"""The served plant's nodes, and the tags file that names them."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple

from asyncua import Server, ua

from ..live.description import KNOWN_AHEAD, Role, Signal
from ..live.tags import TAGS_FORMAT
from .desk import Mode

NAMESPACE = "urn:pcc_toolbox:plant"
_INDEX = 2  # after those of OPC UA and of the server
_UNECE = "http://www.opcfoundation.org/UA/units/un/cefact"
_UNIT_CODES = {"K": "KEL", "%": "P1", "L/s": "G51", "kg/h": "E93", "kg/s": "KGS", "kW": "KWT"}


class Fault(IntEnum):
    """What a drill does to a tag."""

    NONE = 0
    FROZEN = 1
    BAD = 2


class Variable(NamedTuple):
    """A name with a dot belongs to the signal before the dot."""

    name: str
    type: ua.VariantType
    about: str
    unit: str = "1"
    is_writable: bool = False

    @property
    def is_array(self) -> bool:
        return self.name.endswith(".ahead")


def _codes(kind: type[IntEnum]) -> str:
    return ", ".join(f"{each.value} {each.name.lower()}" for each in kind)


def variables(signals: list[Signal]) -> Iterator[Variable]:
    """Every node of the plant."""
    real, whole, switch = ua.VariantType.Double, ua.VariantType.Int32, ua.VariantType.Boolean
    for name, unit, role, _ in signals:
        yield Variable(name, real, "What was applied" if role == Role.INPUT else "The present value", unit)
        yield Variable(f"{name}.fault", whole, f"For drills: {_codes(Fault)}", is_writable=True)
        if role in KNOWN_AHEAD:
            yield Variable(f"{name}.ahead", real, "Over this step and those to come", unit)
        if role == Role.INPUT:
            yield Variable(f"{name}.mode", whole, _codes(Mode), is_writable=True)
            yield Variable(f"{name}.set_point", real, "It can be written in remote", unit, is_writable=True)
            yield Variable(f"{name}.by_hand", real, "It can be written in manual", unit, is_writable=True)
    yield Variable("heartbeat", whole, "Change it at every step", is_writable=True)
    yield Variable("watchdog", switch, "True while local control has the inputs for want of a heartbeat")
    yield Variable("clock", ua.VariantType.DateTime, "The plant's time")
    yield Variable("step", whole, "The number of the present step")
    yield Variable("step_done", whole, "In lock-step, write that number here to go on", is_writable=True)
    yield Variable("finished", switch, "True once the voyage is over")


def node_id(name: str) -> ua.NodeId:
    return ua.NodeId(ua.String(name), ua.Int16(_INDEX))


def _engineering_units(unit: str) -> ua.EUInformation:
    code = int.from_bytes(_UNIT_CODES[unit].encode()) if unit in _UNIT_CODES else -1
    return ua.EUInformation(_UNECE, code, ua.LocalizedText(unit), ua.LocalizedText(unit))


async def add_nodes(server: Server, plant: list[Variable], ranges: dict[str, tuple[float, float]]) -> None:
    """Under Objects/Plant. `ranges` are by input."""
    await server.register_namespace(NAMESPACE)
    parents = {"": await server.nodes.objects.add_object(node_id("Plant"), ua.QualifiedName("Plant", _INDEX))}
    for variable in plant:
        owner, _, own_name = variable.name.rpartition(".")
        empty = [0.0] if variable.is_array else ua.get_default_value(variable.type)
        node = parents[variable.name] = await parents[owner].add_variable(
            node_id(variable.name), ua.QualifiedName(own_name, _INDEX), ua.Variant(empty, variable.type)
        )
        about = ua.Variant(ua.LocalizedText(variable.about))
        await node.write_attribute(ua.AttributeIds.Description, ua.DataValue(about))
        await node.set_writable(variable.is_writable)
        if variable.unit == "1":
            continue
        properties: dict[str, Any] = {"EngineeringUnits": _engineering_units(variable.unit)}
        if (limits := ranges.get(owner or own_name)) is not None:
            properties["EURange"] = ua.Range(*limits)
        for key, value in properties.items():
            await node.add_property(node_id(f"{variable.name}.{key}"), ua.QualifiedName(key), value)


def tags_tables(signals: list[Signal], endpoint: str, lock_step: bool, poll_s: float) -> dict[str, Any]:
    """What `pcc live` needs to know of this server."""

    def nodes(**names: str) -> dict[str, str]:
        return {key: node_id(name).to_string() for key, name in names.items()}

    tables: dict[str, Any] = {"version": TAGS_FORMAT, "endpoint": endpoint, "poll_s": poll_s}
    tables |= nodes(heartbeat="heartbeat", clock="clock", finished="finished")
    if lock_step:
        tables["lock_step"] = nodes(step="step", done="step_done")
    tables |= {"inputs": {}, "signals": {}}
    for name, unit, role, _ in signals:
        tag: dict[str, Any] = nodes(node=name) | ({} if unit == "1" else {"unit": unit})
        if role == Role.INPUT:
            tag |= nodes(set_point=f"{name}.set_point", mode=f"{name}.mode") | {"remote": Mode.REMOTE.value}
        elif role in KNOWN_AHEAD:
            tag |= nodes(ahead=f"{name}.ahead")
        tables["inputs" if role == Role.INPUT else "signals"][name] = tag
    return tables
