"""The plant at rest, found from a crude profile."""

import numpy as np

from ..numerics.rest import settle
from ..plant import properties as prop
from ..plant.parameters import Column, Plant
from ..plant.properties import Species
from ..plant.solvents.choice import solvent_of
from ..plant.solvents.solvent import Solvent
from ..plant.states import held_states
from ..plant.streams import Layer, Phase, pack_layers
from ..plant.units.schemes import SCHEMES
from ..plant.wear import Wear
from .system import plant_dae

_CRUDE_LOADING = 0.2
_CRUDE_VAPOUR_FRACTION = 1e-5


def crude_layers(
    layers: int, liquid: Species, gas_fractions: Species, temperature: float, pressure_kpa: float
) -> list[Layer]:
    """A flat profile from which a column settles."""
    gas = prop.scaled(gas_fractions, pressure_kpa / (prop.GAS_CONSTANT * temperature * sum(gas_fractions)))
    return [Layer(Phase(liquid, temperature), Phase(gas, temperature))] * layers


def crude_stripper(column: Column, solvent: Solvent, volume_flow: float) -> tuple[list[Layer], float, list[float]]:
    """A desorber just short of boiling: its layers, its temperature, and its algebraic states."""
    liquid = solvent.fresh(_CRUDE_LOADING)
    hot = 330.0
    while sum(solvent.equilibrium_pressures(liquid, hot + 0.5)) < 0.95 * column.pressure_kpa:
        hot += 0.5
    steam = solvent.equilibrium_pressures(liquid, hot)
    vapour_flow = _CRUDE_VAPOUR_FRACTION * sum(liquid) * volume_flow * prop.GAS_CONSTANT * hot / sum(steam)
    flash = [*liquid, _CRUDE_VAPOUR_FRACTION, steam.co2 / sum(steam), vapour_flow]
    if SCHEMES[column.scheme].flashes_feed:
        flash += [_CRUDE_VAPOUR_FRACTION, steam.co2 / sum(steam)]
    return crude_layers(column.layers, liquid, steam, hot, float(sum(steam))), hot, flash


def crude_start(plant: Plant, solvent_l_per_s: float) -> list[float]:
    """Rough differential and algebraic states: a cool absorber, and a desorber just short of boiling."""
    solvent = solvent_of(plant)
    liquid = solvent.fresh(_CRUDE_LOADING)
    flue_gas = Species(1.0, plant.flue_gas.co2_mole_fraction, 0.0, plant.flue_gas.water_mole_fraction)
    absorber = crude_layers(plant.absorber.layers, liquid, flue_gas, 320.0, plant.absorber.pressure_kpa)
    desorber, hot, flash = crude_stripper(plant.desorber, solvent, solvent_l_per_s / 1000)
    by_unit = {"kW": 0.0, "K": 320.0, "kmol/m^3": liquid.co2}
    held = [by_unit[state.unit] for states in held_states(plant).values() for state in states]
    return [float(v) for v in (*pack_layers(absorber), *pack_layers(desorber), 330, hot, hot, *held, *flash)]


def steady_values(plant: Plant, drives: np.ndarray, near: np.ndarray | None = None) -> np.ndarray:
    """The plant's values at rest, from a nearby steady state if there is one and else from a crude profile."""
    dae = plant_dae(plant)
    drives = np.asarray(drives, dtype=float)
    try:
        if near is not None:
            return settle(dae, near, drives, first_step_s=1e3)
        return settle(dae, np.array(crude_start(plant, drives[0])), drives)
    except RuntimeError:
        if near is not None:
            return steady_values(plant, drives)
        raise RuntimeError(
            f"The plant finds no steady state at {describe_drives(drives)}. "
            "Check that the solvent flow suits the heat input and the column sizes."
        ) from None


def settled_with_wear(plant: Plant, drives: np.ndarray, wear: Wear) -> np.ndarray:
    """As `steady_values`, for a worn plant. Its equations are built once for any wear."""
    return settle(plant_dae(plant, worn=True), steady_values(plant, drives), np.append(drives, wear), first_step_s=10)


def describe_drives(drives: np.ndarray) -> str:
    """Inputs and load in words, for messages."""
    return "solvent {:.4g} L/s, fuel {:.5g} kg/h, seawater {:.4g} L/s and engine load {:.4g} %".format(*drives)
