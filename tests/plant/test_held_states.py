"""The buffer, the pipes, the reboiler's stored CO2 and the boiler's lag."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pcc_toolbox as pcc
from pcc_toolbox.plant.properties import CO2, Species
from pcc_toolbox.plant.signals import OUTPUTS
from pcc_toolbox.plant.states import PIPE_CELLS, all_states
from pcc_toolbox.plant.streams import Stream
from pcc_toolbox.plant.units.vessels import Vessel
from pcc_toolbox.simulation.rest import steady_values
from pcc_toolbox.simulation.stepper import Stepper
from pcc_toolbox.simulation.system import plant_dae

DRIVES = np.array([20.0, 200, 10, 70])
DEMANDS = (920, 500)
RUNNING = (1, 1, 1, *DEMANDS)


def outputs_of(plant, values):
    return dict(zip(OUTPUTS, plant_dae(plant).output(values, DRIVES).nonzeros(), strict=True))


@pytest.fixture(scope="module")
def plant():
    return pcc.load_plant("two_stroke")


@pytest.fixture(scope="module")
def rest(plant):
    return steady_values(plant, DRIVES)


def test_they_change_no_steady_output_but_the_inventory(plant, rest):
    plain = plant.without_held_states()
    held, without = outputs_of(plant, rest), outputs_of(plain, steady_values(plain, DRIVES))
    assert held.pop("co2_inventory") > 1.5 * without.pop("co2_inventory")
    assert held == pytest.approx(without, rel=1e-4, abs=1e-9)


def test_the_reboilers_inventory_grows_with_its_volume(plant, rest):
    larger = plant.updated({"reboiler.volume_m3": plant.reboiler.volume_m3 + 18})
    grown = outputs_of(larger, steady_values(larger, DRIVES, near=rest))["co2_inventory"]
    kmol_per_m3 = rest[[state.name for state in all_states(plant)].index("reboiler_liquid_co2")]
    assert grown - outputs_of(plant, rest)["co2_inventory"] == pytest.approx(18 * kmol_per_m3 * CO2.molar_mass)


def test_the_co2_balance_closes_through_steps_and_a_stop(plant, rest):
    seconds = 2.0
    stepper = Stepper(plant, rest, seconds=seconds, tolerance=1e-5)
    stages = [
        (12, 400, 30, 90, *RUNNING),
        (7, 0, 12, 0, 0, 0, 1, *DEMANDS),
        (16, 300, 12, 50, 0, 1, 1, *DEMANDS),
        (35, 100, 0, 50, *RUNNING),
    ]
    start = outputs_of(plant, rest)["co2_inventory"]
    gained = 0.0
    for drives in stages:
        rows = np.array([stepper.step(drives) for _ in range(300)])
        run = dict(zip(OUTPUTS, rows.T, strict=True))
        made = run["co2_inflow"] + run["co2_from_generators"] + run["co2_untreated"]
        gained += seconds * (made - run["co2_released"] - run["co2_product"]).sum()
        assert run["co2_inventory"][-1] - start == pytest.approx(gained, abs=3)  # kg, of about 3000 that are held
    assert abs(gained) > 100


def test_the_boilers_steam_takes_its_lag_to_come_63_percent_of_the_way(plant, rest):
    stepper = Stepper(plant, rest, seconds=plant.actuators.boiler_lag_s)
    more_fuel = (20, 250, 10, 70, *RUNNING)
    runs = [outputs_of(plant, rest), *(dict(zip(OUTPUTS, stepper.step(more_fuel), strict=True)) for _ in range(12))]
    heat = np.array([run["reboiler_duty"] + run["dumped_heat"] for run in runs])
    assert (heat[1] - heat[0]) / (heat[-1] - heat[0]) == pytest.approx(1 - np.exp(-1), abs=0.002)


@pytest.mark.parametrize("cells", [1, PIPE_CELLS])
def test_a_vessels_mean_delay_is_its_volume_over_its_flow(cells):
    volume, flow = 1.5, 0.02

    def rates(_, values):
        """The last two values gather what the outlet still lacks of a unit step, which comes to the mean delay."""
        vessel = Vessel(volume, values[:-2], Stream(Species(0, flow, 0, 0), 1.0), flow)
        return [*vessel.rates, 1 - vessel.outlet.flow.co2 / flow, 1 - vessel.outlet.temperature]

    run = solve_ivp(rates, (0, 2000), np.zeros(2 * cells + 2), rtol=1e-6)
    assert run.y[-2:, -1] == pytest.approx(volume / flow, rel=1e-4)


def test_the_papers_plant_answers_a_step_as_in_release_87026b8():
    run = pcc.simulate("paper", [60] + [85] * 29, solvent_flow=60, fuel_flow=3500, seawater_flow=50)
    released = {
        "capture_rate": [62.6551, 62.9233],
        "reboiler_temperature": [391.2036, 391.4632],
        "co2_inventory": [4979.3707, 4671.6479],
        "flooding_percent": [117.0042, 117.0042],
        "absorber_pressure_drop": [13.8121, 13.4359],
        "desorber_pressure_drop": [0.4488, 0.4647],
    }
    for name, values in released.items():
        assert run[name].values[[4, 29]] == pytest.approx(values, abs=2e-3)
