"""From a log to a controller, on small processes whose right answers are known."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import pcc_toolbox as pcc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LAG = ([0.4], [1, -0.8])  # a gain of 2
DEAD_TIME = ([0, 0, 0, 0, 0, 0.4], [1, -0.8])
OSCILLATION = ([0.4], [1, -1.65, 0.85])
INTEGRATOR = ([0.1], [1, -1])
SIGNALS = pcc.Signals(["valve"], [], ["level"], ["level"])
BOUNDS = {"valve": (-2, 2)}


def moves(seed):
    return np.random.default_rng(seed).uniform(-1, 1, 80).repeat(10)


def learned(process, noise=0.0):
    valve = moves(0)
    level = lfilter(*process, valve) + np.random.default_rng(1).normal(0, noise, len(valve))
    log = pd.DataFrame({"valve": valve, "level": level})
    return pcc.fit_koopman(log, SIGNALS, pcc.Recipe(horizon=20, deep=False), progress=False)


def levels(mpc, process, steps=150, gain=1.0, upset=0.0, noise=0.0):
    """The true level, where the valve acts `gain` times as strongly as in the log, with `upset` added to it."""
    random = np.random.default_rng(2)
    valve = [0.0]
    level = [0.0]
    for _ in range(steps):
        valve.append(mpc.make_step({"valve": valve[-1], "level": level[-1] + random.normal(0, noise)}).item())
        level.append(lfilter(*process, gain * np.array(valve[1:]) + upset)[-1])
    return np.array(level)


@pytest.fixture(scope="module")
def lag():
    return learned(LAG)


@pytest.mark.parametrize("process", [LAG, DEAD_TIME, OSCILLATION, INTEGRATOR])
def test_the_loop_settles_without_offset_on_a_plant_that_has_changed(process):
    mpc = pcc.EconomicMPC(learned(process, 0.01), pcc.MpcSettings(BOUNDS, set_points={"level": 0.5}))
    assert levels(mpc, process, gain=1.3, upset=-0.2)[-20:] == pytest.approx(0.5, abs=0.005)


def test_noise_leaves_no_offset_to_speak_of():
    mpc = pcc.EconomicMPC(learned(LAG, 0.05), pcc.MpcSettings(BOUNDS, set_points={"level": 0.5}))
    level = levels(mpc, LAG, 300, gain=0.7, upset=0.2, noise=0.05)[100:]
    assert level.mean() == pytest.approx(0.5, abs=0.02)
    assert level.std() < 0.05


def test_a_set_point_can_be_moved(lag):
    mpc = pcc.EconomicMPC(lag, pcc.MpcSettings(BOUNDS, set_points={"level": 0.5}))
    mpc.set_points = {"level": -0.7}
    assert levels(mpc, LAG, 60)[-1] == pytest.approx(-0.7, abs=0.005)
    with pytest.raises(ValueError, match="'flow' has no set-point"):
        mpc.set_points = {"flow": 1}


def test_a_price_is_weighed_against_a_set_point(lag):
    """(level - 1)^2 + 0.8 valve, with level = 2 valve, is least at a level of 0.8."""
    settings = pcc.MpcSettings(
        BOUNDS, set_points={"level": 1}, set_point_weights={"level": 1}, input_prices={"valve": 0.8}
    )
    assert levels(pcc.EconomicMPC(lag, settings), LAG)[-1] == pytest.approx(0.8, abs=0.05)


def test_a_price_drives_an_output_to_its_limit_and_no_further():
    settings = pcc.MpcSettings(BOUNDS, output_prices={"level": -1}, output_limits={"level": (-1, 1)})
    assert levels(pcc.EconomicMPC(learned(LAG, 0.01), settings), LAG, gain=1.1)[-20:] == pytest.approx(1, abs=0.01)


def test_a_plan_beyond_the_data_warns(lag):
    mpc = pcc.EconomicMPC(lag, pcc.MpcSettings(BOUNDS, set_points={"level": 3.6}))
    with pytest.warns(UserWarning, match="leaves the range of the training data"):
        levels(mpc, LAG, 40)


def test_a_priced_output_that_keeps_being_mispredicted_warns(lag):
    mpc = pcc.EconomicMPC(lag, pcc.MpcSettings(BOUNDS, output_prices={"level": -1}))
    with pytest.warns(UserWarning, match="keeps being mispredicted: level"):
        levels(mpc, LAG, 40, gain=0.3)


@pytest.fixture(scope="module")
def squared():
    valve = moves(0)
    level = lfilter(*LAG, valve)
    log = pd.DataFrame({"valve": valve, "level": level, "loss": (level - 0.5) ** 2})
    signals = pcc.Signals(["valve"], [], ["level"], ["level"], "loss")
    return pcc.fit_koopman(log, signals, pcc.Recipe(horizon=10, deep=False), progress=False)


@pytest.mark.parametrize("noise", [0, 0.02])
def test_a_quadratic_cost_is_found_and_brought_to_its_least_without_a_warning(squared, noise):
    level = levels(pcc.EconomicMPC(squared, pcc.MpcSettings({"valve": (-1, 1)})), LAG, noise=noise)
    assert level[-50:].mean() == pytest.approx(0.5, abs=0.01)


def test_errors_that_were_much_of_the_cost_are_told_of(squared):
    mpc = pcc.EconomicMPC(squared, pcc.MpcSettings({"valve": (-1, 1)}))
    with pytest.warns(UserWarning, match="Do not trust") as warned:
        levels(mpc, LAG, 80, gain=1.5)
    assert any("over a fifth of the cost" in str(each.message) for each in warned)


def test_missing_readings_and_a_missing_aim_are_refused(lag):
    with pytest.raises(ValueError, match="give set_points, input_prices or output_prices"):
        pcc.EconomicMPC(lag, pcc.MpcSettings(BOUNDS))
    with pytest.raises(ValueError, match="The readings lack level"):
        pcc.EconomicMPC(lag, pcc.MpcSettings(BOUNDS, set_points={"level": 0})).make_step({"valve": 0})
