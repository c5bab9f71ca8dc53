"""See what a controller would do with the plant as it is sized."""

import numpy as np

from ...numerics.pyomo_contract import load_values, values_of
from .modes import Modes, Regime

_PROBE_POINTS = 1.0  # the floor is lowered by this, to see where the capture follows it
_ON_FLOOR_POINTS = 0.2
_MISSED_POINTS = 0.01
_LEAST_TIME_SHARE = 1e-3


def controllers_regimes(modes: Modes) -> list[Regime] | None:
    """The regime at each point; None if IPOPT fails. The model keeps its values."""
    design = modes.design
    model = design.model
    sized = values_of(model)
    floor = model.floor.value
    planned_captures, planned_fuels = design.over_points("capture_rate", "fuel_flow")
    if not modes.operate(floor - _PROBE_POINTS):
        return None
    captures, fuels = design.over_points("capture_rate", "fuel_flow")
    spare_fuels = np.array([block.spare["fuel_flow"].value for block in model.point.values()])
    load_values(sized)

    if model.missed.value > _MISSED_POINTS:  # the floor must rise, and no point that it has reached may hold it back
        captures = np.where(planned_captures < floor + _ON_FLOOR_POINTS, -np.inf, captures)
    own_floors = np.array([point.setting.floor for point in design.profile.points], float)
    follows_the_floor = captures < floor - _ON_FLOOR_POINTS
    # Where a controller would save the fuel that was planned, the floor must rise towards the mean capture.
    mean = np.average(planned_captures, weights=design.profile.time_shares[: len(captures)] + _LEAST_TIME_SHARE)
    saves_fuel = fuels < planned_fuels - design.least_fuel
    falls_behind = captures < np.minimum(mean, planned_captures - _PROBE_POINTS)
    on_floor = follows_the_floor | (saves_fuel & falls_behind)
    if on_floor.any():
        on_floor |= captures < floor + _ON_FLOOR_POINTS

    on_floor = np.where(np.isnan(own_floors), on_floor, captures < own_floors + _ON_FLOOR_POINTS)

    fires = fuels > design.least_fuel
    boiler_at_most = fires & (spare_fuels < design.least_fuel)
    return list(map(Regime, on_floor.tolist(), boiler_at_most.tolist(), np.where(fires, fuels, 0.0).tolist()))


def floor_binds(regimes: list[Regime]) -> bool:
    return any(regime.on_floor for regime in regimes)
