import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pcc_toolbox as pcc
from pcc_toolbox.plant.file_text import plant_text
from pcc_toolbox.plant.properties import GAS_CONSTANT, Species
from pcc_toolbox.plant.solvents.files import read_solvent, shipped_solvent, solvent_text
from pcc_toolbox.plant.solvents.ranges import solvent_concerns
from pcc_toolbox.plant.solvents.solvent import Solvent

SHIP = pcc.load_plant("two_stroke")
BLEND = 'base = "piperazine"\nlabel = "{blend}"\n[kinetics]\nrate_m3_per_kmol_s = 20000\n'
USUAL = {"absorber_top_temperature": 325, "reboiler_temperature": 391, "lean_loading": 0.25, "rich_loading": 0.48}


@given(st.sampled_from(["mea", "piperazine"]), st.floats(0.15, 0.45), st.floats(0.01, 0.55), st.floats(295, 435))
def test_the_pressure_rises_with_loading_and_temperature(name, strength, loading, temperature):
    pressure = Solvent(shipped_solvent(name), strength).co2_pressure
    assert pressure(0.0, temperature) == 0 < pressure(loading, temperature)
    assert pressure(loading, temperature) < min(
        pressure(loading + 0.01, temperature), pressure(loading, temperature + 1)
    )


@pytest.mark.parametrize(("name", "loadings"), [("mea", (0.15, 0.45)), ("piperazine", (0.1, 0.34))])
@pytest.mark.parametrize("kelvin", [313, 353, 393])
def test_the_heat_of_absorption_agrees_with_the_equilibrium(name, loadings, kelvin):
    solvent = Solvent(shipped_solvent(name), 0.3)
    ratios = [
        solvent.co2_pressure(a, kelvin + 0.5) / solvent.co2_pressure(a, kelvin - 0.5) for a in np.linspace(*loadings)
    ]
    assert solvent.heat_of_absorption(kelvin) == pytest.approx(
        GAS_CONSTANT * kelvin**2 * np.log(ratios).mean(), rel=0.04
    )


def test_piperazine_has_two_groups_and_dilutes_the_water_as_one_molecule():
    solvent = Solvent(shipped_solvent("piperazine"), 0.3)
    fresh = solvent.fresh()
    assert solvent.strength_of(fresh) == pytest.approx(0.3) and fresh.amine == pytest.approx(2 * 300 / 86.136, rel=0.01)
    pure = solvent.equilibrium_pressures(Species(0, 0, 1e-9, 55), 373.15).h2o
    assert solvent.equilibrium_pressures(fresh, 373.15).h2o / pure == pytest.approx(
        0.7 / 18.02 / (0.7 / 18.02 + 0.3 / 86.136)
    )


def test_a_solvent_brings_its_pressure_and_limits_unless_they_are_given():
    hot = SHIP.updated({"solvent.name": "Piperazine", "reboiler.steam_temperature_k": 450})
    assert (hot.solvent.name, hot.desorber.pressure_kpa, hot.reboiler.steam_temperature_k) == ("piperazine", 668, 450)
    assert hot.limits.reboiler_temperature_k == (413.15, 433.15) and hot.economics.solvent_usd_per_kg == 5
    assert hot.updated({"solvent.name": "mea"}) == SHIP
    assert pcc.Plant(solvent={"name": "piperazine"}) == pcc.Plant().updated({"solvent.name": "piperazine"})
    assert pcc.Plant().updated({"solvent.name": "mea"}).reboiler == pcc.Plant().reboiler


def test_a_swept_solvent_brings_them_too_even_in_a_study_that_is_loaded_again():
    first = pcc.load_study({"plant": "two_stroke", "sweep": {"solvent.name": ["mea", "piperazine"]}})
    for study in (first, pcc.load_study(first, {"steps": 5}), pcc.load_study(first.resolved())):
        assert [case.reboiler.pressure_kpa for case in study.cases] == [180, 670]


def test_the_strength_has_two_names():
    study = pcc.load_study(pcc.load_study("paper"), {"solvent.mea_mass_fraction": 0.35})
    assert study.base.solvent.mass_fraction == study.base.solvent.mea_mass_fraction == 0.35
    swept = pcc.load_study(study, {"sweep": {"solvent.mea_mass_fraction": [0.2, 0.25]}})
    assert [case.solvent.mass_fraction for case in swept.cases] == [0.2, 0.25]
    with pytest.raises(ValueError, match="Give only one"):
        SHIP.updated({"solvent": {"mass_fraction": 0.3, "mea_mass_fraction": 0.4}})


def test_a_file_is_found_beside_the_one_that_names_it_and_then_travels_with_the_plant(tmp_path):
    (tmp_path / "blend.toml").write_text(BLEND)
    (tmp_path / "ship.toml").write_text('base = "two_stroke"\n[solvent]\nname = "blend.toml"\n')
    (tmp_path / "study.toml").write_text('plant = "two_stroke"\n[solvent]\nname = "blend.toml"\n')
    plant, study = pcc.load_plant(tmp_path / "ship.toml"), pcc.load_study(tmp_path / "study.toml")
    tables = plant.solvent.tables
    assert study.base.ship == plant and plant.reboiler.pressure_kpa == 670
    assert tables.kinetics.source == "As given in blend.toml" and "Dugas" in tables.equilibrium.source
    assert "checked none" in tables.evidence
    (tmp_path / "blend.toml").write_text(solvent_text(tables))
    assert read_solvent("blend.toml", tmp_path) == tables
    (tmp_path / "blend.toml").unlink()
    (tmp_path / "whole.toml").write_text(plant_text(plant, "two_stroke"), encoding="utf-8")
    assert pcc.load_plant(tmp_path / "whole.toml") == plant == pcc.load_study(study.resolved()).base.ship


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('base = "pz"', "piperazine"),
        ("label = 'x'", "equilibrium is required"),
        ('base = "mea"\nversion = 2', "format version 2"),
        ('base = "mea"\n[kinetics]\nrate = 5', "Did you mean|Allowed"),
        ('base = "mea"\n[equilibrium]\ntemperature_k = [40, 120]', r"equilibrium\.temperature_k.*within 200"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, cause):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(ValueError, match=cause):
        SHIP.updated({"solvent.name": str(tmp_path / "bad.toml")})


def test_an_unknown_solvent_is_refused_with_the_known_ones():
    with pytest.raises(ValueError, match="Did you mean piperazine"):
        SHIP.updated({"solvent.name": "piperazin"})


def test_a_plant_file_of_version_1_keeps_the_papers_solvent(tmp_path):
    (tmp_path / "old.toml").write_text('version = 1\nbase = "two_stroke"\n[solvent]\nmea_mass_fraction = 0.35\n')
    solvent = pcc.load_plant(tmp_path / "old.toml").solvent
    assert (solvent.name, solvent.mass_fraction) == ("paper_mea", 0.35)


@pytest.mark.parametrize(
    ("strength", "signals", "words"),
    [
        (0.3, {}, []),
        (0.15, {}, []),
        (0.4, {}, ["corrosion"]),
        (0.1, {}, ["strength leaves the range of MEA's equilibrium (0.15 to 0.45)"]),
        (0.3, {"lean_loading": [0.2, 0.01, 0.02]}, ["loading leaves the range of MEA's equilibrium (0.053 to 0.536"]),
        (0.3, {"reboiler_temperature": 403}, ["(313.15 to 393.15 K)", "passes 398.15 K"]),
    ],
)
def test_each_quantity_that_leaves_a_range_is_named_once(strength, signals, words):
    concerns = solvent_concerns(SHIP.updated({"solvent.mass_fraction": strength}).solvent, USUAL | signals)
    assert all(word in concern for word, concern in zip(words, concerns, strict=True))


def test_the_commands_pass_the_warning_on(command, tmp_path):
    (tmp_path / "strong.toml").write_text("[solvent]\nmass_fraction = 0.33\n")
    _, output, messages = command("steady", "--plant", "strong.toml", "--json")
    assert messages.count("corrosion") == 1 == len(json.loads(output)["warnings"])
