import pandas as pd
import pytest
from fluids.packed_tower import Robbins
from hypothesis import given
from hypothesis import strategies as st

import pcc_toolbox as pcc
from pcc_toolbox.plant.fit import Fit
from pcc_toolbox.plant.units.hydraulics import Liquid, Packing, flooding_gas_load, pressure_gradient
from pcc_toolbox.validation.published import MEASUREMENTS
from pcc_toolbox.validation.rows import packing_of


@given(st.floats(0.1, 25), st.floats(0.2, 4), st.floats(8, 60), st.floats(5e-4, 4e-3))
def test_pressure_drop_is_robbins(liquid_flux, gas_flux, factor, viscosity):
    ours = pressure_gradient(Packing(factor, is_open=False), Liquid(liquid_flux, 1050, viscosity), gas_flux / 1.1**0.5)
    assert ours == pytest.approx(Robbins(liquid_flux, gas_flux, 1050, 1.1, viscosity, Fpd=factor), rel=1e-9)


@given(st.floats(0.1, 25), st.floats(0.2, 4), st.floats(8, 14.9))
def test_an_open_packing_weighs_the_liquid_by_the_inverse_factor(liquid_flux, gas_flux, factor):
    """fluids has only (F/20)^0.5 on the liquid's flow, so 20/F times the flow gives (20/F)^0.5."""
    packing = Packing.of(pcc.Column(packing_factor_per_ft=factor), Fit())
    ours = pressure_gradient(packing, Liquid(liquid_flux, 1050, 2e-3), gas_flux / 1.1**0.5)
    assert ours == pytest.approx(Robbins(liquid_flux * 20 / factor, gas_flux, 1050, 1.1, 2e-3, Fpd=factor), rel=1e-9)


@pytest.mark.parametrize(
    ("factor", "scheme", "is_open"), [(14.9, "graded", True), (15, "graded", False), (10, "mixed", False)]
)
def test_packings_below_fifteen_per_foot_are_open_except_in_the_papers_scheme(factor, scheme, is_open):
    assert Packing.of(pcc.Column(packing_factor_per_ft=factor, scheme=scheme), Fit()) == (factor, is_open)


@given(st.floats(0, 40), st.floats(5, 100), st.booleans())
def test_flooding_is_where_the_drop_reaches_kister_and_gills(liquid_flux, factor, is_open):
    packing = Packing(factor, is_open)
    water = Liquid(liquid_flux, 1000, 1e-3)
    inches_per_foot = pressure_gradient(packing, water, flooding_gas_load(packing, water)) / 817.22083
    assert inches_per_foot == pytest.approx(0.115 * factor**0.7, rel=1e-5)


def test_flooding_is_a_little_before_the_end_of_each_measured_curve_that_turns_steep():
    table = pd.read_csv(MEASUREMENTS / "packing_pressure_drop.csv")
    ends = table.groupby("curve").tail(1).query("pressure_drop_pa_m > 900")
    assert len(ends) > 10
    for _, end in ends.iterrows():
        water = Liquid(996 * end.liquid_velocity_m_s, 996, 0.85e-3)
        predicted = flooding_gas_load(Packing.of(pcc.Column(**packing_of(end, "")), Fit()), water)
        least = 0.65 if end.packing == "super_ring_1.5" else 0.85  # the branch of open packings suits these rings less
        assert least < predicted / (end.gas_velocity_m_s * end.gas_density_kg_m3**0.5) < 1


def test_a_known_packing_factor_replaces_the_fitted_one():
    known, fitted = (Packing.of(column, Fit()) for column in (pcc.Column(packing_factor_per_ft=24), pcc.Column()))
    assert known.factor == 24 != fitted.factor
