"""The sea, the washes and the equipment's own limits."""

import pytest

import pcc_toolbox as pcc
from pcc_toolbox.plant.signals import OUTPUTS
from pcc_toolbox.simulation.rest import steady_values
from pcc_toolbox.simulation.system import plant_dae

DRIVES = 25, 250, 30, 85


def at_rest(changes):
    plant = pcc.load_plant("two_stroke").updated(changes)
    return dict(zip(OUTPUTS, plant_dae(plant).output(steady_values(plant, DRIVES), DRIVES).nonzeros(), strict=True))


@pytest.fixture(scope="module")
def usual():
    return at_rest({})


def test_one_sea_reaches_all_that_it_cools_unless_a_key_is_given():
    plant = pcc.load_plant("two_stroke").updated({"cooler.seawater_temperature_k": 295, "flue_gas.temperature_k": 310})
    assert plant.desorber.condenser_temperature_k == plant.machinery.cooling_temperature_k == 303
    assert (plant.cooler.seawater_outlet_temperature_k, plant.flue_gas.temperature_k) == (305, 310)
    assert plant.updated({"cooler.seawater_temperature_k": 305.15}) == pcc.load_plant("two_stroke")
    assert pcc.Plant().updated({"cooler.seawater_temperature_k": 295}).flue_gas == pcc.Plant().flue_gas


def test_co2_beyond_the_compressor_is_vented_and_counted_as_released(usual):
    limited = at_rest({"capacities.compressor_kw": 0.8 * usual["compressor_power"]})
    assert limited["co2_product"] == pytest.approx(0.8 * usual["co2_product"], rel=1e-4)
    assert limited["co2_vented"] == pytest.approx(0.2 * usual["co2_product"], rel=1e-3)
    in_funnel = [each["co2_released"] - each["co2_from_generators"] for each in (limited, usual)]
    assert in_funnel[0] - in_funnel[1] == pytest.approx(limited["co2_vented"])


def test_gas_beyond_the_blower_is_bypassed(usual):
    most = 0.8 * usual["blower_power"]
    limited = at_rest({"capacities.blower_kw": most})
    assert 0.6 * most < limited["blower_power"] <= most and limited["bypass_percent"] > 10


def test_the_steady_optimum_vents_nothing_for_the_floor(usual):
    plant = pcc.load_plant("two_stroke").updated({"capacities.compressor_kw": 0.8 * usual["compressor_power"]})
    with pytest.raises(pcc.InfeasibleError, match="capture_floor_percent"):
        pcc.steady_state(plant, 85)


def test_the_wash_returns_water_and_takes_power(usual):
    washed = at_rest({"washes.water_height_m": 2})
    saved = usual["make_up_water"] - washed["make_up_water"]
    assert saved > 0.2 and 2400 < washed["wash_duty"] / saved < 3200  # its latent heat, and some of the gas's own
    assert washed["electric_power"] > usual["electric_power"] and washed["capture_rate"] == usual["capture_rate"]


def test_the_cold_of_lng_spares_refrigeration():
    warm, cold = (at_rest({"engine.fuel": "lng", "machinery.uses_fuel_cold": used}) for used in (False, True))
    spared = warm["refrigeration_duty"] - cold["refrigeration_duty"]
    assert 600 < spared / (warm["engine_fuel"] / 3600) < 750 and cold["electric_power"] < warm["electric_power"] - 50
