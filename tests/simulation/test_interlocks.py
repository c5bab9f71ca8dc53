import numpy as np
import pytest
import xarray as xr
from stress import stress

import pcc_toolbox as pcc
from pcc_toolbox.simulation.stepper import TOLERANCE


def balance_error(run, start_kg):
    """CO2 released, liquefied and taken up by the solvent, over that burnt."""
    burnt = 40 * (run.co2_inflow + run.co2_from_generators + run.co2_untreated).sum()
    liquefied = 1000 * (run.co2_stored_in_tank + run.co2_offloaded)[-1]
    return ((40 * run.co2_released.sum() + liquefied + run.co2_inventory[-1] - start_kg) / burnt).item() - 1


def test_a_stop_cools_the_plant_and_capture_waits_until_it_is_warm(ship):
    run = pcc.simulate(ship, np.repeat([65, 0, 65], [300, 400, 500]))
    before, stop, after = run.isel(time=299), run.isel(time=slice(300, 700)), run.isel(time=slice(700, None))
    assert (stop.standby == 1).all() and (stop.bypass_percent == 100).all()
    assert not stop.fuel_flow.any() and not stop.reboiler_duty.any() and not stop.capture_rate.any()
    assert stop.reboiler_temperature[-1] < before.reboiler_temperature - 20
    assert 3 < after.standby.sum() < 60 and (after.standby.diff("time") <= 0).all()
    assert after.reboiler_temperature.where(after.standby == 0).min() > 385.15
    assert after.capture_rate[-1].item() == pytest.approx(before.capture_rate.item(), abs=0.05)
    assert abs(balance_error(run, before.co2_inventory)) < 1e-3


def test_a_full_tank_stops_capture_until_it_is_emptied():
    scenario = {"load_percent": [65, 65], "offload_at": [4]}
    study = {"plant": "two_stroke", "controllers": ["scheduled"], "steps": 450, "scenarios": {"a": scenario}}
    results = pcc.run_study({**study, "tank": {"volume_m3": 6}}, progress=False)
    run, capacity = results.dataset.squeeze(), 6 * 0.95 * 1.069
    assert 0.98 * capacity < run.co2_stored_in_tank.max() <= capacity
    full = run.isel(time=slice(200, 360))
    assert (full.standby == 1).all() and not full.co2_product.any() and (full.co2_released >= full.co2_inflow).all()
    assert run.co2_offloaded[360] == run.co2_stored_in_tank[359] and run.capture_rate[-1] > 45
    assert results.summary.capture_shortfall_points[0] < 1 and any("tank fills" in each for each in results.warnings)


def test_the_do_mpc_simulator_has_the_same_interlocks():
    load = np.repeat([0.0, 65], [3, 12])
    simulator, expected = pcc.make_simulator("two_stroke", load), pcc.simulate("two_stroke", load)
    inputs = simulator.u0.cat.full()
    for _ in load:
        simulator.make_step(inputs)
    xr.testing.assert_allclose(simulator.results(), expected, atol=0.01, rtol=1e-3)
    simulator.offload()
    simulator.make_step(inputs)
    assert simulator.results().co2_offloaded[-1] == simulator.results().co2_stored_in_tank[-2] > 0


def test_random_stops_and_starts_break_nothing(ship):
    met = stress(ship, 3000, seed=3)
    assert met.least > -TOLERANCE and met.starts > 2
