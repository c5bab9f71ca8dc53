"""The `[promise]` table of a study: what a design expects of its voyages."""

from ..common.settings import Settings, quantity


class Promise(Settings):
    """`pcc design` writes it in run.toml, and the run's report sets it beside what happened."""

    net_co2_avoided_percent: float | None = quantity(None, -100, 100, "Of the whole ship's CO2")
    fuel_penalty_percent: float | None = quantity(None, 0, 10_000, "Extra fuel, over the main engines'")
    co2_liquefied_t_per_day: float | None = quantity(None, 0, 1e5, "As a mean over the voyages")
    make_up_water_t_per_day: float | None = quantity(None, 0, 1e5, "As a mean over the voyages")
    lean_temperature_limit_k: float | None = quantity(None, 250, 500, "The warmest lean solvent")
    highest_flooding_percent: float | None = quantity(None, 0, 1000, "Of either column")
    warm_up_minutes: float | None = quantity(None, 0, 1e4, "The longest from a stop's end until capture begins")
