"""The plant as a sparse, scaled system for the solvers.

The flows between layers become extra algebraic unknowns. The solution is that of the model's own states,
but each equation then involves only its neighbours, which makes the Jacobian about six times sparser.
"""

from collections.abc import Sequence
from functools import lru_cache

import casadi as ca

from ..numerics.dae import Dae, Lifter
from ..numerics.integrators import Compiled
from ..numerics.smooth import Expr
from ..plant.flowsheet import flowsheet
from ..plant.parameters import Plant
from ..plant.signals import DRIVES, OUTPUTS
from ..plant.states import all_states, differential_states
from ..plant.wear import Wear


class Assembly:
    """The flowsheet under symbolic `drives`, to be made a system with any outputs of it."""

    def __init__(self, plant: Plant, drives: Sequence[Expr]) -> None:
        self._sizes = [state.typical for state in all_states(plant)]
        self._states = ca.SX.sym("state", len(self._sizes))
        self.flows = Lifter()
        each = ca.vertsplit(self._states)
        split = len(differential_states(plant))
        self.sheet = flowsheet(plant, each[:split], each[split:], drives, self.flows)

    def dae(self, drives: ca.SX, outputs: list[Expr]) -> Dae:
        """`drives` must hold every symbol in the plant's parameters too."""
        return Dae.build(self._sizes, self._states, drives, self.sheet.rates, self.sheet.residuals, outputs, self.flows)


def plant_dae(plant: Plant, switched: bool = False, worn: bool = False) -> Dae:
    """The whole plant. Its outputs are in the order of `signals.OUTPUTS`.

    It is running, unless it is `switched` by further drives for a ship's interlocks. If it is `worn`, its last
    drives are its `Wear`.
    """
    return _bare_dae(plant.bare(), switched, worn)


@lru_cache(maxsize=16)
def _bare_dae(plant: Plant, switched: bool, worn: bool) -> Dae:
    drives = ca.SX.sym("drive", len([*DRIVES, *plant.host.switches] if switched else DRIVES))
    wear = ca.SX.sym("wear", len(Wear._fields) if worn else 0)
    if worn:
        plant = plant.with_symbols(Wear(*ca.vertsplit(wear)).changes(plant))
    assembly = Assembly(plant, ca.vertsplit(drives))
    return assembly.dae(ca.vertcat(drives, wear), [assembly.sheet.outputs[name] for name in OUTPUTS])


def stepping_dae(plant: Plant, worn: bool = False) -> Dae:
    """The system that is stepped through time. It has the same values as `plant_dae(plant)`."""
    return plant_dae(plant, True, worn) if plant.host.switches or worn else plant_dae(plant)


@lru_cache(maxsize=16)
def compiled_integrator(plant: Plant, worn: bool = False) -> Compiled:
    """The compiled integrator of a bare plant; raises CompilerError where there can be none."""
    return Compiled(stepping_dae(plant, worn))
