"""A plant's tags as a controller needs them: by name, in its units, and NaN where they cannot be trusted."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from asyncua import ua

from .checks import as_numbers, checked_wiring
from .description import Description
from .link import Link, Sample, unix_time
from .tags import Tag, Tags

_USUAL_AGE_STEPS = 3
_HEARTBEATS = 30_000  # fits every type of counter


class Moment(NamedTuple):
    """`seconds` is the plant's Unix time, or None if its clock cannot be read."""

    seconds: float | None
    is_finished: bool
    awaited: int | None
    """In lock-step, the number of the step that the simulator waits for."""


class Scan(NamedTuple):
    """One read of all tags. A mode is None where it cannot be trusted."""

    moment: Moment
    readings: dict[str, Any]
    remote: dict[str, bool | None]
    faults: list[str]


class Panel:
    """Making one checks every tag."""

    def __init__(self, link: Link, tags: Tags, described: Description, write: bool) -> None:
        self._link = link
        self._tags = tags
        self._wiring = checked_wiring(link, tags, described, write)
        self.notes = self._wiring.notes
        self._usual_age_s = tags.max_age_s or _USUAL_AGE_STEPS * described.step_s
        every = {**tags.signals, **{name: tags.inputs[name] for name in described.inputs}}
        self._read: dict[str, Tag] = {name: every[name] for name in described.names() if name in every}
        self._ahead = {name: node for name, tag in self._read.items() if (node := getattr(tag, "ahead", None))}
        self._modes = {name: str(tags.inputs[name].mode) for name in described.inputs if write}
        lock_step = () if tags.lock_step is None else (tags.lock_step.step, tags.lock_step.done)
        self._timing = [*filter(None, [tags.clock, tags.finished, *lock_step])]

    def _samples(self, nodes: Iterable[str]) -> tuple[Moment, dict[str, Sample]]:
        tags = self._tags
        samples = self._link.read(list(dict.fromkeys([*self._timing, *nodes])))
        good = {node: samples[node].value for node in self._timing if samples[node].is_good}
        awaited = None
        if tags.lock_step is not None and good.get(tags.lock_step.step) != good.get(tags.lock_step.done):
            awaited = good.get(tags.lock_step.step)
        return Moment(unix_time(good.get(tags.clock)), bool(good.get(tags.finished or "")), awaited), samples

    def moment(self) -> Moment:
        return self._samples(())[0]

    def scan(self, modes_only: bool = False) -> Scan:
        read = {} if modes_only else self._read
        ahead = {} if modes_only else self._ahead
        moment, samples = self._samples([*self._modes.values(), *(t.node for t in read.values()), *ahead.values()])
        faults: list[str] = []

        def is_sound(label: str, node: str, max_age_s: float) -> bool:
            fault = self._fault(samples[node], moment.seconds, max_age_s)
            faults.extend([f"{label} is {fault}"] if fault else [])
            return not fault

        def numbers(label: str, name: str, node: str) -> np.ndarray | None:
            if not is_sound(label, node, self._read[name].max_age_s or self._usual_age_s):
                return None
            values = as_numbers(samples[node].value)
            if len(values) and np.isfinite(values).all():
                return self._wiring.conversions[node].to_ours(values)
            faults.append(f"{label} is no number")
            return None

        readings: dict[str, Any] = {}
        for name, tag in read.items():
            values = numbers(name, name, tag.node)
            readings[name] = np.nan if values is None else values[0]
        for name, node in ahead.items():
            if (values := numbers(f"{name} ahead", name, node)) is not None:
                readings[name] = np.append(readings[name], values[1:])
        remote = {
            name: samples[node].value == self._tags.inputs[name].remote
            if is_sound(f"the mode of {name}", node, np.inf)  # servers date a mode from its last change
            else None
            for name, node in self._modes.items()
        }
        return Scan(moment, readings, remote, faults)

    @staticmethod
    def _fault(sample: Sample, now_s: float | None, max_age_s: float) -> str:
        """A value with no time is as old as can be."""
        if not sample.is_good:
            return f"bad ({sample.status})"
        age_s = np.inf if now_s is None or sample.seconds is None else now_s - sample.seconds
        return "stale" if age_s > max_age_s else ""

    def write(self, inputs: Mapping[str, float]) -> dict[str, str]:
        """The status of each that was refused."""
        nodes = {str(self._tags.inputs[name].set_point): name for name in inputs}
        values = {node: self._wiring.conversions[node].to_theirs(inputs[name]) for node, name in nodes.items()}
        refused = self._link.write({node: self._variant(node, value) for node, value in values.items()})
        return {nodes[node]: status for node, status in refused.items()}

    def beat(self, number: int) -> str:
        """The heartbeat differs from one step to the next, also across a restart. Gives the status of a refusal."""
        node = str(self._tags.heartbeat)
        is_switch = self._wiring.types[node] == ua.VariantType.Boolean
        value = number % 2 if is_switch else number % _HEARTBEATS + 1
        return self._link.write({node: self._variant(node, value)}).get(node, "")

    def acknowledge(self, awaited: int | None) -> None:
        """Let a simulator in lock-step go on."""
        if self._tags.lock_step is not None and awaited is not None:
            node = self._tags.lock_step.done
            self._link.write({node: self._variant(node, awaited)})

    def _variant(self, node: str, value: float) -> ua.Variant:
        kind = self._wiring.types[node]
        python_type = {"Boolean": bool, "Float": float, "Double": float}.get(kind.name, int)
        return ua.Variant(python_type(value), kind)
