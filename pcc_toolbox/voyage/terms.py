"""What may be stated of any part of a voyage, be it a leg or a period of a log."""

from collections.abc import Iterable
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ..common.settings import Settings, quantity
from ..plant.ship.parameters import MOST_DEMAND_KW
from ..simulation.passage import Passage


class Terms(Settings):
    """The price, the orders and the ship's own demands over a part of a voyage."""

    carbon_price_share: float = quantity(1.0, 0, 1, "The share of the carbon price that is due")
    offload: bool = Field(default=False, description="Whether the tank is emptied, from its start to its end")
    capture: bool = Field(default=True, description="With false, the plant stands by")
    capture_floor_percent: float | None = quantity(None, 0, 99, "In place of limits.capture_floor_percent")
    auxiliary_kw: float | None = quantity(
        None, 0, MOST_DEMAND_KW, "The generators' power, in place of the plant file's"
    )
    steam_demand_kw: float | None = quantity(None, 0, MOST_DEMAND_KW, "The ship's own steam, likewise")

    @property
    def for_a_real_ship(self) -> list[str]:
        """The keys that are stated here, and that the paper's ship could not honour."""
        stated = self.model_dump(exclude_defaults=True)
        return [key for key in ("offload", "capture", "auxiliary_kw", "steam_demand_kw") if key in stated]

    @model_validator(mode="after")
    def _no_floor_in_standby(self) -> Self:
        if self.capture_floor_percent and not self.capture:
            raise ValueError("capture_floor_percent cannot be kept with capture = false. Leave one out")
        return self


def with_terms(passage: Passage, parts: Iterable[tuple[slice, Terms]]) -> Passage:
    """A copy in which these steps have these terms."""
    passage = Passage(*map(np.copy, passage))
    for steps, terms in parts:
        passage.price_share[steps] = terms.carbon_price_share
        passage.offloading[steps] = terms.offload
        passage.capture[steps] = terms.capture
        stated = np.array([terms.capture_floor_percent, terms.auxiliary_kw, terms.steam_demand_kw], float)
        passage.floor[steps], passage.auxiliary_kw[steps], passage.steam_kw[steps] = stated
    return passage
