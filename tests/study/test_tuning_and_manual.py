"""Variants of controllers, inputs in manual, and how far the inputs travel."""

import numpy as np
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.controllers import registry
from pcc_toolbox.controllers.hold import Hold
from pcc_toolbox.report.series import study_panels
from pcc_toolbox.study.agenda import add_runs, check_study
from pcc_toolbox.study.manual import Manual, Operator

STUDY = {
    "controllers": [],
    "steps": 9,
    "scenarios": {"a": {"load_percent": [60, 60]}},
    "actuators": {"rate_limit_percent_per_min": {"solvent_flow": 15, "fuel_flow": 15}},
}
CALM = {"calm": {"base": "dnko", "move_weight": {"fuel_flow": 300}}}
LOW, HIGH = pcc.Plant().bounds.box()


@pytest.fixture(scope="module")
def by_hand():
    """A controller that swings the solvent, while the operator holds the seawater, and the fuel for a while."""
    seen = []

    def swing(observation):
        seen.append(observation)
        return [(LOW, HIGH)[observation.step % 2][0], LOW[1], LOW[2]]

    manual = {"fuel_flow": {"from_h": 2 / 90, "to_h": 5 / 90, "value": HIGH[1]}, "seawater_flow": {}}
    return pcc.run_study(STUDY | {"manual": manual}, controllers={"swing": swing}, progress=False), seen


def test_the_operator_overrides_the_controller_and_it_is_told(by_hand):
    results, seen = by_hand
    run = results.dataset.squeeze()
    held = [2 <= step < 5 for step in range(9)]
    assert run.fuel_flow_manual.values.tolist() == held and not run.solvent_flow_manual.any()
    assert [each.manual for each in seen] == [(False, fuel, True) for fuel in held]
    np.testing.assert_array_equal(run.fuel_flow_asked, np.where(held, HIGH[1], LOW[1]))
    np.testing.assert_allclose(np.diff(run.fuel_flow[1:5]), 0.1 * (HIGH - LOW)[1])
    assert (run.seawater_flow == seen[0].previous_input[2]).all()
    assert [each.previous_input[1] for each in seen[1:]] == run.fuel_flow[:-1].values.tolist()


def test_travel_counts_the_controllers_moves_that_took_effect(by_hand):
    (row,) = by_hand[0].summary.itertuples()
    assert row.solvent_travel_percent_per_h == pytest.approx(8 * 10 / (9 / 90))
    assert row.fuel_travel_percent_per_h == pytest.approx(3 * 10 / (6 / 90), rel=1e-4)


def test_plots_show_what_was_asked_only_where_it_differs(by_hand):
    panels = study_panels(by_hand[0])["inputs"]
    assert list(map(panels.has_asked, panels.names)) == [True, True, False]


def test_an_input_that_is_taken_in_standby_stays_where_it_last_ran():
    operator = Operator({"fuel_flow": Manual(from_h=1 / 90)}, pcc.Plant(), 2)
    for step, fuel in enumerate((2600, 0)):
        seen = pcc.Observation(step, np.zeros(0), (), np.array([80, fuel, 50.0]), np.zeros((1, 1)), overruled=not fuel)
        asked = operator.inputs(seen)
    np.testing.assert_equal(asked, [np.nan, 2600, np.nan])


def test_a_sweep_of_a_variant_repeats_no_other_controller():
    sweep = {"tuning.calm.move_weight.fuel_flow": [100, 300]}
    study = pcc.load_study(STUDY | {"controllers": ["dnko", "Calm", "hold"], "tuning": CALM, "sweep": sweep})
    plan, trials = check_study(pcc.load_study(study, {"seed": 2}), {})
    add_runs(plan, trials, {}, progress=False)
    keys = {name: {run.key for run in plan.runs if run.controller == name} for name in plan.controllers}
    assert {name: len(found) for name, found in keys.items()} == {"dnko": 1, "calm": 2, "hold": 1}
    calm = [run for run in plan.runs if run.controller == "calm"]
    assert [run.tuning for run in calm] == [{"move_weight": {"fuel_flow": weight}} for weight in (100, 300)]
    assert calm[0].given is plan.runs[0].given and not plan.runs[0].tuning


def test_the_builder_gets_the_tuning_and_what_it_will_be_shown(monkeypatch):
    orders = []
    monkeypatch.setitem(registry._BUILDERS, "pi", lambda order: orders.append(order) or Hold(order.plant))
    tuning = {"pi": {"gain_factor": 2}, "soft": {"base": "pi", "integral_factor": 3}, "dnko": {}}
    tables = {"controllers": ["pi", "soft"], "tuning": tuning, "preview": False, "manual": {"fuel_flow": {"from_h": 5}}}
    results = pcc.run_study(STUDY | tables, progress=False)
    assert [(order.tuning, order.analyser, order.preview) for order in orders] == [
        ({"gain_factor": 2}, False, False),
        ({"integral_factor": 3}, False, False),
    ]
    assert [each.split(" has no effect")[0] for each in results.warnings] == ["[tuning.dnko]", "manual.fuel_flow"]
    pcc.make_controller("pi", tuning={"gain_factor": 0.5})
    assert orders[-1].tuning == {"gain_factor": 0.5}


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"tuning.calm.move_weight.fuel_flow": -1}, "tuning.calm.move_weight.fuel_flow = -1"),
        ({"tuning.calm.move_weight.fuel": 1}, "tuning.calm.move_weight.fuel = 'fuel'"),
        ({"tuning.calm.move_wieght": 1}, "unknown key tuning.calm.move_wieght.*Did you mean move_weight"),
        ({"tuning.calm.base": "dnk"}, "Did you mean dnko"),
        ({"tuning.calm.base": "optimum"}, "cannot be a base"),
        ({"tuning.calm.base": "hold"}, "tuning.calm: hold has nothing to tune"),
        ({"tuning.pi.base": "dnko"}, "pi is built in"),
        ({"tuning.trimed.gain": 1}, "needs a base.*Did you mean trimmed"),
        ({"tuning.move_weight": 1}, "a table for each controller"),
        *(({f"tuning.{name}.base": "pi"}, "small letters") for name in ("Calm", "a/b", "=1+1", "-a", "a b")),
        ({"models.calm": "folder"}, "shares the model of its base"),
        ({"sweep": {"tuning.pi.gain_factor": [1, 2]}}, "controllers does not list"),
        ({"sweep": {"tuning.calm.correction_gain": [0.5, 2]}}, "tuning.calm.correction_gain = 2"),
        ({"manual.value": 1}, "a table for each input"),
        ({"manual.fuel.value": 1}, "Did you mean fuel_flow"),
        ({"manual.fuel_flow.value": 1}, "beyond the input's bounds"),
        ({"manual.fuel_flow": {"from_h": 2, "to_h": 1}}, "must come after"),
        ({"manual.fuel_flow": {}, "controllers": ["optimum"]}, "optimum plans every input"),
    ],
)
def test_what_cannot_be_honoured_is_refused_on_loading(tables, cause):
    with pytest.raises(ValueError, match=cause):
        pcc.load_study({"controllers": ["calm"], "tuning": CALM}, tables)
