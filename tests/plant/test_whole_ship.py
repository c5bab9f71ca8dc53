"""The ship's own generators and boiler, its fuels, and the account of a steady state."""

import pytest

import pcc_toolbox as pcc


def plant(**tables):
    return pcc.load_study({"plant": "two_stroke", **tables}).base.ship


def demands(ship):
    return ship.auxiliaries.sea_kw, ship.auxiliaries.port_kw, ship.steam.port_demand_kw


def test_a_type_and_size_fill_the_demands_that_are_not_given():
    tanker = {"ship_type": "Oil tanker", "ship_size": 50_000}
    assert demands(plant(auxiliaries=tanker)) == (510, 720, 2700)
    assert demands(plant(auxiliaries=tanker | {"sea_kw": 600}, steam={"port_demand_kw": 0})) == (600, 720, 0)
    assert demands(plant(auxiliaries=tanker | {"ship_size": 60_000})) == (560, 620, 3250)


@pytest.mark.parametrize(
    ("auxiliaries", "cause"),
    [
        ({"ship_type": "oil_tankr", "ship_size": 1}, "oil_tanker"),
        ({"ship_type": "container"}, "ship_size, in TEU"),
        ({"ship_size": 5000}, "needs ship_type"),
        ({"sea_kw": -1}, "sea_kw"),
    ],
)
def test_bad_auxiliaries_are_refused(auxiliaries, cause):
    with pytest.raises(ValueError, match=cause):
        plant(auxiliaries=auxiliaries)


def test_the_papers_ship_has_no_auxiliaries():
    with pytest.raises(ValueError, match="auxiliaries applies only to a real ship"):
        pcc.load_study({"plant": "paper", "auxiliaries": {"sea_kw": 500}})


def test_the_price_follows_the_fuel_unless_it_is_given():
    prices = {fuel: plant(engine={"fuel": fuel}).economics.fuel_price_usd_per_kg for fuel in ("vlsfo", "lng")}
    assert prices == {"vlsfo": 0.6, "lng": 0.7}
    priced = plant(engine={"fuel": "lng"}, economics={"fuel_price_usd_per_kg": 0.55})
    assert priced.economics.fuel_price_usd_per_kg == 0.55


def test_a_plant_file_of_version_1_stays_the_ship_that_it_was(tmp_path):
    (path := tmp_path / "old.toml").write_text('version = 1\nbase = "four_stroke"\n[engine]\nfuel = "lng"\n')
    old = pcc.load_plant(path)
    assert demands(old) == (0, 0, 0) and old.engine.methane_slip_percent == 0
    assert (old.economics.fuel_price_usd_per_kg, old.economics.disposal_usd_per_kg) == (0.8, 0)


@pytest.fixture(scope="module")
def gas_ship():
    """At 60 % load, with the generators' exhaust treated and the CO2 sold."""
    ship = plant(engine={"fuel": "lng"}, auxiliaries={"treated": True}, economics={"disposal_usd_per_kg": -0.02})
    return pcc.steady_state(ship, 60)


def test_treated_exhaust_goes_through_the_plant(gas_ship):
    generators = 2.75 * 920 / (0.45 * 48_000)
    assert gas_ship["co2_from_ship_generators"] == pytest.approx(generators) and gas_ship["co2_untreated"] == 0
    made = gas_ship["co2_from_ship"] + 2.75 * gas_ship["fuel_flow"] / 3600
    assert gas_ship["co2_inflow"] == pytest.approx(made)
    left = gas_ship["co2_released"] + gas_ship["co2_product"]
    assert left == pytest.approx(made + gas_ship["co2_from_generators"], rel=1e-5)


def test_methane_is_priced_and_a_sale_earns(gas_ship):
    generators = 920 / (0.45 * 48_000) + gas_ship["generator_fuel"] / 3600
    methane = 28 * (0.017 * gas_ship["engine_fuel"] / 3600 + 0.031 * generators)
    assert gas_ship["methane_released"] == pytest.approx(methane)
    fuel = 0.7 * (gas_ship["fuel_flow"] + gas_ship["generator_fuel"]) / 3600
    liquefied = (-0.02 + 0.0015 * 2) * gas_ship["co2_product"]
    assert gas_ship["cost_rate"] == pytest.approx(0.09 * (gas_ship["co2_released"] + methane) + fuel + liquefied)
