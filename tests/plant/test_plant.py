import itertools
import runpy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pcc_toolbox as pcc
from pcc_toolbox.common.files import shipped
from pcc_toolbox.plant.signals import OUTPUTS, describe
from pcc_toolbox.plant.solvents.choice import solvent_of
from pcc_toolbox.plant.states import differential_states, measured_names
from pcc_toolbox.plant.units.schemes import inlet_weight
from pcc_toolbox.simulation.rest import steady_values
from pcc_toolbox.simulation.stepper import Stepper
from pcc_toolbox.simulation.system import plant_dae
from pcc_toolbox.steady.schedule import steady_schedule

MEA = solvent_of(pcc.Plant())


def at_rest(plant, *drives):
    return dict(zip(OUTPUTS, plant_dae(plant).output(steady_values(plant, drives), drives).nonzeros(), strict=True))


def test_model_has_the_papers_states_in_its_order():
    model, names = pcc.do_mpc_model("paper"), [state.name for state in differential_states(pcc.Plant())]
    assert (model.n_x, model.n_z, model.n_u, model.n_tvp, model.n_y) == (103, 7, 3, 1, 23)
    assert [names[k - 1] for k in (1, 21, 31, 71, 103)] == [
        "absorber_liquid_n2_1",
        "absorber_liquid_temperature_1",
        "absorber_gas_co2_1",
        "desorber_liquid_temperature_1",
        "reboiler_temperature",
    ]


@pytest.mark.parametrize(
    ("preset", "load"), [("paper", 25), ("paper", 90), ("heat_integrated", 25), ("two_stroke", 90)]
)
def test_steady_balances_close(preset, load):
    state = steady_schedule(pcc.load_plant(preset)).at(load)
    table, duties, solvent = state.streams(), state.duties(), solvent_of(state.plant)
    flow = {name: row.iloc[2:].to_numpy() / solvent.molar_mass for name, row in table.iterrows()}
    reflux = flow.get("reflux", np.zeros(4))
    make_up = flow["lean"] - flow["stripped"]
    assert make_up[1] == pytest.approx(0, abs=1e-12)
    entering, leaving = flow["flue_gas"] + make_up + reflux, flow["treated_gas"] + flow["overhead"]
    np.testing.assert_allclose(entering, leaving, rtol=1e-6)
    gas = {name: solvent.gas_enthalpy(flow[name], table.temperature_k[name]) for name in flow}
    liquid = {name: solvent.liquid_enthalpy(flow[name], table.temperature_k[name]) for name in flow}
    entering = gas["flue_gas"] + duties["reboiler"] + liquid["lean"] + liquid.get("reflux", 0)
    assert entering == pytest.approx(gas["treated_gas"] + gas["overhead"] + liquid["stripped"], rel=1e-6)


def test_co2_accumulates_as_the_flows_say(preset):
    start = pcc.steady_state(preset, 40)
    stepper, drives = Stepper(start.plant, start.values, seconds=0.5), [*start.inputs * [1.4, 1, 0.5], 80]
    run = dict(zip(OUTPUTS, np.array([stepper.step(drives) for _ in range(1600)]).T, strict=True))
    net = run["co2_inflow"] - run["co2_released"] - run["co2_product"]
    change = run["co2_inventory"][-1] - run["co2_inventory"][0]
    assert abs(change) > 50
    assert np.trapezoid(net, dx=0.5) == pytest.approx(change, rel=1e-3)


@given(st.floats(0.01, 0.6), st.floats(300, 420))
def test_co2_pressure_rises_with_loading_and_temperature(loading, temperature):
    pressure = MEA.co2_pressure(loading, temperature)
    assert MEA.co2_pressure(0.0, temperature) == 0 < pressure
    assert pressure < min(MEA.co2_pressure(loading + 0.01, temperature), MEA.co2_pressure(loading, temperature + 1))


def test_trends():
    plant = pcc.load_plant("heat_integrated")
    usual = at_rest(plant, 34, 0, 40, 60)
    assert at_rest(plant, 34, 300, 40, 60)["lean_loading"] < usual["lean_loading"]
    assert at_rest(plant, 45, 0, 40, 60)["reboiler_temperature"] < usual["reboiler_temperature"]
    assert at_rest(plant, 34, 0, 0, 60)["absorber_top_temperature"] > usual["absorber_top_temperature"]
    assert at_rest(plant.updated({"absorber.height_m": 20}), 34, 0, 40, 60)["capture_rate"] > usual["capture_rate"]
    assert at_rest(plant.updated({"exchanger.ua_kw_per_k": 100}), 34, 0, 40, 60)["capture_rate"] < usual["capture_rate"]


def test_every_corner_has_a_steady_state_below_the_steam(preset):
    plant = pcc.load_plant(preset)
    for corner in itertools.product(*zip(*plant.bounds.box(), strict=True), (20, 100)):
        outputs = at_rest(plant, *corner)
        assert outputs["reboiler_temperature"] < plant.reboiler.steam_temperature_k
        assert outputs["dumped_heat"] > -1e-6 and 0 <= outputs["capture_rate"] < 100


@pytest.mark.parametrize(
    "changes",
    [
        {"absorber.layers": 8, "desorber.layers": 3, "absorber.packing": "structured"},
        {"reboiler.pressure_kpa": 200, "desorber.pressure_kpa": 195, "absorber.sump_m3": 5},
        {"engine.rated_power_kw": 6000, "cooler.seawater_temperature_k": 285, "absorber.diameter_m": 6},
    ],
)
def test_a_changed_design_starts_by_itself(changes):
    plant = pcc.load_plant("heat_integrated").updated(changes)
    state = pcc.steady_state(plant, 60)
    assert state["co2_inflow"] == pytest.approx(state["co2_released"] + state["co2_product"], rel=1e-6)
    absorber = state.profiles().sel(column="absorber").dropna("layer")
    assert absorber.sizes["layer"] == plant.absorber.layers
    assert (absorber.loading.diff("layer") > 0).all()
    assert len(state.plot().axes) == 6


@pytest.mark.parametrize("preset", ["heat_integrated", "two_stroke"])
def test_graded_layers_give_the_answer_of_many(preset):
    captures = runpy.run_path(str(shipped("studies") / "layers.py"))["captures"]
    np.testing.assert_allclose(captures(preset, 5), captures(preset, 20), atol=1.5, rtol=0)


@given(st.floats(1e-3, 1e3))
def test_a_layers_mean_is_that_of_an_exponential(units):
    weight = inlet_weight(units)
    assert weight == pytest.approx(1 / units - 1 / np.expm1(min(units, 50)), abs=0.032)


def test_the_older_presets_report_hydraulics_and_keep_their_accounts(preset):
    state = steady_schedule(pcc.load_plant(preset)).at(85)
    assert state["absorber_pressure_drop"] > 1 and state["flooding_percent"] > 50
    assert state["electric_power"] == state["bypass_percent"] == 0
    assert state["co2_released"] == pytest.approx(state["co2_inflow"] * (1 - state["capture_rate"] / 100))


def test_a_signal_has_a_unit_only_if_it_is_declared():
    assert {describe(name)["units"] for name in measured_names(pcc.Plant())} == {"K"}
    assert describe("desorber_gas_co2_12")["units"] == "kmol/m^3"
    with pytest.raises(KeyError, match="wash_temperature"):
        describe("wash_temperature")


@pytest.mark.parametrize(
    ("key", "value", "output", "sign"),
    [
        ("absorber_reaction_factor", 0.5, "capture_rate", -1),
        ("absorber_channelling_fraction", 0.2, "capture_rate", -1),
        ("desorber_diffusion_factor", 0.05, "lean_loading", 1),
        ("desorber_volatility_factor", 1.0, "lean_loading", 1),
        ("structured_packing_share", 0.3, "absorber_pressure_drop", 1),
    ],
)
def test_a_fitted_factor_is_a_setting_of_one_plant(key, value, output, sign):
    usual = pcc.load_plant("two_stroke")
    changed, same = (at_rest(plant, 20, 200, 30, 60)[output] for plant in (usual.updated({"fit": {key: value}}), usual))
    assert sign * (changed / same - 1) > 0.002


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("paper", "absorber_reaction_factor"),
        ("two_stroke", "mixed_reaction_factor"),
        ("two_stroke", "random_packing_share"),
    ],
)
def test_a_factor_that_no_column_reads_is_refused(name, key):
    with pytest.raises(ValueError, match=f"fit.{key} applies only"):
        pcc.load_plant(name).updated({"fit": {key: 0.5}})
