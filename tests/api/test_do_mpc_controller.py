import copy
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from do_mpc import graphics
from do_mpc import model as models

import pcc_toolbox as pcc

LOAD = 80


@pytest.fixture
def controller(fresh):
    return lambda name: fresh(pcc.make_controller, name, "paper", LOAD)


@pytest.fixture
def loop(fresh):
    def run(mpc, steps=8):
        simulator = fresh(pcc.make_simulator, "paper", LOAD)
        measured = simulator.x0
        for _ in range(steps):
            measured = simulator.make_step(mpc.make_step(measured))
        return simulator.results()

    return run


@pytest.fixture(scope="module")
def tank():
    """A model with two states and two measurements that are not those states, with a rough Koopman model."""
    model = models.Model("discrete")
    level, warmth = model.set_variable("_x", "level"), model.set_variable("_x", "warmth")
    valve = model.set_variable("_u", "valve")
    model.set_rhs("level", 0.7 * level + 0.3 * valve)
    model.set_rhs("warmth", 0.5 * warmth + level)
    model.set_meas("gauge", warmth)
    model.set_meas("doubled", 2 * level)
    model.set_expression("loss", (level - 1) ** 2)
    model.setup()
    data = pcc.record_episodes(model, [0, 0], 1, {"valve": (0, 1)}, episodes=5, steps=60)
    signals = pcc.Signals(["valve"], [], ["gauge", "doubled"], ["gauge"], "loss")
    koopman = pcc.fit_koopman(data, signals, pcc.Recipe(history=2, horizon=4, width=8, epochs=2), progress=False)
    return model, koopman


@pytest.fixture
def unset(tank):
    return pcc.EconomicMPC(*tank, pcc.MpcSettings({"valve": (0, 1)}, input_prices={"valve": -100}), t_step=1)


@pytest.mark.parametrize("name", ["dnko", "dnko_paper", "pi", "scheduled", "hold", "sac"])
def test_a_bound_on_an_input_holds_after_setup_and_after_a_reset(name, loop):
    mpc = pcc.make_controller(name, "paper", LOAD)
    assert float(mpc.bounds["upper", "_u", "solvent_flow"]) == 120
    mpc.bounds["upper", "_u", "solvent_flow"] = 64
    mpc.reset_history()
    assert loop(mpc).solvent_flow.max() <= 64
    assert mpc.data.prediction(("_u", "solvent_flow")).max() <= 64


def test_a_bound_holds_before_setup_and_can_pin_an_input(unset):
    unset.bounds["upper", "_u", "valve"] = 0.4
    unset.setup()
    assert unset.make_step(measurements=[0, 0]).item() == pytest.approx(0.4)
    unset.bounds["lower", "_u", "valve"] = 0.6
    with pytest.raises(ValueError, match="above its upper"):
        unset.make_step(measurements=[0, 0])
    unset.bounds["upper", "_u", "valve"] = 0.6
    assert unset.make_step(measurements=[0, 0]).item() == 0.6


def test_a_bound_on_a_predicted_state_is_kept(controller, loop):
    free = loop(controller("dnko"), 30).reboiler_temperature[-1].item()
    mpc = controller("dnko")
    mpc.bounds["lower", "_x", "reboiler_temperature"] = free + 0.5
    assert loop(mpc, 30).reboiler_temperature[-1] >= free + 0.45


@pytest.mark.parametrize(
    ("name", "index", "value", "cause"),
    [
        ("dnko", ("upper", "_u", "solvent_flow"), 500, "outside 30 to 120"),
        ("dnko", ("upper", "_u", "solvent_flow"), np.nan, "outside 30 to 120"),
        ("dnko", ("upper", "_x", "absorber_gas_co2"), 1, "does not predict"),
        ("dnko", ("upper", "_z", "reboiler_vapour_flow"), 1, "does not predict"),
        ("pi", ("upper", "_x", "reboiler_temperature"), 390, "does not predict"),
    ],
)
def test_a_bound_that_cannot_be_kept_is_refused_and_leaves_no_trace(name, index, value, cause, controller):
    mpc = controller(name)
    before = mpc.bounds[index].full()
    with pytest.raises(ValueError, match=cause):
        mpc.bounds[index] = value
    assert (mpc.bounds[index].full() == before).all()


@pytest.mark.parametrize("set_up", [False, True])
@pytest.mark.parametrize(
    "call",
    [
        lambda mpc: mpc.set_nl_cons("low", mpc.model.x["level"], ub=0.1),
        lambda mpc: mpc.set_rterm(valve=1e6),
        lambda mpc: mpc.set_objective(mpc.model.x["level"], mpc.model.x["level"]),
        lambda mpc: mpc.set_uncertainty_values(gain=[1, 2]),
        lambda mpc: mpc.terminal_bounds.__setitem__(("upper", "level"), 1),
        lambda mpc: mpc.ub_opt_x.__setitem__("_u", 1),
        lambda mpc: mpc.prepare_nlp(),
        lambda mpc: mpc.compile_nlp(),
        lambda mpc: mpc.solve(),
    ],
)
def test_calls_that_would_have_no_effect_are_refused(unset, call, set_up):
    if set_up:
        unset.setup()
    with pytest.raises(ValueError, match="cannot be honoured"):
        call(unset)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("t_step", 2),
        ("n_horizon", 3),
        ("n_robust", 1),
        ("collocation_deg", 3),
        ("nlpsol_opts", {"ipopt.max_iter": 1}),
        ("store_lagr_multiplier", True),
        ("n_horzion", 4),
    ],
)
def test_settings_that_would_have_no_effect_are_refused(unset, name, value):
    with pytest.raises(ValueError, match=name):
        unset.set_param(**{name: value})
    before, after = copy.deepcopy(unset), unset
    after.setup()
    for mpc, use in ((before, before.setup), (after, lambda: after.make_step(measurements=[0, 0]))):
        setattr(mpc.settings, name, value)
        with pytest.raises(ValueError, match=name):
            use()


def test_settings_for_the_log_are_honoured(unset):
    unset.set_param(t_step=1, n_horizon=4, store_full_solution=False, store_solver_stats=["success"])
    unset.settings.supress_ipopt_output()
    unset.setup()
    unset.make_step(measurements=[0, 0])
    assert len(unset.data["_opt_x_num"]) == 0 and "t_wall_total" not in unset.data.data_fields


def test_a_step_other_than_that_of_the_training_is_refused(tank):
    with pytest.raises(ValueError, match="trained on steps of 1"):
        pcc.EconomicMPC(*tank, pcc.MpcSettings({"valve": (0, 1)}), t_step=2)


def test_as_many_states_as_measurements_are_not_guessed_at(unset):
    unset.setup()
    with pytest.raises(ValueError, match="could be either"):
        unset.make_step(np.array([0.3, 0.8]))
    unset.make_step(states=[0.3, 0.8])
    unset.make_step(unset.model._x([0.3, 0.8]))
    unset.make_step(measurements=[0.8, 0.6])
    unset.make_step(unset.model._y([0.8, 0.6]))
    np.testing.assert_allclose(unset.data["_y"], [[0.8, 0.6]] * 4)
    np.testing.assert_allclose(unset.data["_x", "warmth"], 0.8)


@pytest.mark.parametrize("name", ["dnko", "pi"])
def test_default_plot_and_every_prediction_work(name, controller, loop):
    mpc = controller(name)
    loop(mpc, 2)
    assert mpc.data.prediction(("_z", "reboiler_vapour_flow")).shape == (1, mpc.settings.n_horizon, 1)
    assert float(mpc.opt_x_num["_u", 0, 0, "solvent_flow"]) == mpc.data["_u"][-1, 0]
    figure, _, drawn = graphics.default_plot(mpc.data, states_list=["reboiler_temperature"], aux_list=["capture_rate"])
    drawn.plot_results()
    drawn.plot_predictions()
    assert drawn.result_lines["_u", "solvent_flow"][0].get_ydata()[-1] == mpc.data["_u"][-1, 0]
    plt.close(figure)


@pytest.mark.parametrize("name", ["dnko", "pi"])
def test_a_deep_copy_goes_on_alike_and_by_itself(name):
    mpc, simulator = pcc.make_controller(name, "paper", LOAD), pcc.make_simulator("paper", LOAD)
    measured = simulator.make_step(mpc.make_step(simulator.x0))
    twin, twin_simulator = copy.deepcopy(mpc), copy.deepcopy(simulator)
    inputs = mpc.make_step(measured)
    following = simulator.make_step(inputs)
    assert len(twin.data["_u"]) == len(twin_simulator.data["_u"]) == 1
    assert (twin.make_step(measured) == inputs).all() and (twin_simulator.make_step(inputs) == following).all()
    twin.bounds["upper", "_u", "solvent_flow"] = 50
    assert twin.make_step(following)[0] <= 50 < mpc.make_step(following)[0]


def test_a_model_for_a_controller_that_has_none_is_refused():
    with pytest.raises(ValueError, match="pi takes no model"):
        pcc.make_controller("pi", model="folder")


def test_do_mpc_is_quiet_and_no_warning_filter_is_left_in_the_process():
    code = (
        "import warnings, pcc_toolbox as pcc; pcc.do_mpc_model();"
        "pcc.make_controller('hold').make_step(pcc.make_simulator().x0);"
        "print(any('numpy function' in str(rule[1]) for rule in warnings.filters))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("False\n", "")
