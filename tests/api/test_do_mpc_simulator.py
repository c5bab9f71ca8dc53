import copy

import numpy as np
import pytest

import pcc_toolbox as pcc

INPUTS = np.array([[60.0], [3500], [30]])


@pytest.fixture
def simulator(fresh):
    return fresh(pcc.make_simulator)


def test_the_step_can_change_during_a_run():
    whole, halves = pcc.make_simulator("paper", [50, 90]), pcc.make_simulator("paper", [50, 90])
    whole.make_step(INPUTS)
    halves.make_step(INPUTS)
    halves.settings.t_step = 10
    for _ in range(4):
        measured = halves.make_step(INPUTS)
    np.testing.assert_allclose(measured, whole.make_step(INPUTS), atol=0.05)
    assert halves.results().time.values.tolist() == [0, 40, 50, 60, 70]


def test_a_load_holds_for_its_whole_sample_and_the_clock_can_be_set():
    simulator = pcc.make_simulator("paper", [50, 60, 90])
    simulator.set_param(t_step=10)
    simulator.t0 = 60.0
    for _ in range(3):
        simulator.make_step(INPUTS)
    results = simulator.results()
    assert results.engine_load.values.tolist() == [60, 60, 90] and results.time[0] == 60


@pytest.mark.parametrize("compiled", [True, False])
def test_tolerances_are_honoured(compiled):
    unused = pcc.make_simulator(compiled=compiled)

    def step(tolerance):
        simulator = copy.deepcopy(unused)
        simulator.settings.reltol = simulator.settings.abstol = tolerance
        return simulator.make_step(INPUTS)

    exact = step(1e-10)
    assert np.abs(step(1e-7) - exact).max() < np.abs(step(1e-3) - exact).max() / 10


@pytest.mark.parametrize(
    ("name", "value"),
    [("integration_tool", "cvodes"), ("integration_opts", {"max_num_steps": 1}), ("t_step", 0), ("rel_tol", 1e-6)],
)
def test_settings_that_would_have_no_effect_are_refused(name, value, simulator):
    with pytest.raises(ValueError, match=name):
        simulator.set_param(**{name: value})
    setattr(simulator.settings, name, value)
    with pytest.raises(ValueError, match=name):
        simulator.make_step(INPUTS)


def test_wrong_noise_is_refused_before_the_plant_moves(simulator):
    untouched = copy.deepcopy(simulator)
    with pytest.raises(ValueError, match="23 temperatures"):
        simulator.make_step(INPUTS, v0=np.zeros(5))
    with pytest.raises(ValueError, match="make_step"):
        simulator.simulate()
    np.testing.assert_allclose(simulator.make_step(INPUTS, v0=np.ones(23)), untouched.make_step(INPUTS) + 1)


def test_algebraic_states_can_be_initialised(simulator):
    at_rest = simulator.z0.cat.full()
    simulator.z0 = 1.01 * at_rest
    np.testing.assert_allclose(simulator.init_algebraic_variables().cat.full(), at_rest, rtol=1e-3, atol=1e-6)
