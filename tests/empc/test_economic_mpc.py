from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from literal import literal_inputs

import pcc_toolbox as pcc
from pcc_toolbox.common.files import shipped
from pcc_toolbox.controllers.dnko import dnko_settings
from pcc_toolbox.controllers.dnko_paper import paper_settings
from pcc_toolbox.empc import qp
from pcc_toolbox.empc.families import economic_controller
from pcc_toolbox.empc.outlook import Outlook
from pcc_toolbox.empc.tuning import MpcTuning
from pcc_toolbox.koopman.windows import Rows
from pcc_toolbox.plant.states import measured_indices, measured_names
from pcc_toolbox.steady.schedule import steady_schedule

PLANT = pcc.Plant()
NEEDS_ECOS = pytest.mark.skipif(not find_spec("ecos"), reason="ECOS is not installed")


def controller(name="dnko", **changes):
    """With no care for a bump, so that one step shows what it plans."""
    model = pcc.KoopmanModel.load(shipped("models") / "paper" / name)
    settings = (dnko_settings if name == "dnko" else paper_settings)(PLANT, model)
    return economic_controller(model, replace(settings, takeover_move=np.inf, **changes))


def settled(mpc, seen, steps=12):
    """The decision once the plan has stopped changing."""
    return [mpc.step(seen) for _ in range(steps)][-1]


def observation(**changes):
    state, forecast = steady_schedule(PLANT).at(60), np.linspace(60, 85, 80)[:, None]
    names, temperatures = tuple(measured_names(PLANT)), state.values[measured_indices(PLANT)]
    return replace(pcc.Observation(0, temperatures, names, state.inputs, forecast), **changes)


def at_rest(model, seen):
    rows = seen.previous_input, seen.forecast[0], seen.measurements, model.scaling.target_mean
    return Rows(*(np.tile(row, (model.recipe.history + 1, 1)) for row in rows))


def planned(decision):
    return np.column_stack([decision.prediction[name] for name in ("solvent_flow", "fuel_flow", "seawater_flow")])


def test_predictions_equal_the_models_rollout():
    mpc, seen = controller("dnko_paper", floors={"capture_rate": 78}), observation()
    decision = mpc.step(seen)
    assert np.ptp(planned(decision)[:, 0]) > 1
    rollout = mpc.model.predict(at_rest(mpc.model, seen), planned(decision), seen.forecast[: mpc.horizon])
    predicted = np.column_stack([decision.prediction[target] for target in mpc.model.signals.targets])
    np.testing.assert_allclose(predicted, rollout, atol=1e-6, rtol=0)


@pytest.mark.parametrize(
    "changes", [{}, {"floors": {"capture_rate": 80}}, {"output_limits": {"reboiler_temperature": (390, 398)}}]
)
def test_solution_equals_that_of_the_literal_problem(changes):
    mpc, seen = controller("dnko_paper", **changes), observation()
    decision = mpc.step(seen)
    literal = literal_inputs(mpc.model, mpc.settings, at_rest(mpc.model, seen), seen.forecast, solver="CLARABEL")
    assert not decision.fallback
    np.testing.assert_allclose(planned(decision) / mpc.high, literal / mpc.high, atol=1e-3)


@pytest.mark.parametrize("broken", [1, 2, 3, pytest.param(4, marks=NEEDS_ECOS), 5])
def test_a_failed_solver_falls_through_to_the_next(monkeypatch, broken):
    expected, solve_with = controller().step(observation()).inputs, qp.solve_with

    def failing(solver, program):
        if solver in qp.SOLVERS[:broken]:
            raise ArithmeticError
        return solve_with(solver, program)

    monkeypatch.setattr(qp, "solve_with", failing)
    decision = controller().step(observation())
    if broken < len(qp.SOLVERS):
        assert decision.fallback == "; ".join(f"{solver} failed" for solver in qp.SOLVERS[:broken])
        np.testing.assert_allclose(decision.inputs, expected, atol=0.5)
    else:
        assert qp.SOLVERS[-1] == "ECOS" and decision.fallback == "every solver failed"
        np.testing.assert_allclose(decision.inputs, steady_schedule(PLANT).at(60).inputs)


@pytest.mark.parametrize("name", ["dnko", "dnko_paper"])
def test_infeasible_problems_relax_in_order(name):
    steady = observation(forecast=np.full((80, 1), 60.0))
    usual, relaxed = settled(controller(name), steady), settled(controller(name, floors={"capture_rate": 99}), steady)
    assert relaxed.fallback == "floor relaxed"
    assert relaxed.prediction["capture_rate"].mean() > usual.prediction["capture_rate"].mean() - 0.1
    assert relaxed.prediction["reboiler_temperature"].min() > 385.14
    softened = controller(name, output_limits={"reboiler_temperature": (430, 440)}).step(observation())
    assert softened.fallback == "output limits softened" and softened.inputs[0] < usual.inputs[0]


@pytest.mark.parametrize("reading", [np.nan, np.inf, -9999, 0, 116.0])
def test_one_bad_sensor_is_estimated_from_the_others(reading):
    temperatures = observation().measurements
    temperatures[-1] = reading
    decision = controller().step(observation(measurements=temperatures))
    assert decision.fallback == "sensor fault: reboiler_temperature"
    np.testing.assert_allclose(decision.inputs, controller().step(observation()).inputs, atol=2)


def test_statistics_never_overrule_a_limited_sensor_and_the_controller_hands_over_until_it_is_right_again():
    mpc, sound, hot = controller(), observation(forecast=np.full((80, 1), 60.0)), observation()
    hot.measurements[-1] += 15
    assert not settled(mpc, sound).fallback
    decisions = [mpc.step(hot) for _ in range(10)]
    assert not any("reboiler_temperature" in d.fallback and "sensor fault" in d.fallback for d in decisions)
    assert "handed over" in decisions[-1].fallback
    np.testing.assert_allclose(decisions[-1].inputs, steady_schedule(PLANT).at(60).inputs)
    assert not settled(mpc, sound, 80).fallback


def test_back_offs_follow_lasting_errors_and_not_noise():
    def margin(errors):
        monitor = controller().monitor
        for error in errors:
            monitor.compare(np.zeros(5), np.array([error, *[np.nan] * 4]))
        return monitor.limit_margins[0]

    swing = 0.2 * np.sin(np.arange(200) / 3)
    assert margin(np.zeros(200)) < 0.01 and margin(swing) > 0.2
    assert margin(np.append(swing, np.zeros(300))) < 0.01
    noises = np.random.default_rng(0).normal(0, swing.std(), (20, 200))
    assert np.median([margin(noise) for noise in noises]) < margin(swing) / 20


def test_beyond_a_lull_the_load_is_expected_to_return():
    lull = np.full((10, 1), 30.0)
    returning, staying = Outlook(1, MpcTuning(), returns=True), Outlook(1, MpcTuning(), returns=False)
    for _ in range(90):
        returning.remember(np.array([80.0]))
        staying.remember(np.array([80.0]))
    np.testing.assert_allclose(returning.extended(lull, 400)[[0, 10, -1], 0], [30, 30, 75], atol=0.01)
    np.testing.assert_array_equal(staying.extended(lull, 400), np.full((400, 1), 30))
    np.testing.assert_array_equal(returning.extended(lull, 4), lull[:4])


def test_a_missing_sensor_and_a_strange_load_are_recorded():
    seen = observation()
    fewer = observation(measurements=seen.measurements[1:], measurement_names=seen.measurement_names[1:])
    assert controller().step(fewer).fallback == "sensor fault: absorber_liquid_temperature_1"
    assert "too few" in controller().step(observation(measurements=seen.measurements * np.nan)).fallback
    assert "outside the training range" in controller().step(observation(forecast=np.full((80, 1), 130.0))).fallback
    assert "missing" in controller().step(observation(forecast=np.full((80, 1), np.nan))).fallback


@pytest.mark.parametrize("name", ["dnko", "dnko_paper"])
def test_inputs_stay_in_bounds_whatever_is_observed(name):
    mpc = controller(name)

    @given(st.dictionaries(st.integers(0, 22), st.floats()), st.floats(), st.floats())
    def check(readings, load, last_solvent):
        seen = observation(forecast=np.full((20, 1), load), previous_input=np.array([last_solvent, 2500, 50]))
        seen.measurements[list(readings)] = list(readings.values())
        inputs = mpc.step(seen).inputs
        assert ((mpc.low <= inputs) & (inputs <= mpc.high)).all()

    check()


def test_correction_removes_a_lasting_error_only_where_it_is_measured():
    mpc, seen = controller(), observation(forecast=np.full((80, 1), 60.0), analyser={"capture_rate": 72.0})
    for _ in range(60):
        decision = mpc.step(seen)
    assert decision.prediction["capture_rate"][0] == pytest.approx(72, abs=0.3)
    assert mpc.correction[-1] == 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"output_limits": {"reboiler_temp": (1, 2)}}, "Did you mean reboiler_temperature"), ({"blocks": (0,)}, "blocks")],
)
def test_wrong_settings_are_refused(changes, cause):
    with pytest.raises(ValueError, match=cause):
        controller(**changes)


@pytest.mark.parametrize(("status", "shift"), [("optimal_inaccurate", 0), ("optimal_inaccurate", 5), ("optimal", 5)])
def test_an_inaccurate_answer_or_one_beyond_the_limits_is_not_used(monkeypatch, status, shift):
    import cvxpy

    expected, solve = controller().step(observation()).inputs, cvxpy.Problem.solve

    def sloppy(problem, **options):
        solve(problem, **options)
        problem.variables()[0].value = problem.variables()[0].value + shift
        problem._status = status

    monkeypatch.setattr(cvxpy.Problem, "solve", sloppy)
    decision = controller(solvers=("CLARABEL", "DAQP")).step(observation())
    assert decision.fallback == "CLARABEL failed" and (decision.inputs == expected).all()
