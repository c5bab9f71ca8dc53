"""A controller's tables, settings and memory as JSON, and back. Only the classes listed here are ever made."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from ..empc.constant.controller import ConstantMemory
from ..empc.controller import KoopmanController
from ..empc.families import economic_controller
from ..empc.glitches import GlitchMemory
from ..empc.hybrid.controller import HybridMemory
from ..empc.hybrid.offsets import OffsetMemory
from ..empc.hybrid.watch import WatchMemory
from ..empc.memory import Memory, Recent
from ..empc.monitor import MonitorMemory
from ..empc.optima import Optima
from ..empc.outlook import OutlookMemory
from ..empc.pace import PaceMemory
from ..empc.parametric.controller import ParametricMemory
from ..empc.parametric.objective import Probes
from ..empc.parametric.unrest import Unrest
from ..empc.qp import INSTALLED
from ..empc.scheduled import Scheduled, ScheduledFloors, ScheduleMemory
from ..empc.settings import Anchor, MpcSettings, Usual
from ..empc.switched import Switched
from ..empc.trimmed import Trimmed, TrimMemory, Tuning
from ..empc.tuning import MpcTuning
from ..koopman.forms.encoders import Operator
from ..koopman.forms.hybrid import Encoded
from ..koopman.forms.parametric import Lifted
from ..koopman.model import KoopmanModel
from ..koopman.windows import Rows
from .description import Description, Signal

# Their names and fields are part of the file formats.
_BUILT = (Description, Signal, Scheduled, ScheduledFloors, Trimmed, Tuning, Switched, Optima, MpcSettings, Anchor)
_MEMORIES = (Memory, Recent, MonitorMemory, OutlookMemory, GlitchMemory, PaceMemory, ScheduleMemory, TrimMemory)
_PLANS = (ConstantMemory, ParametricMemory, HybridMemory, OffsetMemory, WatchMemory, Unrest, Probes)
_PASTS = (Rows, Operator, Lifted, Encoded)
_CLASSES: dict[str, Any] = {kind.__name__: kind for kind in (*_BUILT, *_MEMORIES, *_PLANS, *_PASTS)}
_NUMBER_TYPES = ("float64", "float32", "int64", "int32", "bool")


def plain(value: Any) -> Any:
    """As strict JSON allows it. What is no list, text or finite number becomes a table that names its `kind`."""
    match value:
        case np.generic():
            return plain(value.item())
        case float() if isinstance(value, Usual) or not math.isfinite(value):
            return {"kind": type(value).__name__, "value": repr(float(value))}
        case None | bool() | int() | float() | str():
            return value
        case np.ndarray():
            numbers = value.ravel().tolist()
            if not np.isfinite(value).all():
                numbers = [number if math.isfinite(number) else repr(number) for number in numbers]
            return {"kind": "array", "type": value.dtype.name, "shape": list(value.shape), "values": numbers}
        case KoopmanController():
            return {"kind": "mpc", "settings": plain(value.settings), "simpler": plain(value.simpler)}
        case MpcTuning():
            return {"kind": "MpcTuning", **value.model_dump(exclude_unset=True)}
        case Mapping():
            return {"kind": "table", "items": [[key, plain(item)] for key, item in value.items()]}
        case list() | tuple() if not hasattr(value, "_fields"):
            return [plain(item) for item in value]
    return _plain_object(value)


def _plain_object(value: Any) -> dict[str, Any]:
    if type(value) not in _CLASSES.values():
        raise TypeError(f"A {type(value).__name__} cannot be saved.")
    names = [field.name for field in fields(value)] if is_dataclass(value) else list(value._fields)
    if isinstance(value, MpcSettings) and value.solvers == INSTALLED:  # the machine that loads it may have fewer
        names.remove("solvers")
    return {"kind": type(value).__name__, **{name: plain(getattr(value, name)) for name in names}}


def revived(content: Any, model: KoopmanModel | None = None) -> Any:
    """From what `plain` gave. An MPC is given `model`. Lists come back as tuples."""
    if isinstance(content, list):
        return tuple(revived(item, model) for item in content)
    if not isinstance(content, dict):
        return content
    parts = dict(content)
    kind = parts.pop("kind")
    if kind == "array" and parts["type"] in _NUMBER_TYPES:
        return np.array(parts["values"], parts["type"]).reshape(parts["shape"])
    parts = {name: revived(part, model) for name, part in parts.items()}
    match kind:
        case "float":
            return float(parts["value"])
        case "Usual":
            return Usual(parts["value"])
        case "table":
            return dict(parts["items"])
        case "MpcTuning":
            return MpcTuning.checked(parts)
        case "mpc" if model is not None:
            return economic_controller(model, **parts)
    return _CLASSES[kind](**parts)


def checksum(content: Any) -> str:
    """Of anything that `plain` gives."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, allow_nan=False).encode()).hexdigest()
