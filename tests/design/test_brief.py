"""What a study types is held, and nothing else is."""

import pytest

import pcc_toolbox as pcc
from pcc_toolbox.design.costing.equipment import equipment
from pcc_toolbox.design.settings import SIZES
from pcc_toolbox.design.sizing.sizes import sized_plant
from pcc_toolbox.study.brief import design_brief
from pcc_toolbox.study.spec import read_study

STUDY = {"plant": "two_stroke", "scenarios": {"sea": {"legs": [{"hours": 2, "load_percent": 70}]}}}
AS_THE_PRESET = {"absorber": {"height_m": 10}, "tank": {"volume_m3": 900}, "limits": {"capture_floor_percent": 50}}


@pytest.mark.parametrize(
    "read",
    [
        lambda: read_study(STUDY | AS_THE_PRESET),
        lambda: pcc.load_study(STUDY, AS_THE_PRESET),
        lambda: pcc.load_study(pcc.load_study(STUDY | AS_THE_PRESET), {"seed": 4}),
    ],
    ids=["typed", "changed", "loaded twice"],
)
def test_a_size_and_a_floor_that_equal_the_presets_are_held(read):
    brief = design_brief(read())
    assert brief.settings.fixed.model_dump(exclude_none=True) == {"absorber_height_m": 10, "tank_volume_m3": 900}
    assert brief.least_floor_percent == 50


def test_a_colder_sea_fixes_no_size():
    brief = design_brief(read_study(STUDY | {"cooler": {"seawater_temperature_k": 275}}))
    assert not brief.settings.fixed.model_dump(exclude_none=True) and not brief.warnings


def test_a_sump_that_equals_the_presets_is_said_to_be_replaced():
    (warning,) = design_brief(read_study(STUDY | {"absorber": {"sump_m3": 6}})).warnings
    assert "The design sets absorber.sump_m3" in warning


def test_the_tank_of_a_short_crossing_is_not_counted_as_full(tmp_path):
    legs = [{"hours": 0.2, "load_percent": 70}, {"hours": 0.02, "load_percent": 70, "offload": True}] * 2
    study = STUDY | {"scenarios": {"sea": {"legs": legs}}, "controllers": ["scheduled"]}
    pcc.design_plant(study | {"design": {"target_avoided_percent": 40}}, tmp_path, curve=False)
    assert not pcc.run_study(tmp_path / "run.toml", progress=False).dataset.tank_full.any()


def test_an_own_inventory_is_held_and_the_rest_follows_the_pump():
    brief = design_brief(read_study(STUDY | {"inventory": {"lean_buffer_m3": 0, "lean_pipe_m3": 1.5}}))
    plant, rules = brief.profile.plant, brief.settings.equipment
    sizes = dict.fromkeys(SIZES, 10.0) | {"solvent_pump_l_per_s": 100.0}
    assert dict(sized_plant(plant, sizes, rules).inventory) == {
        "lean_buffer_m3": 0,
        "lean_pipe_m3": 1.5,
        "rich_pipe_m3": 5,
    }
    assert "lean buffer" not in equipment(plant, sizes, rules) and "lean_pipe_m3 = 1.5" in brief.warnings[1]


def test_a_buffer_that_is_set_twice_is_refused():
    twice = {"inventory": {"lean_buffer_m3": 5}, "design": {"equipment": {"lean_buffer_m3": 6}}}
    with pytest.raises(ValueError, match="Leave one out"):
        design_brief(read_study(STUDY | twice))
