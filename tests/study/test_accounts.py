"""A tanker's round trip, against a hand calculation."""

import numpy as np
import pytest

import pcc_toolbox as pcc

# Hours, load in %, and the share of the carbon price that is due.
LEGS = [(72, 0, 0), (6, 30, 0.5), (192, 72, 0.5), (72, 0, 1), (48, 70, 1), (72, 0, 1), (66, 55, 0.5), (72, 0, 0)]
LEGS += [(120, 60, 0)]
TANKER = {
    "plant": "two_stroke",
    "controllers": ["scheduled"],
    "engine": {"rated_power_kw": 7200},
    "auxiliaries": {"sea_kw": 510, "port_kw": 720},
    "steam": {"ship_demand_kw": 400, "port_demand_kw": 2700},
    "economics": {"fuel_price_usd_per_kg": 0.58},
    "scenarios": {
        "round_trip": {
            "legs": [
                {"hours": hours, "load_percent": load, "carbon_price_share": share, "offload": number == 3}
                for number, (hours, load, share) in enumerate(LEGS)
            ]
        }
    },
}
CO2_PER_FUEL = 3.114
HEATING_VALUE_KJ = 40_200
STEP_H = 40 / 3600


def ships_fuel_kg_per_h(load):
    """Of the main engine, the generators and the boiler, with no capture plant."""
    x, tabled = load / 100, np.arange(30, 101, 10) / 100
    engine = 7200 * x * np.interp(x, tabled, 0.175 * (0.455 * tabled**2 - 0.710 * tabled + 1.280))
    exhaust_kg_per_s = 7200 * x * 8.55 * (1 + (37 * x**3 - 83 * x**2 + 31 * x + 15) / 100) / 3600
    exhaust_c = 377 + 262 * x**2 - 413 * x
    waste_heat = exhaust_kg_per_s * 1.07 * (exhaust_c - 140 - 15)
    generators = 3600 * (510 if load else 720) / (0.45 * HEATING_VALUE_KJ)
    boiler = 3600 * max((400 if load else 2700) - waste_heat, 0) / (0.85 * HEATING_VALUE_KJ)
    return np.array([engine, generators, boiler])


@pytest.fixture(scope="module")
def sailed():
    results = pcc.run_study(TANKER, progress=False)
    return results.summary.iloc[0], results.dataset.squeeze(), results


def test_the_ships_own_co2(sailed):
    row, _, _ = sailed
    by_source = sum(hours * ships_fuel_kg_per_h(load) for hours, load, _ in LEGS) * CO2_PER_FUEL / 1000
    assert [row.engine_co2_t, row.ship_generators_co2_t, row.ship_boiler_co2_t] == pytest.approx(by_source, rel=1e-3)
    assert row.ship_co2_t == pytest.approx(by_source.sum(), rel=1e-3)
    assert row.net_co2_avoided_percent == pytest.approx(100 * row.net_co2_avoided_t / by_source.sum(), rel=1e-3)


def test_all_co2_is_released_or_liquefied_or_in_the_solvent(sailed):
    row, run, _ = sailed
    own = sum(hours * ships_fuel_kg_per_h(load).sum() for hours, load, _ in LEGS)
    extra = STEP_H * (run.fuel_flow + run.generator_fuel).sum().item()
    found = 0.04 * run.co2_released.sum().item() + row.co2_liquefied_t + row.co2_stored_t
    assert found == pytest.approx(CO2_PER_FUEL * (own + extra) / 1000, rel=1e-3)
    kept = row.co2_liquefied_t + row.co2_stored_t - CO2_PER_FUEL * extra / 1000
    assert row.net_co2_avoided_t == pytest.approx(kept, rel=1e-3)


def test_the_money_against_the_ship_with_no_plant(sailed):
    row, run, _ = sailed
    shares = np.repeat([share for *_, share in LEGS], [round(hours / STEP_H) for hours, *_ in LEGS])
    without = sum(0.09 * share * hours * CO2_PER_FUEL * ships_fuel_kg_per_h(load).sum() for hours, load, share in LEGS)
    carbon = 0.09 * 40 * shares @ run.co2_released.values
    fuel = 0.58 * STEP_H * (run.fuel_flow + run.generator_fuel).sum().item()
    disposal, solvent = 90 * row.co2_liquefied_t, 1.5 * 2 * row.co2_liquefied_t
    lines = [row.carbon_saved_usd, row.extra_fuel_usd, row.disposal_usd, row.solvent_usd]
    assert lines == pytest.approx([without - carbon, fuel, disposal, solvent], rel=1e-3)
    assert row.net_saving_usd == pytest.approx(without - carbon - fuel - disposal, rel=1e-3)
    assert row.saving_after_solvent_usd == pytest.approx(row.net_saving_usd - solvent, rel=1e-3)
    assert row.cost_usd == pytest.approx(carbon + fuel + disposal + solvent, rel=1e-3)


def test_every_step_is_kept_though_most_are_skipped(sailed):
    _, run, _ = sailed
    assert run.sizes["time"] == 720 * 90 and np.isfinite(run.capture_rate).all() and run.at_rest.mean() > 0.8
