import json
import sys

import numpy as np
import pyomo.environ as pyo
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.plant.signals import OUTPUTS
from pcc_toolbox.simulation.rest import steady_values
from pcc_toolbox.simulation.system import plant_dae
from pcc_toolbox.steady.optimum import SteadyOptimiser
from pcc_toolbox.steady.pyomo_model import start_cold
from pcc_toolbox.steady.schedule import SCHEDULE_LOADS, steady_schedule
from pcc_toolbox.steady.sensitivity import release_sensitivity

# Stands in for IDAES's program: it answers an NL file with a SOL file.
IPOPT_PROGRAM = """
import sys
import casadi as ca
if len(sys.argv) == 2:
    print("Ipopt 3.13.2, ASL(20190605)")
    sys.exit()
problem = ca.NlpBuilder()
problem.import_nl(sys.argv[1])
nlp = {"x": ca.vertcat(*problem.x), "f": problem.f, "g": ca.vertcat(*problem.g)}
solver = ca.nlpsol("s", "ipopt", nlp, {"expand": True, "ipopt.bound_relax_factor": 0})
found = solver(x0=problem.x_init, lbx=problem.x_lb, ubx=problem.x_ub, lbg=problem.g_lb, ubg=problem.g_ub)
x, duals, bounds = found["x"].nonzeros(), (-found["lam_g"]).nonzeros(), (-found["lam_x"]).nonzeros()
lines = ["Ipopt: Optimal Solution Found", "", "Options", 3, 1, 1, 0, len(duals), len(duals), len(x), len(x)]
lines += [*duals, *x, "objno 0 0"]
for name, sign in (("ipopt_zL_out", 1), ("ipopt_zU_out", -1)):
    entries = [f"{k} {value}" for k, value in enumerate(bounds) if sign * value > 0]
    lines += [f"suffix 4 {len(entries)} 13 0 0", name, *entries]
open(sys.argv[1][:-2] + "sol", "w").write("\\n".join(map(str, lines)) + "\\n")
"""


def released(state, inputs):
    drives = [*inputs, state["engine_load"]]
    outputs = plant_dae(state.plant).output(steady_values(state.plant, drives, state.values), drives)
    return float(outputs[list(OUTPUTS).index("co2_released")])


def test_converges_from_a_cold_start_at_every_load(preset):
    plant = pcc.load_plant(preset)
    optimiser = SteadyOptimiser(plant, 60)
    for load, scheduled in zip(SCHEDULE_LOADS, steady_schedule(plant).states, strict=True):
        start_cold(optimiser.model, plant, load)
        state = optimiser.solve(load)
        assert not state.breaches
        # heat_integrated has two optima, with the cooler off and on, that are all but equal.
        assert state["capture_rate"] == pytest.approx(scheduled["capture_rate"], abs=0.3)
        assert state["fuel_flow"] == pytest.approx(scheduled["fuel_flow"], abs=1e-3)


def test_the_optimum_stays_put_and_beats_its_neighbours(preset):
    state, run = pcc.steady_state(preset, 70), pcc.simulate(preset, 70, 200)
    for name in ("capture_rate", "reboiler_temperature", "lean_loading"):
        np.testing.assert_allclose(run[name], state[name], atol=1e-4, rtol=0)
    assert all(released(state, state.inputs * [share, 1, 1]) > state["co2_released"] for share in (0.97, 1.03))


def test_steady_gains_match_a_small_step():
    state = pcc.steady_state("heat_integrated", 80)
    change = released(state, state.inputs + [0, 0.1, 0]) - state["co2_released"]
    assert release_sensitivity(state)[0][1] == pytest.approx(change / 0.1, rel=1e-2)


@pytest.mark.parametrize(("key", "value"), [("capture_floor_percent", 97), ("desorber_top_temperature_k", [395, 400])])
def test_an_infeasible_request_names_its_limit(key, value):
    with pytest.raises(pcc.InfeasibleError, match=f"limits.{key}"):
        pcc.steady_state(pcc.Plant().updated({f"limits.{key}": value}), 90)


def test_users_can_extend_the_pyomo_model():
    model, solve = pcc.steady_pyomo_model("paper", 60)
    assert solve()["lean_loading"] > 0.14
    model.leaner = pyo.Constraint(expr=model.output["lean_loading"] <= 0.12)
    assert solve()["lean_loading"] == pytest.approx(0.12, abs=1e-5)


def test_the_idaes_program_is_used_where_it_is_installed(monkeypatch, tmp_path):
    monkeypatch.setenv("IDAES_DATA", str(tmp_path))
    monkeypatch.setitem(sys.modules, "idaes", None)
    usual, program = pcc.steady_state(), tmp_path / "bin" / "ipopt"
    program.parent.mkdir()
    program.write_text(f"#!{sys.executable}{IPOPT_PROGRAM}")
    program.chmod(0o755)
    state = pcc.steady_state()
    assert (usual.solver, state.solver) == ("IPOPT (CasADi)", "IPOPT (IDAES)")
    assert state["cost_rate"] == pytest.approx(usual["cost_rate"], rel=1e-5)
    assert state.binding[0].usd_per_h == pytest.approx(usual.binding[0].usd_per_h, rel=1e-3)
    model, solve = pcc.steady_pyomo_model()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.leaner = pyo.Constraint(expr=model.output["lean_loading"] <= 0.12)
    assert solve().solver == "IPOPT (IDAES)" and model.dual[model.leaner] < -1e-3


def test_command(command):
    code, output, _ = command("steady", "--plant", "heat_integrated", "--load", 60, "--json")
    state = json.loads(output)
    assert code == 0 and state["engine_load"] == 60 and state["capture_rate"] >= 60 and "IPOPT" in state["solver"]
    assert "Allowed: 20 to 100" in command("steady", "--load", 0.6)[2]
    assert "Did you mean paper?" in command("steady", "--plant", "papr")[2]


def test_the_cheaper_of_the_coolers_two_optima_is_found():
    best = pcc.steady_state("heat_integrated", 60)
    cooled = pcc.steady_state(pcc.load_plant("heat_integrated").updated({"bounds.seawater_flow_l_per_s": [30, 90]}), 60)
    assert best["cost_rate"] < 0.995 * cooled["cost_rate"]


def test_fuel_is_not_burnt_for_nothing_at_the_fold_between_two_states_of_the_desorber():
    cooled = 312.184
    plant = pcc.load_plant("two_stroke").updated(
        {
            "solvent": {"name": "piperazine", "make_up_temperature_k": cooled},
            "engine": {"rated_power_kw": 3600, "fuel": "lng"},
            "auxiliaries": {"sea_kw": 183.8, "treated": True},
            "steam.ship_demand_kw": 108,
            "flue_gas.temperature_k": cooled,
            "absorber": {"diameter_m": 1.776, "height_m": 1.618},
            "desorber": {"diameter_m": 0.829, "height_m": 3.293, "condenser_temperature_k": cooled},
            "exchanger.ua_kw_per_k": 64.09,
            "reboiler.ua_kw_per_k": 27.66,
            "cooler": {"seawater_temperature_k": 304.184, "seawater_outlet_temperature_k": 314.184},
            "bounds.solvent_flow_l_per_s": [0.16, 1.6],
            "bounds.fuel_flow_kg_per_h": [0, 9.26],
            "bounds.seawater_flow_l_per_s": [0.557, 1.508],
            "limits.capture_floor_percent": 0,
            "economics": {"carbon_price_usd_per_kg": 0, "disposal_usd_per_kg": 0, "solvent_loss_kg_per_t": 0},
        }
    )
    optimiser = SteadyOptimiser(plant.bare(), 49)
    floor = optimiser.model.limited["capture_rate"]
    floor.setlb(32)
    assert optimiser.solve(49)["fuel_flow"] > 5
    floor.setlb(0)
    assert optimiser.solve(49)["fuel_flow"] < 0.01
