"""The tables of a solvent file. A blend is one amine with its own constants."""

from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ...common.settings import Settings, check_range, quantity

Range = tuple[float, float]
RANGES = {"mass_fraction": (0.0, 1.0), "temperature_k": (200.0, 600.0), "loading": (0.0, 2.0)}
"""The quantities for which a correlation states its range, each with the widest that makes sense."""
MOST_PRESSURE_KPA = 1200


class Sourced(Settings):
    """Constants, and where they come from."""

    source: str = Field(min_length=1, description="Where the constants come from")


class Correlation(Sourced):
    """Constants that hold over a range. A range that is left out is not checked."""

    mass_fraction: Range | None = Field(default=None, description="The strengths for which it holds")
    temperature_k: Range | None = Field(default=None, description="The temperatures for which it holds")
    loading: Range | None = Field(default=None, description="The loadings for which it holds")

    @field_validator(*RANGES)
    @classmethod
    def _in_order(cls, pair: Range | None, info: ValidationInfo) -> Range | None:
        low, high = RANGES[str(info.field_name)]
        if pair is not None and not low <= pair[0] <= pair[1] <= high:
            raise ValueError(f"expected [lowest, highest], within {low:g} to {high:g}")
        return pair


class Amine(Settings):
    """The amine, or the mean of a blend."""

    molar_mass_g_per_mol: float = quantity(..., 30, 400, "Of one molecule")
    groups: float = quantity(..., 1, 5, "Amine groups in a molecule. Loadings are for each mol of these")
    usual_mass_fraction: float = quantity(..., 0.1, 0.6, "The strength where a plant states none")


class Equilibrium(Correlation):
    """The CO2 pressure over the solvent; docs/solvents.md has the equation."""

    level: float = quantity(..., -10, 15, "Of ln p, with p in kPa")
    heat: float = quantity(..., -25, -2, "Its slope by 1000 K / T, at 80 degC and no loading")
    heat_drop: float = quantity(..., -30, 60, "The rise of that slope with the loading's square")
    free_amine: float = quantity(..., -6, 0, "The power of the share of free amine")
    full_loading: float = quantity(0.5, 0.3, 1.2, "The loading at which the free amine runs out")
    low_loading: float = quantity(0.0, 0, 1, "Below it, p goes with the loading rather than with its square")
    curvature: float = quantity(0.0, -10, 10, "By the square of 1000 K / T")
    curvature_drop: float = quantity(0.0, -30, 30, "The change of that with the loading")
    strength: float = quantity(0.0, -10, 10, "The slope by the mass fraction")
    strength_squared: float = quantity(0.0, -30, 30, "And by its square")
    strength_by_loading: float = quantity(0.0, -30, 30, "The change of that slope with the loading")


class HeatOfAbsorption(Correlation):
    """For each mol of CO2, as a mean over the loadings between lean and rich."""

    kj_per_mol: float = quantity(..., 20, 150, "At 25 degC")
    rise_j_per_mol_k: float = quantity(39.3, 0, 400, "With temperature; at 39.3, bound CO2 has no heat capacity")


class Kinetics(Correlation):
    """The reaction of CO2 with free amine, of second order."""

    rate_m3_per_kmol_s: float = quantity(..., 1, 1e7, "At 25 degC, for each kmol of molecules")
    activation_kj_per_mol: float = quantity(..., 0, 150, "Of Arrhenius' law")
    dissolved_co2: Literal["water", "mea"] = Field(
        default="water", description='Whose correlations give the solubility and diffusivity of CO2: "water" or "mea"'
    )


class Density(Correlation):
    """Volumes add up, and bound CO2 has none."""

    amine_kg_per_m3: float = quantity(..., 700, 1400, "The amine's apparent density in the solvent, at 40 degC")
    expansion_per_k: float = quantity(0.0, 0, 0.002, "Of the solvent's volume")


class Viscosity(Correlation):
    """Weiland's form; docs/solvents.md has the equation."""

    coefficients: tuple[float, float, float, float, float, float, float] = Field(description="a to g")


class HeatCapacity(Correlation):
    """Of the amine alone, as means over the plant's temperatures."""

    liquid_j_per_mol_k: float = quantity(..., 50, 1500, "For each mol of molecules")
    gas_j_per_mol_k: float = quantity(..., 30, 1000, "Likewise")


class Volatility(Correlation):
    """Of the free amine, by Raoult's law, and of the water."""

    coefficients: tuple[float, float, float, float] = Field(description="ln(p / Pa) = a + b / T + c ln T + d T^2")
    heat_of_vaporisation_kj_per_mol: float = quantity(..., 10, 150, "At 25 degC")
    water_nonideality: float = quantity(
        0.0, -0.9, 10, "Water's pressure is Raoult's over 1 + this times the square of the amine's mole fraction"
    )


class Supply(Sourced):
    """What it costs to keep the plant filled."""

    price_usd_per_kg: float = quantity(..., 0, 100, "Of the amine")
    loss_kg_per_t: float = quantity(..., 0, 50, "Amine lost for each tonne of CO2")


class Stability(Sourced):
    """A result beyond these limits carries a warning."""

    highest_temperature_k: float = quantity(..., 350, 480, "Above it the amine degrades quickly")
    highest_mass_fraction: float = quantity(..., 0.1, 1, "The strongest that plants usually run")
    risk_of_more: str = Field(description="What a stronger solvent risks")


class Operation(Sourced):
    """What a plant takes over when it changes to this solvent, unless it states its own."""

    desorber_pressure_kpa: float = quantity(..., 50, MOST_PRESSURE_KPA, "For desorber.pressure_kpa")
    reboiler_pressure_kpa: float = quantity(..., 90, MOST_PRESSURE_KPA, "For reboiler.pressure_kpa")
    steam_temperature_k: float = quantity(..., 400, 470, "For reboiler.steam_temperature_k")
    reboiler_temperature_k: Range = Field(description="For that key of [limits]")
    desorber_top_temperature_k: Range = Field(description="For that key of [limits]")
    ready_temperature_k: float = quantity(..., 323, 440, "For that key of [interlocks]")
    ready_loading: float = quantity(..., 0.15, 0.6, "For that key of [interlocks]")

    @model_validator(mode="after")
    def _rising(self) -> Self:
        check_range(self.reboiler_temperature_k, 200, 600)
        check_range(self.desorber_top_temperature_k, 200, 600)
        return self


class Columns(Sourced):
    """Factors on graded columns, where the plant's [fit] states none."""

    absorber_reaction_factor: float = quantity(1.0, 0.05, 20, "Multiplies the conductance of the reaction film")
    absorber_channelling_fraction: float = quantity(0.0, 0, 0.5, "Gas that passes the packing and meets no liquid")
    desorber_diffusion_factor: float = quantity(1.0, 0.01, 20, "Multiplies the diffusion of the reaction's products")
    desorber_volatility_factor: float = quantity(1.0, 0.2, 5, "Multiplies CO2's equilibrium pressure in the packing")


class SolventTables(Settings):
    """A whole solvent."""

    other_keys = ("version", "base")

    label: str = Field(min_length=1, max_length=60, description="Its name in messages and reports")
    evidence: str = Field(description="How far it has been checked against measurements, for reports")
    amine: Amine
    equilibrium: Equilibrium
    heat_of_absorption: HeatOfAbsorption
    kinetics: Kinetics
    density: Density
    viscosity: Viscosity
    heat_capacity: HeatCapacity
    volatility: Volatility
    supply: Supply
    stability: Stability
    operation: Operation
    columns: Columns

    def plant_keys(self) -> dict[str, object]:
        """The keys of a plant that follow its solvent."""
        operation = self.operation
        return {
            "solvent.mass_fraction": self.amine.usual_mass_fraction,
            "desorber.pressure_kpa": operation.desorber_pressure_kpa,
            "reboiler.pressure_kpa": operation.reboiler_pressure_kpa,
            "reboiler.steam_temperature_k": operation.steam_temperature_k,
            "limits.reboiler_temperature_k": operation.reboiler_temperature_k,
            "limits.desorber_top_temperature_k": operation.desorber_top_temperature_k,
            "interlocks.ready_temperature_k": operation.ready_temperature_k,
            "interlocks.ready_loading": operation.ready_loading,
            "economics.solvent_usd_per_kg": self.supply.price_usd_per_kg,
            "economics.solvent_loss_kg_per_t": self.supply.loss_kg_per_t,
        }
