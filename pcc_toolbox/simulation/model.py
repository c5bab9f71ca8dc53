"""The plant as a do-mpc model."""

import casadi as ca

from ..dompc.support import do_mpc, quietly
from ..plant.flowsheet import flowsheet
from ..plant.parameters import INPUTS, Plant
from ..plant.signals import LOAD, OUTPUTS
from ..plant.states import algebraic_states, differential_states, state_groups
from .system import plant_dae


@quietly()
def plant_model(plant: Plant) -> do_mpc.model.Model:
    """The DAE, with the load as `_tvp`, the temperatures as `_y` and the outputs as `_aux`."""
    model = do_mpc.model.Model("continuous", "SX")
    groups = dict(state_groups(plant))
    states = ca.vertsplit(ca.vertcat(*(model.set_variable("_x", name, size) for name, size in groups.items())))
    algebraic = [model.set_variable("_z", state.name) for state in algebraic_states(plant.desorber)]
    drives = [*(model.set_variable("_u", name) for name in INPUTS), model.set_variable("_tvp", LOAD)]
    sheet = flowsheet(plant, states, algebraic, drives)

    rates = iter(sheet.rates)
    for name, size in groups.items():
        model.set_rhs(name, ca.vertcat(*(next(rates) for _ in range(size))))
    model.set_alg("flashes", ca.vertcat(*sheet.residuals))
    for name in OUTPUTS:
        model.set_expression(name, ca.SX(sheet.outputs[name]))
    for state, symbol in zip(differential_states(plant), states, strict=True):
        if state.measured:
            model.set_meas(state.name, symbol)
    model.setup()
    return model


@quietly()
def sparse_model(plant: Plant) -> do_mpc.model.Model:
    """The same plant for an optimiser, with the flows between layers as further `_z`.

    Its Hessian is far smaller: over a horizon, that of `plant_model` takes gigabytes.
    """
    dae = plant_dae(plant)
    model = do_mpc.model.Model("continuous", "SX")
    states = model.set_variable("_x", "states", dae.differential)
    algebraic = model.set_variable("_z", "algebraic", len(dae.sizes) - dae.differential)
    drives = ca.vertcat(*(model.set_variable("_u", name) for name in INPUTS), model.set_variable("_tvp", LOAD))
    values = ca.vertcat(states, algebraic)
    equations = dae.residual(values, drives)
    model.set_rhs("states", equations[: dae.differential])
    model.set_alg("flashes_and_flows", equations[dae.differential :])
    for name, output in zip(OUTPUTS, ca.vertsplit(dae.output(values, drives)), strict=True):
        model.set_expression(name, output)
    model.setup()
    return model
