"""do-mpc's controllers in a study, and inputs in manual in do-mpc's loop."""

import copy

import casadi as ca
import numpy as np
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.controllers.dnko import dnko_settings
from pcc_toolbox.controllers.own_mpc import check_mpc, mpc_controller
from pcc_toolbox.dompc.support import do_mpc, quietly
from pcc_toolbox.plant.parameters import INPUTS
from pcc_toolbox.study import execution

LEGS = [{"hours": 2 / 90, "load_percent": 50}, {"hours": 2 / 90, "load_percent": 60}]
STUDY = {"controllers": [], "scenarios": {"a": {"legs": LEGS}}}


@quietly()
def small_mpc(state="reboiler_temperature", valve="solvent_flow", varying=("engine_load",), t_step=40, set_up=True):
    """It makes the solvent 20 L/s more than the next step's load, plus any further `_tvp`, which it gives as 5."""
    model = do_mpc.model.Model("discrete", "MX")
    temperature, flow = model.set_variable("_x", state), model.set_variable("_u", valve)
    for name in varying:
        model.set_variable("_tvp", name)
    model.set_rhs(state, flow + 0 * temperature)
    model.setup()
    mpc = do_mpc.controller.MPC(model)
    mpc.set_param(n_horizon=1, t_step=t_step)
    mpc.settings.supress_ipopt_output()
    mpc.set_objective(lterm=ca.DM(0), mterm=(model.x[state] - 20 - ca.sum1(model.tvp.cat)) ** 2)
    mpc.set_rterm(**{valve: 0})
    template = mpc.get_tvp_template()
    template["_tvp"] = 5
    mpc.set_tvp_fun(lambda _: template)
    if set_up:
        mpc.setup()
    return mpc


def test_a_small_mpc_gets_the_forecast_and_a_fresh_start_and_is_not_changed(monkeypatch):
    monkeypatch.delattr(execution, "on_dask")
    mpc = small_mpc(varying=("extra", "engine_load"))
    study = STUDY | {"scenarios": {"a": {"legs": LEGS}, "b": {"legs": LEGS}}}
    run = pcc.run_study(study, controllers={"mine": mpc}, jobs=2, progress=False).dataset.squeeze("controller")
    np.testing.assert_allclose(run.solvent_flow, [[75, 85, 85, 85]] * 2, atol=1e-5)
    assert not run.fallback.any() and not run.fuel_flow.diff("time").any()
    assert not (len(mpc.data["_u"]) or mpc.t0 or mpc.u0.cat or mpc.flags["initial_run"])
    assert not mpc.opt_x_num.cat.full().any() and mpc.tvp_fun(0)["_tvp", 0, "engine_load"] == 5


def test_a_failed_solve_and_a_missing_reading_are_fallbacks():
    mpc = small_mpc("capture_rate", set_up=False)
    mpc.settings.nlpsol_opts["ipopt.max_iter"] = 0
    with quietly():
        mpc.setup()
    controller = mpc_controller(mpc, pcc.Plant())
    applied = np.array([80, 2500, 50.0])
    for reading, reason in ((70, "the solver failed: Maximum_Iter"), (np.nan, "sensor fault: capture_rate")):
        seen = pcc.Observation(0, np.zeros(0), (), applied, np.array([[50.0]]), {"capture_rate": reading})
        decision = controller.step(seen)
        assert decision.fallback.startswith(reason) and (decision.inputs == applied).all()
    assert controller.needs_analyser and not controller.needs_state


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"state": "reboiler_temp"}, "state reboiler_temp. Did you mean reboiler_temperature"),
        ({"valve": "solvent"}, "input solvent. Did you mean solvent_flow"),
        ({"varying": ["load"]}, "_tvp load"),
        ({"t_step": 60}, "t_step is 60"),
        ({"set_up": False}, "not set up"),
    ],
)
def test_an_mpc_that_cannot_run_is_refused_with_the_cause(changes, cause):
    with pytest.raises(ValueError, match=f"Controller mine cannot run: .*{cause}"):
        pcc.run_study(STUDY, controllers={"mine": small_mpc(**changes)})


@pytest.fixture(scope="module")
def dnko():
    return pcc.make_controller("dnko", "paper", 80)


@pytest.fixture(scope="module")
def economic(dnko):
    model = dnko.controller.model
    return pcc.EconomicMPC(model, dnko_settings(pcc.Plant(), model))


def test_the_toolboxs_own_mpcs_run_as_a_studys_do(dnko, economic):
    capped = copy.deepcopy(dnko)
    capped.bounds["upper", "_u", "solvent_flow"] = 60
    own = {"made": dnko, "capped": capped, "economic": economic}
    results = pcc.run_study(STUDY | {"controllers": ["dnko"]}, controllers=own, progress=False)
    solvent = results.dataset.solvent_flow.squeeze("scenario")
    np.testing.assert_array_equal(solvent.sel(controller="made"), solvent.sel(controller="dnko"))
    np.testing.assert_allclose(solvent.sel(controller="economic"), solvent.sel(controller="dnko"), rtol=0.01)
    assert solvent.sel(controller="capped").max() <= 60 and not dnko.fallbacks and not economic.fallbacks
    with pytest.raises(ValueError, match="has 103 states"):
        check_mpc(dnko, pcc.load_plant("two_stroke"))


def test_in_do_mpcs_loop_a_manual_input_is_returned_as_applied(dnko, economic, monkeypatch):
    simulator = pcc.make_simulator("paper", 60)
    measured = simulator.make_step([75, 2700, 50])
    seen = []
    step = type(dnko.controller).step
    monkeypatch.setattr(type(dnko.controller), "step", lambda self, now: seen.append(now) or step(self, now))
    mpc = copy.deepcopy(dnko)
    assert mpc.make_step(measured, manual=["fuel_flow"])[1] == 2700
    mpc.make_step(simulator.make_step([70, 2600, 55]))
    mpc.u0 = np.array([71, 2650, 56])
    mpc.make_step(measured)
    assert [each.previous_input.tolist() for each in seen] == [[75, 2700, 50], [70, 2600, 55], [71, 2650, 56]]
    assert [each.manual for each in seen] == [(False, True, False), (), ()]

    readings = dict(zip(seen[0].measurement_names, seen[0].measurements, strict=True), engine_load=60)
    readings |= dict(zip(INPUTS, (75, 2700, 50), strict=True))
    assert copy.deepcopy(economic).make_step(readings, manual=["seawater_flow"])[2] == 50
    assert seen[-1].manual == (False, False, True)
    with pytest.raises(ValueError, match="Did you mean fuel_flow"):
        mpc.make_step(measured, manual=["fuel"])
