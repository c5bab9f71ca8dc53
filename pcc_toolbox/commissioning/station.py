"""The desk and the instruments as nodes: what clients are shown, and what their writes do."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
from asyncua import Server, ua

from ..empc.base import Decision, Observation
from ..live.checks import as_numbers
from ..live.security import Security
from ..live.tags import with_port
from ..plant.parameters import INPUTS, SAMPLE_TIME_S, Plant
from .desk import Desk, Mode
from .nodes import Fault, add_nodes, node_id, tags_tables, variables
from .plant_signals import readings_of, shown_signals
from .server import guarded_server

_POLLS_PER_STEP = 20
_POLL_RANGE_S = (0.002, 1.0)
_LAST_LOOK_S = 0.5  # for clients to see that the run is over
_MOST_ACKNOWLEDGING_S = 2.0  # less than clients wait for an answer
_WHOLE_RANGE = (-(2**31), 2**31 - 1)
_CHOICES = {"mode": (min(Mode), max(Mode)), "fault": (min(Fault), max(Fault))}
_NEEDED_MODES = {"set_point": Mode.REMOTE, "by_hand": Mode.MANUAL}


class Pace(NamedTuple):
    """`speed` is the plant's seconds in each real one. With none, it waits for each answer, for up to `patience_s`."""

    speed: float | None
    patience_s: float


class Write(NamedTuple):
    """A client's attempt, and the name of its status code."""

    step: int
    node: str
    value: float
    status: str


class Station:
    """All of its methods run on the server's event loop, so none is interrupted but at an `await`."""

    _server: Server

    def __init__(
        self, plant: Plant, desk: Desk, pace: Pace, say: Callable[[str], None], audit: Callable[[Write], None]
    ) -> None:
        self._plant = plant
        self._desk = desk
        self._pace = pace
        self._say = say
        self._audit = audit
        self._signals = shown_signals(plant)
        self._variables = {variable.name: variable for variable in variables(self._signals)}
        self._names = {node_id(name): name for name in self._variables}
        self._faults = {signal.name: Fault.NONE for signal in self._signals}
        self._readings: dict[str, np.ndarray] = {}
        self._step = self._done = -1
        self._first_s = time.time() // SAMPLE_TIME_S * SAMPLE_TIME_S
        self._began = time.monotonic()
        self._answered = asyncio.Event()
        self._moved_on = asyncio.Event()
        self._was_tripped = desk.is_tripped
        self._first_set_point: int | None = None

    async def open(self, endpoint: str, security: Security, seen: Observation) -> dict[str, Any]:
        """Listen, once every node has its first value. Gives the tables of the tags file."""
        self._server = server = await guarded_server(endpoint, security, self._written, self._say)
        await add_nodes(server, list(self._variables.values()), self._plant.bounds.by_input())
        await self._begin(seen)
        server.iserver.aspace.set_attribute_value_callback(
            node_id("clock"), ua.AttributeIds.Value, lambda *_: self._stamped("clock", self._now())
        )
        try:
            await server.start()
        except OSError as error:
            raise OSError(f"Cannot listen at {endpoint}: {error.strerror}. Choose another --endpoint.") from None
        self._began = time.monotonic()
        speed = self._pace.speed
        poll_s = float(np.clip(SAMPLE_TIME_S / speed / _POLLS_PER_STEP if speed else 0, *_POLL_RANGE_S))
        port = server.bserver.port if server.bserver else None
        return tags_tables(self._signals, with_port(endpoint, port), speed is None, round(poll_s, 3))

    async def close(self, is_finished: bool) -> None:
        if is_finished:
            await self._show("finished", True)
            self._moved_on.set()
            speed = self._pace.speed
            await asyncio.sleep(_LAST_LOOK_S + (min(SAMPLE_TIME_S / speed, 2 * _POLL_RANGE_S[1]) if speed else 0))
        await self._server.stop()

    async def exchange(self, seen: Observation) -> Decision:
        """Show a step's readings, wait for its time or its answer, and give the inputs. May raise TimeoutError."""
        if seen.step != self._step:
            await self._begin(seen)
        if self._pace.speed is None:
            await asyncio.wait_for(self._answered.wait(), self._pace.patience_s)
        else:
            await asyncio.sleep(self._began + SAMPLE_TIME_S / self._pace.speed - time.monotonic())
        self._tell_of_the_watchdog()
        return self._desk.decide(seen)

    def _tell_of_the_watchdog(self) -> None:
        is_tripped = self._desk.is_tripped
        if is_tripped != self._was_tripped:
            news = "has stopped, so local control takes over" if is_tripped else "beats, so set-points count"
            self._say(f"Step {self._step}: the heartbeat {news}.")
        elif is_tripped and self._first_set_point == self._step:
            self._say(f"Step {self._step}: set-points count only while the heartbeat changes, or with --watchdog 0.")
        self._was_tripped = is_tripped

    async def _begin(self, seen: Observation) -> None:
        self._step = seen.step
        self._answered.clear()
        now = time.monotonic()
        step_s = SAMPLE_TIME_S / (self._pace.speed or np.inf)
        is_on_time = now - self._began < 1.25 * step_s  # then the time of the simulation itself is made up for
        self._began = self._began + step_s if is_on_time and seen.step else now
        self._desk.begin(seen)
        self._readings = readings_of(self._plant, seen)
        for name in self._readings:
            await self._show_reading(name)
        await self._show_desk()
        await self._show("step_done", self._done)
        await self._show("step", seen.step)
        self._moved_on.set()

    def _now(self) -> datetime:
        """It stays within the present step until the next is shown."""
        into_s = min((time.monotonic() - self._began) * (self._pace.speed or 0), 0.99 * SAMPLE_TIME_S)
        return datetime.fromtimestamp(self._first_s + self._step * SAMPLE_TIME_S + into_s, UTC)

    def _stamped(self, name: str, value: Any, status: int = ua.StatusCodes.Good) -> ua.DataValue:
        now: Any = self._now()
        variant = ua.Variant(value, self._variables[name].type)
        return ua.DataValue(variant, ua.StatusCode(ua.UInt32(status)), SourceTimestamp=now, ServerTimestamp=now)

    async def _show(self, name: str, value: Any, status: int = ua.StatusCodes.Good) -> None:
        await self._server.write_attribute_value(node_id(name), self._stamped(name, value, status))

    async def _show_reading(self, name: str) -> None:
        if self._faults[name] == Fault.FROZEN:
            return
        values = self._readings[name]
        is_sound = self._faults[name] == Fault.NONE and np.isfinite(values[0])
        status = ua.StatusCodes.Good if is_sound else ua.StatusCodes.BadSensorFailure
        await self._show(name, float(values[0]), status)
        if f"{name}.ahead" in self._variables:
            await self._show(f"{name}.ahead", values.tolist(), status)

    async def _show_desk(self) -> None:
        desk = self._desk
        for part, values in {"mode": desk.modes, "set_point": desk.set_points, "by_hand": desk.by_hand}.items():
            for name, value in zip(INPUTS, values.tolist(), strict=True):
                await self._show(f"{name}.{part}", value)
        await self._show("heartbeat", int(desk.heartbeat))
        await self._show("watchdog", desk.is_tripped)

    async def _written(self, node: ua.NodeId, content: Any) -> ua.StatusCode:
        """Any one number will do, also as a list, which is how do-mpc writes."""
        name = self._names.get(node, "")
        numbers = as_numbers(content)
        value = float(numbers[0]) if len(numbers) == 1 else np.nan
        status = ua.StatusCode(ua.UInt32(self._refusal(name, value) or ua.StatusCodes.Good))
        if name and name != "step_done":
            self._audit(Write(self._step, name, value, status.name))
        if status.is_good():
            await self._take(name, value)
        return status

    def _refusal(self, name: str, value: float) -> int | None:
        codes = ua.StatusCodes
        if not (name and self._variables[name].is_writable):
            return codes.BadNotWritable
        if not np.isfinite(value):
            return codes.BadTypeMismatch
        owner, _, part = name.rpartition(".")
        if part in _NEEDED_MODES:
            place = INPUTS.index(owner)
            if self._desk.modes[place] != _NEEDED_MODES[part]:
                return codes.BadInvalidState
            low, high = self._desk.box[:, place]
            return None if low <= value <= high else codes.BadOutOfRange
        if name == "step_done":
            return None if self._pace.speed is None and value == self._step else codes.BadInvalidState
        low, high = _CHOICES.get(part, _WHOLE_RANGE)
        return None if value.is_integer() and low <= value <= high else codes.BadOutOfRange

    async def _take(self, name: str, value: float) -> None:
        desk = self._desk
        owner, _, part = name.rpartition(".")
        if name == "step_done":
            await self._acknowledge()
        elif name == "heartbeat":
            desk.beat(value)
            await self._show(name, int(value))
            await self._show("watchdog", desk.is_tripped)
        elif part == "fault":
            self._faults[owner] = Fault(int(value))
            await self._show(name, int(value))
            await self._show_reading(owner)
        elif part == "mode":
            desk.chosen_modes[INPUTS.index(owner)] = value
            await self._show_desk()
        else:
            if part == "set_point" and self._first_set_point is None:
                self._first_set_point = self._step
            (desk.set_points if part == "set_point" else desk.by_hand)[INPUTS.index(owner)] = value
            await self._show(name, value)

    async def _acknowledge(self) -> None:
        """The write is answered once the next step is shown, so that a simple client needs no polling."""
        self._done = self._step
        await self._show("step_done", self._done)
        self._moved_on.clear()
        self._answered.set()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._moved_on.wait(), _MOST_ACKNOWLEDGING_S)
