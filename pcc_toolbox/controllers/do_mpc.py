"""A built controller of the capture plant in do-mpc's loop, where it is told all that a study would tell it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..dompc.adapter import DoMpcController
from ..dompc.readings import Report
from ..empc.base import Controller, Observation
from ..plant.parameters import FUEL, SAMPLE_TIME_S, SOLVENT
from ..plant.properties import CO2
from ..plant.ship.supply import Switches
from ..plant.signals import ANALYSED, MEASURED_AS
from ..simulation.instruments import FORECAST_STEPS, analysed
from ..simulation.model import plant_model
from ..simulation.passage import ahead_of
from ..simulation.sailing import steps_seen_by
from ..steady.schedule import SCHEDULE_LOADS, starting_state, steady_schedule
from .order import Order

_STRIPPING_STEPS = 45  # a guess, since the lean loading that the interlocks wait for is not measured
_UNTOLD = (
    "The plant has stood by, but these measurements do not say when its interlocks let go, so the controller has to "
    "guess. Pass what the simulator's make_step() returned, or say it with make_step(overruled=...)."
)


class PlantMpc(DoMpcController):
    """It adds the carbon price ahead, and the signals that follow from an analyser's one reading."""

    def __init__(self, controller: Controller, order: Order) -> None:
        plant = self.plant = order.plant
        super().__init__(plant_model(plant), controller, plant.bounds.by_input(), SAMPLE_TIME_S, MEASURED_AS)
        self._passage = order.passage
        self._usual_elsewhere = steady_schedule(plant).table(("co2_from_generators", "co2_untreated")).sum(axis=1)
        self._steps_to_wait = 0
        self._assume_inputs(starting_state(plant, order.passage).inputs)

    def apply_bounds(self) -> np.ndarray:
        """Make `controller` plan within `bounds` as they now stand, and return the lowest and highest inputs."""
        self._bounds.apply(self)
        return self._bounds.input_box(self)

    def reset_history(self) -> None:
        super().reset_history()
        self._steps_to_wait = 0

    def _observation(
        self, seen: Observation, report: Report | None, analyser: Mapping[str, float] | None, overruled: bool | None
    ) -> Observation:
        last_load = self.data["_tvp"][-1, 0] if len(self.data["_tvp"]) else seen.forecast[0, 0]
        if analyser:
            metered = self._estimated(last_load, seen.previous_input) if report is None else report.metered
            analyser = self._completed({**metered, **analyser}) | dict(analyser)
        if overruled is None and report is None:
            overruled = seen.step > 0 and self._seems_overruled(last_load, seen)
        observation = super()._observation(seen, report, analyser, overruled)
        steps = steps_seen_by(self.controller)
        load = ahead_of(self._passage.load, self._t0.item(), steps)
        price_share = ahead_of(self._passage.price_share, self._t0.item(), steps)
        forecast = seen.forecast[:FORECAST_STEPS]
        if np.array_equal(forecast[:, 0], load[:FORECAST_STEPS]):  # the voyage goes on where do-mpc's template ends
            forecast = load[:, None]
        return replace(observation, forecast=forecast, price_share=price_share)

    def _seems_overruled(self, last_load: float, seen: Observation) -> bool:
        """From a stop until well after the desorber's top is warm. To be late does less harm than to be early."""
        is_cold = seen[MEASURED_AS["desorber_top_temperature"]] < self.plant.interlocks.ready_temperature_k
        if last_load < self.plant.host.standby_below_percent:
            self._warn_once(_UNTOLD)
            self._steps_to_wait = _STRIPPING_STEPS
        elif self._steps_to_wait and not is_cold:
            self._steps_to_wait -= 1
        return self._steps_to_wait > 0

    def _estimated(self, load_percent: float, inputs: np.ndarray) -> dict[str, float]:
        """The exhaust's CO2 from the fuel, and that of other funnels as at the steady optimum."""
        supply = self.plant.host.supply(load_percent, inputs[FUEL] / 3600, inputs[SOLVENT] / 1000, Switches())
        return {
            "co2_inflow": float(supply.exhaust.flow.co2) * CO2.molar_mass,
            "co2_elsewhere": float(np.interp(load_percent, SCHEDULE_LOADS, self._usual_elsewhere)),
        }

    def _completed(self, known: Mapping[str, float]) -> dict[str, float]:
        """All of `ANALYSED`, from any one of them."""
        inflow = known["co2_inflow"]
        elsewhere = known["co2_elsewhere"]
        released, excess, capture = (known.get(name, np.nan) for name in ANALYSED)
        threshold = self.plant.economics.release_threshold_kg_per_s
        in_funnel = [
            released - elsewhere,
            inflow * (1 - capture / 100),
            excess + threshold - elsewhere if excess > 0 else np.nan,
        ]
        found = next(filter(np.isfinite, in_funnel), None)
        return {} if found is None else analysed(self.plant, found, inflow, elsewhere)
