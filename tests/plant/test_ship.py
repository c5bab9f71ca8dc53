import re

import pytest

import pcc_toolbox as pcc
from pcc_toolbox.plant.ship.engine import engine_output
from pcc_toolbox.plant.ship.fuels import FUELS
from pcc_toolbox.plant.ship.liquefaction import liquefaction, tank_capacity_kg
from pcc_toolbox.plant.ship.parameters import Machinery, Tank
from pcc_toolbox.plant.ship.supply import Switches, ship_supply
from pcc_toolbox.plant.signals import OUTPUTS
from pcc_toolbox.simulation.rest import steady_values
from pcc_toolbox.simulation.system import plant_dae
from pcc_toolbox.steady.schedule import steady_schedule

TABLE = {
    "load_percent": [25, 100],
    "fuel_g_per_kwh": [200, 170],
    "exhaust_kg_per_kwh": [10, 7],
    "exhaust_temperature_k": [500, 560],
}


def supply(plant, load, fuel_kg_per_h=0, solvent_l_per_s=15):
    return ship_supply(plant, load, fuel_kg_per_h / 3600, solvent_l_per_s / 1000, Switches())


def at_rest(plant, *drives):
    return dict(zip(OUTPUTS, plant_dae(plant).output(steady_values(plant, drives), drives).nonzeros(), strict=True))


@pytest.mark.parametrize(
    ("preset", "load", "exhaust_kg_per_kwh", "celsius"),
    [("four_stroke", 75, 7.29, 365), ("two_stroke", 100, 8.55, 226), ("two_stroke", 80, 9.15, 207)],
)
def test_engines_follow_their_makers_guides(preset, load, exhaust_kg_per_kwh, celsius):
    engine = pcc.load_plant(preset).engine
    output, kwh_per_s = engine_output(engine, load), load / 100 * engine.count * engine.rated_power_kw / 3600
    assert output.exhaust / kwh_per_s == pytest.approx(exhaust_kg_per_kwh, rel=0.02)
    assert output.temperature - 273.15 == pytest.approx(celsius, abs=8)
    assert engine_output(engine, 0)[:2] == (0, 0)


def test_an_own_table_is_interpolated_and_held():
    engine = pcc.load_plant("two_stroke").updated({"engine.table": TABLE}).engine
    assert engine_output(engine, 50).fuel == pytest.approx(7750 * 0.190 / 3600, rel=1e-4)
    assert engine_output(engine, 10).temperature == pytest.approx(500, abs=0.01)


@pytest.mark.parametrize(
    ("fuel", "co2", "megajoules"),
    [("heavy_fuel_oil", 3.114, 40.2), ("marine_gas_oil", 3.206, 42.7), ("lng", 2.75, 48), ("methanol", 1.375, 19.9)],
)
def test_each_fuel_gives_the_same_work_and_its_own_co2(fuel, co2, megajoules):
    plant = pcc.load_plant("two_stroke").updated({"engine.fuel": fuel})
    alone, fired = supply(plant, 100), supply(plant, 100, fuel_kg_per_h=360)
    assert alone.engine_fuel * megajoules == pytest.approx(15500 / 3600 * 0.175 * 1.025 * 40.2, rel=1e-3)
    assert fired.exhaust.flow.co2 * 44.01 == pytest.approx(co2 * (alone.engine_fuel + 0.1))
    assert fired.heat - alone.heat == pytest.approx(0.1 * 1000 * megajoules * 0.85)
    assert fired.gas.flow.n2 > alone.gas.flow.n2


def test_waste_heat_respects_the_steam_and_serves_the_ship_first():
    plant = pcc.load_plant("two_stroke")
    usual = supply(plant, 80)
    assert usual.exhaust.temperature == pytest.approx(plant.reboiler.steam_temperature_k + 15, abs=0.01)
    assert usual.duties["waste_heat"] - usual.heat == pytest.approx(500, abs=0.01)
    assert supply(plant.updated({"reboiler.steam_temperature_k": 470, "steam.pinch_k": 30}), 80).heat < 0.01
    assert supply(plant.updated({"steam.ship_demand_kw": 5000}), 80).heat < 0.01


@pytest.mark.parametrize(("kpa", "kwh_per_t", "kg_per_m3"), [(700, 119, 1152), (1500, 102, 1069)])
def test_liquefaction_and_tank(kpa, kwh_per_t, kg_per_m3):
    tank = Tank(pressure_kpa=kpa, volume_m3=1)
    each = liquefaction(180, 313.15, tank, Machinery())
    assert (each.compression_kj + each.refrigeration_kj) / 3.6 == pytest.approx(kwh_per_t, abs=1)
    assert tank_capacity_kg(tank) == pytest.approx(0.95 * kg_per_m3, abs=1)


def test_electricity_is_paid_for_in_fuel_and_co2(ship):
    plant = pcc.load_plant(ship)
    state = steady_schedule(plant).at(85)
    duties, fuel = state.duties(), FUELS[plant.engine.fuel]
    machines = [duties[name] for name in ("blower", "pumps", "compression", "refrigeration")]
    assert min(machines) > 10 and sum(machines) == pytest.approx(state["electric_power"])
    burnt = (state["engine_fuel"] + state["fuel_flow"] + state["generator_fuel"]) / 3600 * fuel.co2_kg
    burnt += plant.auxiliaries.sea_kw / (0.45 * fuel.heating_value_kj) * fuel.co2_kg
    assert burnt == pytest.approx(state["co2_released"] + state["co2_product"], rel=1e-6)
    tax = plant.economics.carbon_price_usd_per_kg * state["co2_released"]
    bought = plant.economics.fuel_price_usd_per_kg * (state["fuel_flow"] + state["generator_fuel"]) / 3600
    assert state["cost_rate"] == pytest.approx(tax + bought + (0.09 + 0.0015 * 2) * state["co2_product"])
    assert not any(each.breaches or each["bypass_percent"] > 0.01 for each in steady_schedule(plant).states)


def test_bypass_holds_a_narrow_absorber_at_its_share_of_flooding():
    plant = pcc.load_plant("two_stroke").updated({"absorber.diameter_m": 2.8})
    easy, hard = at_rest(plant, 8, 50, 10, 30), at_rest(plant, 20, 250, 10, 100)
    assert easy["bypass_percent"] < 0.01 and hard["bypass_percent"] > 30
    assert 79.9 < hard["flooding_percent"] <= 80
    assert hard["capture_rate"] == pytest.approx(100 * hard["co2_product"] / hard["co2_inflow"])
    assert hard["capture_rate"] < 100 - hard["bypass_percent"]


@pytest.mark.parametrize(
    ("preset", "changes", "cause"),
    [
        ("two_stroke", {"steam.ship_demand_kw": 9000, "bounds.fuel_flow_kg_per_h": [0, 1]}, "even with the fired"),
        ("two_stroke", {"desorber.diameter_m": 0.3}, "floods even at the least load.*desorber.diameter_m"),
        ("two_stroke", {"tank.pressure_kpa": 500}, "tank.pressure_kpa.*triple point"),
        ("two_stroke", {"engine.table": {**TABLE, "exhaust_temperature_k": [230, 290]}}, "230.*check its unit"),
        ("two_stroke", {"engine.table": {**TABLE, "fuel_g_per_kwh": [180]}}, "has 1 values"),
        ("two_stroke", {"engine.table": {**TABLE, "load_percent": [100, 25]}}, "must rise"),
        ("two_stroke", {"flue_gas.recovery_drop_k": 100}, "does not apply to a real ship"),
        ("paper", {"tank.volume_m3": 5}, "tank applies only to a real ship"),
        ("paper", {"engine.fuel": "lng"}, "engine.fuel applies only to a real ship"),
    ],
)
def test_a_plant_that_cannot_work_is_refused_with_its_cause(preset, changes, cause):
    with pytest.raises(ValueError, match=cause):
        pcc.load_study({"plant": preset}, changes)
    with pytest.raises(ValueError, match=cause):
        pcc.steady_state(pcc.load_plant(preset).updated(changes))


def test_steady_prints_streams_and_duties_and_refuses_standby(command):
    code, output, _ = command("steady", "--plant", "four_stroke", "--load", 85)
    assert (
        code == 0 and re.search(r"^rich +3\d\d\.\d ", output, re.M) and re.search(r"^refrigeration +\d", output, re.M)
    )
    assert "standby" in command("steady", "--plant", "four_stroke", "--load", 10)[2]
