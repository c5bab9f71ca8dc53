"""[inventory], [instruments] and [actuators] in plant files and studies."""

import numpy as np
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.plant.file_text import plant_text

FUEL_LIMIT = "actuators.rate_limit_percent_per_min.fuel_flow"


@pytest.fixture
def read(tmp_path):
    def plant_from(text):
        (tmp_path / "plant.toml").write_text(text, encoding="utf-8")
        return pcc.load_plant(tmp_path / "plant.toml")

    return plant_from


def test_a_file_of_version_1_takes_none_of_them_from_its_base(read, ship):
    preset = pcc.load_plant(ship)
    main_engine = {"auxiliaries": {"sea_kw": 0, "port_kw": 0}, "steam.port_demand_kw": 0}
    main_engine["solvent.name"] = "paper_mea"
    main_engine["economics"] = {"disposal_usd_per_kg": 0, "solvent_loss_kg_per_t": 0}
    assert read(f'version = 1\nbase = "{ship}"') == preset.bare().without_held_states().updated(main_engine) != preset
    assert read(f'version = 2\nbase = "{ship}"') == read(f'base = "{ship}"') == preset


@pytest.mark.parametrize("name", ["paper", "heat_integrated", "four_stroke", "two_stroke"])
def test_the_file_of_init_is_its_preset(tmp_path, name):
    pcc.init_study(tmp_path, name)
    assert pcc.load_plant(tmp_path / "plant.toml") == pcc.load_plant(name)


def test_a_presets_rate_limit_can_be_switched_off_and_stays_off(read):
    plant = read('base = "two_stroke"\nactuators.rate_limit_percent_per_min = { fuel_flow = "none" }')
    assert np.isinf(plant.most_moves_per_s).tolist() == [False, True, False]
    assert read(plant_text(plant, "two_stroke")) == plant
    study = pcc.load_study({"plant": "two_stroke"}, {FUEL_LIMIT: "none"})
    assert study.base.ship == pcc.load_study(study.resolved()).base.ship == plant


@pytest.mark.parametrize("value", [0, False, np.inf])
def test_other_ways_to_say_no_limit_are_told_the_right_one(value):
    with pytest.raises(ValueError, match=r'fuel_flow.*write "none"'):
        pcc.load_plant("two_stroke").updated({FUEL_LIMIT: value})
