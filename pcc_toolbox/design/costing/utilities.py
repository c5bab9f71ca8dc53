"""What a designed plant takes from its ship."""

import numpy as np
import pandas as pd

from ...plant.ship.electricity import generator_fuel
from ..sizing.sizes import fired_heat
from .accounts import Accounts


def utilities(accounts: Accounts) -> pd.DataFrame:
    """A row for each, with the most at any load, and the mean over the whole voyage, stops included."""
    plant = accounts.plant
    points = pd.DataFrame(accounts.signals)
    flows = pd.DataFrame(accounts.flows)
    running = accounts.profile.time_shares[: len(points)] * accounts.running_shares

    def of_points(values: pd.Series) -> tuple[float, float]:
        return values[np.array(accounts.running_shares) > 0.01].max(), running @ values

    def of_flows(name: str, factor: float) -> tuple[float, float]:
        return factor * flows[name].max(), factor * getattr(accounts.mean, name)

    waste_heat = (points.reboiler_duty - fired_heat(plant, points.fuel_flow)).clip(lower=0)
    rows = {
        "Electricity": ("kW", *of_flows("generator_fuel", 1 / generator_fuel(plant, 1))),
        "Steam from waste heat": ("kW", *of_points(waste_heat)),
        "Steam from the fired boiler": ("kW", *of_flows("boiler_fuel", fired_heat(plant, 3600))),
        "Fuel for heat": ("t/day", *of_flows("boiler_fuel", 86.4)),
        "Fuel for electricity": ("t/day", *of_flows("generator_fuel", 86.4)),
        "Seawater": ("m^3/h", *of_points(3.6 * (points.seawater_flow + points.other_seawater))),
        "Fresh water": ("t/day", *of_flows("water", 86.4)),
        "Caustic soda, dry": ("t/day", *of_flows("treated_co2", 86.4 * accounts.quantities.caustic_per_treated_co2)),
        "Amine": ("kg/day", *of_flows("liquefied", 86.4 * plant.economics.solvent_loss_kg_per_t)),
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["unit", "most", "mean"])
