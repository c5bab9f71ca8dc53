"""The plant as a sparse, scaled system for the solvers.

The flows between layers become extra algebraic unknowns. The solution is that of the model's own states,
but each equation then involves only its neighbours, which makes the Jacobian about six times sparser.
"""

from functools import lru_cache

import casadi as ca

from ..numerics.dae import Dae, Lifter
from ..numerics.integrators import Compiled
from ..plant.flowsheet import flowsheet
from ..plant.parameters import Plant
from ..plant.ship.supply import Switches
from ..plant.signals import DRIVES, OUTPUTS, state_names
from ..plant.units.stripper import algebraic_names
from ..plant.wear import Wear

_TYPICAL = {
    "liquid_n2": 1e-3,
    "liquid_co2": 1.0,
    "liquid_mea": 5.0,
    "liquid_h2o": 40.0,
    "gas_n2": 0.03,
    "gas_co2": 1e-3,
    "gas_mea": 1e-3,
    "gas_h2o": 0.02,
    "temperature": 50.0,
    "fraction": 0.1,
    "vapour_flow": 5.0,
}


def typical_size(name: str) -> float:
    """The size against which a state's error is judged."""
    return next(size for part, size in _TYPICAL.items() if part in name)


@lru_cache(maxsize=16)
def plant_dae(plant: Plant, switched: bool = False, worn: bool = False) -> Dae:
    """The whole plant. Its outputs are in the order of `signals.OUTPUTS`.

    It is running, unless it is `switched` by further drives for a ship's interlocks. If it is `worn`, its last
    drives are its `Wear`.
    """
    names = [*state_names(plant), *algebraic_names(plant.desorber)]
    states = ca.SX.sym("state", len(names))
    drives = ca.SX.sym("drive", len([*DRIVES, *Switches._fields] if switched else DRIVES))
    wear = ca.SX.sym("wear", len(Wear._fields) if worn else 0)
    if worn:
        plant = plant.with_symbols(Wear(*ca.vertsplit(wear)).changes(plant))
    flows = Lifter()
    each = ca.vertsplit(states)
    split = -len(algebraic_names(plant.desorber))
    sheet = flowsheet(plant, each[:split], each[split:], ca.vertsplit(drives), flows)
    outputs = [sheet.outputs[name] for name in OUTPUTS]
    sizes = list(map(typical_size, names))
    return Dae.build(sizes, states, ca.vertcat(drives, wear), sheet.rates, sheet.residuals, outputs, flows)


def stepping_dae(plant: Plant, worn: bool = False) -> Dae:
    """The system that is stepped through time. It has the same values as `plant_dae(plant)`."""
    return plant_dae(plant, plant.is_ship, worn) if plant.is_ship or worn else plant_dae(plant)


@lru_cache(maxsize=16)
def compiled_integrator(plant: Plant, worn: bool = False) -> Compiled:
    """The compiled integrator of a plant; raises CompilerError where there can be none."""
    return Compiled(stepping_dae(plant, worn))
