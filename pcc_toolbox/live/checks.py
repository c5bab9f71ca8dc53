"""Before anything is written: every tag, unit and permission, with all that is wrong named at once."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from asyncua import ua

from ..tables.units import same_unit
from .conversion import Conversion
from .description import KNOWN_AHEAD, Description, Role, Signal
from .link import Facts, Link, Refused, unix_time
from .tags import InputTag, SignalTag, Tag, Tags

_ABSENT = ("BadNodeIdUnknown", "BadNodeIdInvalid", "BadAttributeIdInvalid")
_FORBIDDEN = ("BadNotReadable", "BadUserAccessDenied")
_REALS = (ua.VariantType.Float, ua.VariantType.Double)
_COUNTERS = (*_REALS, *(ua.VariantType[f"{sign}Int{bits}"] for sign in ("", "U") for bits in (16, 32, 64)))


@dataclass
class Wiring:
    """What the checks found: by node, how its values convert, and the type of each that is written."""

    conversions: dict[str, Conversion] = field(default_factory=dict)
    types: dict[str, ua.VariantType] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def as_numbers(value: Any) -> np.ndarray:
    """Empty for what is no number, and no array of them."""
    values = np.array(value).ravel()
    return values.astype(float) if values.dtype.kind in "biuf" else np.zeros(0)


class _Checks:
    def __init__(self, link: Link, tags: Tags, write: bool) -> None:
        self._link = link
        self._tags = tags
        self._write = write
        self.wiring = Wiring()
        self.faults: list[str] = []

    @contextmanager
    def _checking(self, key: str, node: str | None = None) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self.faults.append(f"{key}{f' ({node})' if node else ''}: {error}.")

    def _facts(self, node: str | None) -> Facts:
        if node is None:
            raise ValueError("the tags file names no node, and --write needs one")
        facts = self._link.facts(node)
        if facts.sample.status in _ABSENT:
            raise ValueError("the server has no such variable")
        if facts.sample.status in _FORBIDDEN:
            raise ValueError("this user may not read it")
        return facts

    def _writable(self, key: str, node: str | None, types: tuple[ua.VariantType, ...]) -> Facts | None:
        facts = None
        with self._checking(key, node):
            facts = self._facts(node)
            if not facts.is_writable:
                raise ValueError("this user may not write to it")
            if facts.type not in types:
                raise ValueError(f"its type must be one of {', '.join(kind.name for kind in types)}")
            self.wiring.types[str(node)] = facts.type
        return facts

    def _unit(self, key: str, node: str, facts: Facts, stated: str | None, signal: Signal) -> str | None:
        with self._checking(key, node):
            if stated and facts.unit and not same_unit(stated, facts.unit):
                raise ValueError(f"the tags file says {stated}, but the server says {facts.unit}")
            self.wiring.conversions[node] = Conversion.between(stated or facts.unit, signal.unit)
        return stated or facts.unit

    def _reading(self, key: str, tag: Tag, signal: Signal) -> str | None:
        """Its unit."""
        unit = tag.unit or signal.unit
        with self._checking(key, tag.node):
            facts = self._facts(tag.node)
            if facts.sample.is_good and len(as_numbers(facts.sample.value)) != 1:
                raise ValueError(f"it holds {facts.sample.value!r:.40}, and not one number")
            unit = self._unit(key, tag.node, facts, tag.unit, signal) or unit
        return unit

    def signal(self, signal: Signal, tag: SignalTag) -> None:
        key = f"signals.{signal.name}"
        unit = self._reading(key, tag, signal)
        if tag.ahead is not None:
            with self._checking(f"{key}.ahead", tag.ahead):
                if signal.role not in KNOWN_AHEAD:
                    raise ValueError("only a disturbance, a floor or a price can be known ahead")
                facts = self._facts(tag.ahead)
                if facts.sample.is_good and not len(as_numbers(facts.sample.value)):
                    raise ValueError("it holds no numbers")
                self._unit(f"{key}.ahead", tag.ahead, facts, None if facts.unit else unit, signal)

    def input(self, signal: Signal, tag: InputTag) -> None:
        key = f"inputs.{signal.name}"
        unit = self._reading(key, tag, signal)
        if not self._write:
            return
        if (facts := self._writable(f"{key}.set_point", tag.set_point, _REALS)) is not None:
            self._unit(f"{key}.set_point", str(tag.set_point), facts, None if facts.unit else unit, signal)
        with self._checking(f"{key}.mode", tag.mode):
            mode = self._facts(tag.mode).sample
            if mode.is_good and not any(isinstance(mode.value, kind) for kind in _alike(tag.remote)):
                raise ValueError(f"it holds {mode.value!r:.40}, so it can never be remote = {tag.remote!r}")

    def the_rest(self) -> None:
        tags = self._tags
        with self._checking("clock", tags.clock):
            clock = self._facts(tags.clock).sample
            if clock.is_good and unix_time(clock.value) is None:
                raise ValueError("it holds no date and time")
        if self._write:
            self._writable("heartbeat", tags.heartbeat, (*_COUNTERS, ua.VariantType.Boolean))
        if tags.finished is not None:
            with self._checking("finished", tags.finished):
                self._facts(tags.finished)
        if tags.lock_step is not None:
            with self._checking("lock_step.step", tags.lock_step.step):
                self._facts(tags.lock_step.step)
            self._writable("lock_step.done", tags.lock_step.done, _COUNTERS)
        written = [tags.heartbeat, tags.lock_step and tags.lock_step.done, *(t.set_point for t in tags.inputs.values())]
        counts = Counter(filter(None, written))
        self.faults += [f"{node} would be written for two purposes." for node, count in counts.items() if count > 1]


def _alike(remote: bool | int | str) -> tuple[type, ...]:
    """A mode that is a number needs its code stated: the default, true, would pass for 1."""
    return (type(remote),) if isinstance(remote, bool | str) else (int, float)


def checked_wiring(link: Link, tags: Tags, described: Description, write: bool) -> Wiring:
    """Or else `Refused`, with a line for each fault."""
    checks = _Checks(link, tags, write)
    for signal in described.signals:
        if signal.role == Role.INPUT and signal.name in tags.inputs:
            checks.input(signal, tags.inputs[signal.name])
        elif signal.role != Role.INPUT and signal.name in tags.signals:
            checks.signal(signal, tags.signals[signal.name])
        elif signal.name in described.required:
            table = "inputs" if signal.role == Role.INPUT else "signals"
            checks.faults.append(f"{table}.{signal.name}: the controller reads it, but the tags file lacks it.")
    checks.the_rest()
    if checks.faults:
        raise Refused("\n  ".join([f"{len(checks.faults)} of the checks of the tags failed:", *checks.faults]))
    if unread := [name for name in (*tags.inputs, *tags.signals) if name not in described.names()]:
        checks.wiring.notes.append(f"This controller does not read {', '.join(unread)}.")
    if absent := [name for name in described.names(Role.STANDBY, Role.PRICE_SHARE) if name not in tags.signals]:
        checks.wiring.notes.append(f"The tags file lacks {', '.join(absent)}, so the controller does without.")
    return checks.wiring
