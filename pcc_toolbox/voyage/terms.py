"""What may be stated of any part of a voyage, be it a leg or a period of a log."""

from typing import Self

from pydantic import Field, model_validator

from ..common.settings import Settings, quantity
from ..plant.ship.parameters import MOST_DEMAND_KW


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

    @model_validator(mode="after")
    def _no_floor_in_standby(self) -> Self:
        if self.capture_floor_percent and not self.capture:
            raise ValueError("capture_floor_percent cannot be kept with capture = false. Leave one out")
        return self
