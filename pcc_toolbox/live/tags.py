"""The tags file: where a plant's OPC UA server has each signal."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlparse

from pydantic import Field, field_validator

from ..common.files import check_version
from ..common.settings import Settings, flattened
from ..tables import read_toml

TAGS_FORMAT = 1
SERVER_CLOCK = "i=2258"  # the CurrentTime that every server has
PASSWORD_VARIABLE = "PCC_OPCUA_PASSWORD"
_USUAL_PORT = 4840


class Tag(Settings):
    """A signal that is read."""

    node: str = Field(description="Its node id, such as ns=2;s=TI-101.PV")
    unit: str | None = Field(default=None, description="Needed only if the server states none")
    max_age_s: float | None = Field(default=None, gt=0, allow_inf_nan=True, description="In place of the file's")


class SignalTag(Tag):
    """A measurement, a disturbance, or anything else that is not moved."""

    ahead: str | None = Field(default=None, description="A node with an array: this step's value, and those to come")


class InputTag(Tag):
    """`node` has what was really applied. The others are needed for writing."""

    set_point: str | None = Field(default=None, description="The node that is written")
    mode: str | None = Field(default=None, description="The node that says whether the input is in remote")
    remote: bool | int | str = Field(default=True, description="The value of that node that means remote")


class LockStep(Settings):
    """A simulator that waits for the controller."""

    step: str = Field(description="The node with the number of the present step")
    done: str = Field(description="The node to which that number is written, once the step has been answered")


class Tags(Settings):
    """The tags file."""

    endpoint: str = Field(description="Such as opc.tcp://127.0.0.1:4840")
    heartbeat: str | None = Field(default=None, description="The node that the plant's watchdog watches")
    clock: str = Field(default=SERVER_CLOCK, description="The node with the plant's time")
    finished: str | None = Field(default=None, description="A node that turns true when the run is over")
    poll_s: float | None = Field(default=None, ge=0.001, le=60, description="Between looks at the clock")
    max_age_s: float | None = Field(default=None, gt=0, allow_inf_nan=True, description="By default three steps")
    lock_step: LockStep | None = None
    inputs: dict[str, InputTag]
    signals: dict[str, SignalTag] = {}

    @field_validator("inputs", "signals", mode="before")
    @classmethod
    def _nodes(cls, tags: Any) -> Any:
        if not isinstance(tags, Mapping):
            return tags
        return {name: {"node": tag} if isinstance(tag, str) else tag for name, tag in tags.items()}


def host_and_port(endpoint: str) -> tuple[str, int]:
    """Refuses what is no endpoint. It never repeats one that holds a password."""
    if "@" in endpoint:
        raise ValueError(f"The endpoint holds a user or a password. Use --user, and set {PASSWORD_VARIABLE}.")
    try:
        url = urlparse(endpoint)
        if url.scheme == "opc.tcp" and url.hostname:
            return url.hostname, _USUAL_PORT if url.port is None else url.port
    except ValueError:
        pass
    raise ValueError(f"endpoint = {endpoint!r}: expected an address such as opc.tcp://127.0.0.1:{_USUAL_PORT}.")


def with_port(endpoint: str, port: int | None = None) -> str:
    """With this port, or else its own or the usual one."""
    host, own = host_and_port(endpoint)
    host = f"[{host}]" if ":" in host else host
    return urlparse(endpoint)._replace(netloc=f"{host}:{own if port is None else port}").geturl()


def load_tags(tags: str | Path | Mapping[str, Any]) -> Tags:
    """From a TOML file, or its tables."""
    origin = "tags" if isinstance(tags, Mapping) else str(tags)
    tables = dict(tags) if isinstance(tags, Mapping) else read_toml(tags)
    if any("password" in key.rpartition(".")[2].lower() for key, _ in flattened(tables)):
        raise ValueError(f"{origin} holds a password. Take it out, and set {PASSWORD_VARIABLE} instead.")
    if isinstance(endpoint := tables.get("endpoint"), str):
        tables["endpoint"] = with_port(endpoint)
    check_version(tables.pop("version", TAGS_FORMAT), TAGS_FORMAT, origin)
    return Tags.checked(tables, origin)
