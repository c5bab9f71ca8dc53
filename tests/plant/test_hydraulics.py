import pandas as pd
import pytest
from fluids.packed_tower import Robbins
from hypothesis import given
from hypothesis import strategies as st

import pcc_toolbox as pcc
from pcc_toolbox.plant.fit import Fit
from pcc_toolbox.plant.units.hydraulics import Liquid, flooding_gas_load, packing_factor, pressure_gradient
from pcc_toolbox.validation.comparison import MEASUREMENTS
from pcc_toolbox.validation.rows import packing_of


@given(st.floats(0.1, 25), st.floats(0.2, 4), st.floats(8, 60), st.floats(5e-4, 4e-3))
def test_pressure_drop_is_robbins(liquid_flux, gas_flux, factor, viscosity):
    ours = pressure_gradient(factor, Liquid(liquid_flux, 1050, viscosity), gas_flux / 1.1**0.5)
    assert ours == pytest.approx(Robbins(liquid_flux, gas_flux, 1050, 1.1, viscosity, Fpd=factor), rel=1e-9)


@given(st.floats(0, 40), st.floats(5, 100))
def test_flooding_is_where_the_drop_reaches_kister_and_gills(liquid_flux, factor):
    water = Liquid(liquid_flux, 1000, 1e-3)
    inches_per_foot = pressure_gradient(factor, water, flooding_gas_load(factor, water)) / 817.22083
    assert inches_per_foot == pytest.approx(0.115 * factor**0.7, rel=1e-5)


def test_flooding_is_near_the_end_of_each_measured_curve_that_turns_steep():
    table = pd.read_csv(MEASUREMENTS / "packing_pressure_drop.csv")
    ends = table.groupby("curve").tail(1).query("pressure_drop_pa_m > 900")
    assert len(ends) > 10
    for _, end in ends.iterrows():
        water = Liquid(996 * end.liquid_velocity_m_s, 996, 0.85e-3)
        predicted = flooding_gas_load(packing_factor(pcc.Column(**packing_of(end, "")), Fit()), water)
        assert 0.8 < predicted / (end.gas_velocity_m_s * end.gas_density_kg_m3**0.5) < 1.25


def test_a_known_packing_factor_replaces_the_fitted_one():
    assert packing_factor(pcc.Column(packing_factor_per_ft=24), Fit()) == 24 != packing_factor(pcc.Column(), Fit())
