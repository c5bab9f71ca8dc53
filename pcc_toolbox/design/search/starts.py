"""Let the search know how long the plant that it has sized takes to warm up."""

from dataclasses import replace

import numpy as np

from ...numerics.pyomo_contract import load_values
from ...plant.parameters import INPUTS
from ..costing.costs import idle_flows, running_flows
from ..sizing.warming import Operation, simulated_starts
from .modes import Modes
from .pyomo_accounts import time_shares

_MINOR_POINTS = 0.1  # of the share avoided
_MINOR_WARMING_SHARE = 0.01  # of the running time


def learn_starts(modes: Modes) -> None:
    """From the plant in the model, unless the study states its warming up. Once known, small changes are ignored."""
    design = modes.design
    rules = design.settings.equipment
    shares = modes.profile.time_shares
    is_known = modes.profile is not design.profile
    if rules.warm_up_minutes is not None or (is_known and shares[-1] < _MINOR_WARMING_SHARE * shares[:-2].sum()):
        return
    flows = [*map(running_flows, design.signals()), *idle_flows(design.profile.plant, design.sizes(), rules)]
    avoided = np.array([each.avoided for each in flows])
    floors = design.over_points("capture_rate")[0] - [block.above_floor.value for block in design.model.point.values()]
    operation = Operation(design.over_points(*INPUTS).T, floors, avoided)
    try:
        starts = simulated_starts(design.plant(), design.profile, operation)
    except RuntimeError:  # the design warns of starts that are only assumed
        return
    if starts is None:
        return
    profile = replace(design.profile, starts=starts)
    if not is_known or 100 * abs((profile.time_shares - shares) @ avoided) > _MINOR_POINTS * profile.ship_co2:
        modes.profile = profile
        load_values(time_shares(design.model, profile))
