"""The inputs that a model has seen, given the disturbances."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .movement import hardly_moved


class Region(NamedTuple):
    """In the signals' own units. Operators move the inputs with the load, so a log covers a band and not a box."""

    box: np.ndarray
    """The lowest and the highest inputs."""
    trend: np.ndarray
    """By disturbance and input."""
    band: np.ndarray
    """The lowest and the highest inputs less that trend."""

    @classmethod
    def of(cls, inputs: np.ndarray, disturbances: np.ndarray) -> "Region":
        """Of these rows."""
        spread = np.maximum(disturbances.std(axis=0), 1e-300)
        standard = (disturbances - disturbances.mean(axis=0)) / spread * ~hardly_moved(disturbances)
        trend = np.linalg.lstsq(standard, inputs - inputs.mean(axis=0), rcond=1e-3)[0] / spread[:, None]
        rest = inputs - disturbances @ trend
        return cls(
            np.array([inputs.min(axis=0), inputs.max(axis=0)]), trend, np.array([rest.min(axis=0), rest.max(axis=0)])
        )

    @classmethod
    def from_card(cls, card: Mapping[str, Any]) -> "Region":
        box, trend, band = (np.array(card["region"][name]) for name in cls._fields)
        return cls(box, trend.reshape(-1, box.shape[1]), band)

    def for_card(self) -> dict[str, Any]:
        return {"region": {name: part.tolist() for name, part in self._asdict().items()}}

    def bounds(self, disturbances: np.ndarray) -> np.ndarray:
        """The lowest and the highest inputs, for each row. Under disturbances beyond the data, the band goes on."""
        in_band = self.band[:, None] + disturbances @ self.trend
        middle = in_band.mean(axis=0)
        return in_band.clip(np.minimum(self.box[0], middle), np.maximum(self.box[1], middle))
