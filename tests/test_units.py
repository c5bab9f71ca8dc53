"""pint reads every unit that the toolbox writes, money aside."""

import pint
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.common.settings import flattened
from pcc_toolbox.common.units import unit_of

REGISTRY = pint.UnitRegistry()
SWEEP = {"seed": [1], "absorber.sump_m3": [25], "limits.reboiler_temperature_k": [[385, 399]], "plant": ["paper"]}


def swept():
    study = {"controllers": ["hold"], "steps": 2, "scenarios": {"a": {"load_percent": [60, 60]}}, "sweep": SWEEP}
    return pcc.run_study(study, progress=False).dataset


@pytest.mark.parametrize(
    "make",
    [
        swept,
        lambda: pcc.simulate(steps=2),
        lambda: pcc.steady_state().profiles(),
        lambda: pcc.collect("paper", "improved", samples=1000, progress=False),
    ],
    ids=["results", "simulation", "profiles", "data"],
)
def test_pint_reads_the_units_of_each_kind_of_dataset(make):
    dataset = make()
    units = {variable.attrs["units"] for variable in dataset.variables.values() if "units" in variable.attrs}
    assert "K" in units and all("units" in variable.attrs for variable in dataset.data_vars.values())
    for unit in units:
        REGISTRY.Unit(unit.replace("USD", "count"))


def test_a_swept_key_has_the_unit_that_it_names():
    dataset = swept()
    assert [dataset[key].units for key in SWEEP] == ["1", "m^3", "K", "1"]


def test_only_a_plain_number_of_the_plant_file_has_no_unit():
    numbers = [key for key, value in flattened(pcc.Plant().model_dump()) if isinstance(value, float)]
    plain = {key.rpartition("_")[2] for key in numbers if unit_of(key) == "1"}
    assert plain == {"fraction", "factor", "share", "efficiency", "ratio", "loading", "gwp", "size"}
