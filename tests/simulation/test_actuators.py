"""Rate limits and lags, wherever the rig is stepped."""

import numpy as np
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.simulation.rig import Rig
from pcc_toolbox.steady.schedule import steady_schedule

SLOW = pcc.Plant().updated(
    {
        "instruments": {"temperature_lag_s": 40, "analyser_delay_s": 120},
        "actuators.rate_limit_percent_per_min": {"solvent_flow": 15},
    }
)
MOST_L_PER_S = 0.1 * np.ptp(SLOW.bounds.solvent_flow_l_per_s)


def test_instruments_and_rate_limits_need_no_new_equations():
    assert steady_schedule(SLOW) is steady_schedule(pcc.Plant()) is steady_schedule(pcc.load_plant("paper"))
    start = steady_schedule(SLOW).at(60)
    slow, quick = (Rig(plant, start.values, start.drives) for plant in (SLOW, pcc.Plant()))
    assert slow.stepper.integrator is quick.stepper.integrator


def test_results_hold_what_was_asked_and_what_took_effect():
    most = SLOW.bounds.solvent_flow_l_per_s[1]
    run = pcc.simulate(SLOW, steps=12, solvent_flow=most, seawater_flow=SLOW.bounds.seawater_flow_l_per_s[1])
    assert (run.solvent_flow_asked == most).all() and (run.seawater_flow == run.seawater_flow_asked).all()
    assert np.diff(run.solvent_flow)[0] == pytest.approx(MOST_L_PER_S) and run.solvent_flow[-1] == most


def test_do_mpcs_simulator_keeps_the_limit_at_any_step_and_after_a_reset():
    simulator = pcc.make_simulator(SLOW)
    before = simulator.u0.cat.full().ravel()
    asked = before + np.array([40, 0, 0])
    simulator.reset_history()
    simulator.set_param(t_step=20)
    at_rest = simulator.analyser
    simulator.make_step(asked)
    assert simulator.analyser == pytest.approx(at_rest)
    simulator.u0 = before
    simulator.make_step(asked)
    run = simulator.results()
    np.testing.assert_allclose(run.solvent_flow, before[0] + MOST_L_PER_S / 2)
    assert (run.solvent_flow_asked == asked[0]).all()


def test_the_burner_trips_at_once_and_all_else_keeps_to_its_limit():
    ship = pcc.load_plant("two_stroke")
    most_fuel = ship.bounds.fuel_flow_kg_per_h[1]
    run = pcc.simulate(ship, np.repeat([65, 0, 65], [8, 40, 6]), fuel_flow=most_fuel)
    moves = np.diff(run[["solvent_flow", "fuel_flow", "seawater_flow"]].to_array().values.T, axis=0)
    assert np.argwhere(abs(moves) > 40.001 * ship.most_moves_per_s).tolist() == [[7, 1]]
    assert not run.fuel_flow[8:48].any() and (run.fuel_flow_asked == most_fuel).all()
