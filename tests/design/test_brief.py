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


def test_a_rule_yields_to_a_fixed_size_unless_the_study_sets_it_too():
    fixed = {"absorber_diameter_m": 2, "desorber_diameter_m": 0.5}
    assert design_brief(read_study(STUDY | {"design": {"fixed": fixed}})).waived == {
        "unbypassed_flooding",
        "desorber_slenderness",
    }
    strict = {"fixed": fixed, "equipment": {"roll_margin_percent": 10, "max_slenderness": 10}}
    assert not design_brief(read_study(STUDY | {"design": strict})).waived


def test_only_a_fuel_with_sulphur_gets_a_scrubber():
    heights = [design_brief(read_study(STUDY, {"engine.fuel": fuel})).profile.plant.washes for fuel in ("vlsfo", "lng")]
    assert [(each.water_height_m, each.caustic_height_m) for each in heights] == [(2, 3), (2, 0)]


@pytest.mark.parametrize(
    ("plant", "legs", "target"),
    [
        ("four_stroke", [(0.4, 0), (0.2, 30), (0.6, 80)] * 3, 40),
        ("two_stroke", [(0.5, 35), (2, 75), (0.5, 0)], 2),
    ],
    ids=["ferry", "tiny target"],
)
def test_a_design_can_be_sailed_and_counts_its_own_starts(plant, legs, target, tmp_path):
    legs = [{"hours": hours, "load_percent": load, "offload": not load} for hours, load in legs]
    study = {"plant": plant, "scenarios": {"trip": {"legs": legs}}, "controllers": ["scheduled"]}
    pcc.design_plant(study | {"design": {"target_avoided_percent": target, "range_samples": 0}}, tmp_path, curve=False)
    results = pcc.run_study(tmp_path / "run.toml", progress=False)
    assert results.summary.net_co2_avoided_percent[0] == pytest.approx(target, abs=0.5)
    assert not results.dataset.tank_full.any()
