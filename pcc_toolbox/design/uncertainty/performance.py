"""How the flows of a designed plant change with its fitted factors, under the inputs of its design."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...numerics.rest import settle
from ..costing.accounts import Accounts
from ..costing.costs import running_flows
from ..settings import Triangle
from ..sizing.equations import ARGUMENTS, RESULTS, sizing_dae
from ..sizing.sizes import sized_plant
from .inputs import own_values

_FIRST_STEP_S = 1e3


def flow_changes(
    accounts: Accounts, values: Sequence[np.ndarray], factors: Mapping[str, Triangle], samples: Mapping[str, np.ndarray]
) -> np.ndarray:
    """The change in each of the `Flows`, for each point and sample. `values` are the plant's at each point.

    The plant is solved at the corners of each factor's triangle. Lines join those, and the factors' effects add up.
    """
    rules = accounts.settings.equipment
    plant = sized_plant(accounts.profile.plant, accounts.sizes, rules).without_held_states()
    dae = sizing_dae(plant, rules, list(factors))
    own = {key: own_values(plant, accounts.settings.costs)[key] for key in factors}

    def change(point: int, key: str, value: float) -> np.ndarray:
        signals = accounts.signals[point]
        drives = np.array([*(signals[name] for name in ARGUMENTS), *(own | {key: value}).values()])
        try:
            at_rest = settle(dae, values[point], drives, _FIRST_STEP_S)
        except RuntimeError:
            raise ValueError(
                f"With {key} = {value:g}, the designed plant has no steady state. Narrow it in [design.uncertainty]."
            ) from None
        changed = signals | dict(zip(RESULTS, dae.output(at_rest, drives).nonzeros(), strict=True))
        return np.subtract(running_flows(changed), running_flows(signals))

    changes = []
    for point, running in enumerate(accounts.running_shares):
        total = 0.0
        for key, triangle in factors.items():
            corners = sorted({*triangle, own[key]})
            table = np.array([change(point, key, corner) for corner in corners])
            total += running * np.array([np.interp(samples[key], corners, column) for column in table.T])
        changes.append(total)
    return np.swapaxes(changes, 0, 1)
