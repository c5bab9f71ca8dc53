import json
import shutil

import pytest

import pcc_toolbox as pcc
from pcc_toolbox.common.files import shipped
from pcc_toolbox.common.settings import flattened
from pcc_toolbox.learning.likeness import differences
from pcc_toolbox.learning.store import Training, find_model

UNSEEN = {
    "two_stroke": {
        "absorber.packing_size_m",
        "desorber.packing_size_m",
        "tank.volume_m3",
        "tank.fill_fraction",
        "interlocks.standby_load_percent",
        "interlocks.ready_temperature_k",
        "interlocks.ready_loading",
        "economics.release_threshold_kg_per_s",
        "auxiliaries.sea_kw",
        "auxiliaries.port_kw",
        "auxiliaries.exhaust_kg_per_kwh",
        "steam.port_demand_kw",
        "washes.water_margin_k",
        "capacities.wash_cooler_kw",
    },
    "paper": {
        "absorber.packing_factor_per_ft",
        "desorber.packing_factor_per_ft",
        "desorber.condenser_temperature_k",
        "economics.release_threshold_kg_per_s",
    },
}


def card_of(preset):
    return json.loads((shipped("models") / preset / "dnko" / "card.json").read_text())


@pytest.mark.parametrize("preset", UNSEEN)
def test_a_model_tells_every_change_of_the_running_plant_and_no_other(preset):
    plant = pcc.load_plant(preset)
    unseen = set()
    for key, value in flattened(plant.design()):
        if (
            isinstance(value, str | list | None)
            or key in ("auxiliaries.ship_size", "machinery.uses_fuel_cold")  # neither can change alone
            or {key, key.split(".")[0]} & set(plant.unused_keys)
        ):
            continue
        changed = (
            not value
            if isinstance(value, bool)
            else value + 1
            if isinstance(value, int)
            else 0.99
            if value == 1
            else 1.002 * value or 0.01
        )
        if not differences(card_of(preset), plant.updated({key: changed})):
            unseen.add(key)
    assert unseen == UNSEEN[preset]


def test_a_model_is_asked_for_no_input_or_load_that_it_has_not_met():
    plant, card = pcc.load_plant("four_stroke"), card_of("four_stroke")
    assert not differences(card, plant.updated({"engine.count": 1, "engine.rated_power_kw": 9000}))
    assert differences(card, plant.updated({"interlocks.standby_load_percent": 15}))
    (found,) = differences(card, plant.updated({"bounds.fuel_flow_kg_per_h": [0, 5000], "tank.volume_m3": 5}))
    assert found.startswith("bounds.fuel_flow_kg_per_h")


def test_a_change_that_a_model_cannot_see_does_not_train_it_again(monkeypatch, tmp_path):
    trained = []

    def train(controller, plant, training, log, folder, progress):
        trained.append(folder)
        shutil.copytree(shipped("models") / "two_stroke" / "dnko", folder)
        (folder / "card.json").write_text(json.dumps(card_of("two_stroke") | {"design": plant.design()}))

    monkeypatch.setattr("pcc_toolbox.learning.store._train", train)
    monkeypatch.setenv("PCC_CACHE_DIR", str(tmp_path))
    unseen = {"tank.volume_m3": 50, "bounds.fuel_flow_kg_per_h": [0, 400], "economics.release_threshold_kg_per_s": 0.1}
    preset = pcc.load_plant("two_stroke")
    assert find_model("dnko", preset.updated(unseen), Training()) == shipped("models") / "two_stroke" / "dnko"
    own = preset.updated({"absorber.height_m": 12})
    assert {find_model("dnko", plant, Training()) for plant in (own, own.updated(unseen))} == {trained[0]}
    assert find_model("dnko", own.updated({"tank.pressure_kpa": 800}), Training()) == trained[1]


def test_a_models_concerns_are_warnings_of_its_controller_each_given_once(tmp_path):
    folder = shutil.copytree(shipped("models") / "paper" / "dnko", tmp_path / "model")
    doubts = {"warnings": ["Fuel was still."], "concerns": ["It is no better.", "Fuel was still."]}
    (folder / "card.json").write_text(json.dumps(card_of("paper") | doubts))
    expected = ["dnko: Fuel was still.", "dnko: It is no better."]
    with pytest.warns(UserWarning) as given:
        pcc.make_controller("dnko", "paper", model=folder)
    assert [str(each.message) for each in given] == expected
    study = {"plant": "paper", "controllers": ["dnko"], "steps": 2, "models": {"dnko": str(folder)}}
    assert [each for each in pcc.run_study(study, progress=False).warnings if each.startswith("dnko")] == expected


def test_a_hybrid_model_with_no_deep_part_runs_as_dnko_and_is_reported(episodes, tmp_path):
    few_sensors = episodes.drop_vars([name for name in episodes if name[-2:] in ("_2", "_3", "_4")])
    pcc.train(few_sensors, tmp_path / "model", recipe=pcc.Recipe(horizon=16, deep=False), progress=False)
    study = {"plant": "paper", "controllers": ["dnko", "scheduled"], "steps": 20}
    results = pcc.run_study(study | {"models": {"dnko": str(tmp_path / "model")}}, tmp_path / "out", progress=False)
    runs = results.summary.set_index("controller")
    assert (runs.error == "").all() and not runs.violation_steps.any() and not runs.handover_steps.any()
    assert runs.fallback_steps["dnko"].min() == 0
    assert runs.avoidable_cost_usd["dnko"].sum() == pytest.approx(runs.avoidable_cost_usd["scheduled"].sum(), rel=0.02)
    plots = [path.stem for path in (tmp_path / "out" / "plots").iterdir()]
    assert plots and "training" not in plots
