"""How the simulated plant and its instruments differ from what the controllers believe."""

from pydantic import Field

from ..common.settings import Settings, quantity
from ..plant.parameters import Plant
from ..plant.wear import Wear
from ..simulation.instruments import Noise


class Mismatch(Settings):
    """The controllers are not told."""

    wetted_area_factor: float = quantity(1.0, 0.3, 1.5, "Multiplies the wetted area of both columns")
    exchanger_fouling_factor: float = quantity(1.0, 0.05, 1, "Share of the lean-rich exchanger's UA that is left")
    seawater_temperature_k: float | None = Field(default=None, ge=271, le=320, description="The true seawater inlet")
    temperature_noise_k: float = quantity(0.0, 0, 10, "Standard deviation of each temperature sensor")
    analyser_noise_percent: float = quantity(0.0, 0, 50, "The same for the CO2 analyser, as a share of its reading")
    load_forecast_error_percent: float = quantity(0.0, 0, 50, "The same for the load forecast, 16 steps ahead")

    @property
    def noise(self) -> Noise:
        return Noise(self.temperature_noise_k, self.analyser_noise_percent, self.load_forecast_error_percent)

    def true_plant(self, plant: Plant) -> Plant:
        """The plant that is simulated."""
        seawater = self.seawater_temperature_k or plant.cooler.seawater_temperature_k
        wear = Wear(self.wetted_area_factor, self.exchanger_fouling_factor, seawater, plant.actuators.boiler_lag_s)
        return plant.updated(wear.changes(plant))
