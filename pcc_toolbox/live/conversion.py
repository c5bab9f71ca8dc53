"""Between a plant's units and a controller's."""

from typing import Any, NamedTuple

import numpy as np

from ..tables.units import parse_unit, same_unit

_PLAIN_NUMBER = "1"


class Conversion(NamedTuple):
    """Ours is `scale` times theirs, plus `offset`."""

    scale: float = 1.0
    offset: float = 0.0

    @classmethod
    def between(cls, theirs: str | None, ours: str) -> "Conversion":
        """Where ours is not known, their values are taken as they are."""
        if not ours or (not theirs and ours == _PLAIN_NUMBER):
            return cls()
        if not theirs:
            raise ValueError(f"no unit is stated, and the controller needs {ours}. Give its unit")
        if same_unit(theirs, ours):
            return cls()
        given, own = (parse_unit("fraction" if text == _PLAIN_NUMBER else text) for text in (theirs, ours))
        if given is None or own is None or not given.measures(own.known):
            raise ValueError(f"it is in {theirs}, which cannot be converted to the controller's {ours}")
        zero, one = given.convert(np.array([0.0, 1.0]), own.known).tolist()
        return cls(one - zero, zero)

    def to_ours(self, values: Any) -> Any:
        return self.scale * values + self.offset

    def to_theirs(self, value: float) -> float:
        return (value - self.offset) / self.scale
