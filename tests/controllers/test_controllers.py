import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from matplotlib.figure import Figure
from stable_baselines3 import SAC

import pcc_toolbox as pcc
from pcc_toolbox.controllers.pi import Loop
from pcc_toolbox.dompc.support import do_mpc
from pcc_toolbox.learning.policy import mean_action
from pcc_toolbox.learning.sac_training import policy_weights

FULL_RANGE = {"full": {"load_percent": [20, 100]}}


def run(plant, controllers, **tables):
    study = {"plant": plant, "controllers": controllers, "seed": 21, "scenarios": FULL_RANGE, **tables}
    return pcc.run_study(study, progress=False)


def test_nmpc_follows_the_steady_optimum():
    tuning = {"nmpc": {"horizon_steps": 4}}  # which leaves more to its terminal cost
    results = run(
        "paper", ["nmpc", "scheduled"], steps=3, scenarios={"even": {"load_percent": [70, 70]}}, tuning=tuning
    )
    assert results.summary.fallback_steps.sum() == 0
    np.testing.assert_allclose(*results.dataset.solvent_flow.values, rtol=0.05)


def test_pi_returns_to_its_set_point_without_burning_fuel(preset):
    data = run(preset, ["pi"], steps=300, scenarios={"high": {"load_percent": [90, 90]}}).dataset.squeeze()
    point = pcc.steady_state(preset, 60)
    assert data.reboiler_temperature[-1].item() == pytest.approx(point["reboiler_temperature"], abs=0.02)
    assert data.fuel_flow.max() <= point["fuel_flow"] + 1e-3


def test_a_loop_does_not_wind_up():
    loop, applied = Loop("t", 0, set_point=1, gain=1, integral_steps=5, low=0, high=1), 0.5
    for _ in range(100):
        applied = loop.update(0, applied)
    assert applied == 1 and loop.update(1.1, applied) < 1


@pytest.mark.parametrize("name", ["dnko", "pi"])
def test_takes_the_place_of_the_mpc_in_do_mpcs_loop(name, tmp_path):
    load = np.linspace(50, 70, 100)
    simulator, mpc = pcc.make_simulator("paper", load), pcc.make_controller(name, "paper", load)
    measured = mpc.x0 = simulator.x0
    mpc.set_initial_guess()
    for _ in range(5):
        inputs = mpc.make_step(measured)
        measured = simulator.make_step(inputs)
    assert inputs.shape == (3, 1) and mpc.solver_stats["success"] and mpc.t0 == 200
    assert (mpc.data["_u"] == simulator.data["_u"]).all()
    graphics, axes = do_mpc.graphics.Graphics(mpc.data), Figure().subplots()
    for kind, signal in (("_x", "reboiler_temperature"), ("_u", "solvent_flow"), ("_aux", "capture_rate")):
        graphics.add_line(kind, signal, axes)
    graphics.plot_results()
    graphics.plot_predictions()
    assert graphics.pred_lines["_u", "solvent_flow"][0].get_ydata()[0] == inputs[0, 0]
    if name == "dnko":
        predicted = mpc.data.prediction(("_x", "reboiler_temperature"))[0, 1, 0]
        assert predicted == pytest.approx(measured[-1, 0], abs=0.05)
        assert mpc.data.prediction(("_tvp", "engine_load"))[0, 1, 0] == load[5]
    do_mpc.data.save_results([mpc, simulator], result_path=f"{tmp_path}/")
    assert len(list(tmp_path.iterdir())) == 1
    mpc.reset_history()
    assert len(mpc.data["_u"]) == 0


def test_environment_passes_the_checks_and_honours_seeds():
    environment = pcc.PlantEnv("heat_integrated")
    check_env(environment, skip_render_check=True)
    first, again, other = (environment.reset(seed=seed)[0] for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()
    assert environment.step(np.ones(3))[1] < -1  # full fuel is dear


def test_the_saved_policy_acts_as_the_agent_does():
    environment = pcc.PlantEnv("paper")
    agent = SAC("MlpPolicy", environment, buffer_size=10, policy_kwargs={"net_arch": [8, 8]}, seed=0)
    seen, weights = environment.reset(seed=3)[0], policy_weights(agent, environment)
    np.testing.assert_allclose(mean_action(weights, seen), agent.predict(seen, deterministic=True)[0], atol=1e-6)


def test_a_trained_policy_runs_in_a_study(command, tmp_path):
    assert command("train-sac", "--steps", 110, "--out", "policy")[0] == 0
    own = run("paper", ["sac"], steps=5, models={"sac": str(tmp_path / "policy")}).dataset
    assert not own.solvent_flow.equals(run("paper", ["sac"], steps=5).dataset.solvent_flow)
