"""`dnko_paper`: the economic MPC as Han and Yin published it."""

from dataclasses import replace

from ..empc.controller import KoopmanController
from ..empc.families import economic_controller
from ..empc.settings import MpcSettings
from ..koopman.model import KoopmanModel
from ..plant.flowsheet import cost_rate
from ..plant.parameters import CAPTURE_WINDOW_STEPS, Plant
from ..plant.signals import BELIEVABLE_K, MEASURED_AS
from .order import Order
from .tuning import PaperTuning


def paper_settings(plant: Plant, model: KoopmanModel) -> MpcSettings:
    """The problem as published."""
    threshold = plant.economics.release_threshold_kg_per_s
    return MpcSettings(
        input_bounds=plant.bounds.by_input(),
        cost_price=cost_rate(plant, 1, 0),
        threshold=threshold if threshold and model.signals.cost == "co2_released" else None,
        input_prices={"fuel_flow": cost_rate(plant, 0, 1)},
        output_limits=plant.limits.bands(),
        floors={"capture_rate": plant.limits.capture_floor_percent},
        window_steps=CAPTURE_WINDOW_STEPS,
        move_weight=PaperTuning().move_weight,
        measured_as={output: name for output, name in MEASURED_AS.items() if name in model.signals.measurements},
        believable=BELIEVABLE_K,
        standby_below=plant.host.standby_below_percent,
    )


def paper_controller(order: Order) -> KoopmanController:
    """For the order's model and tuning."""
    settings = replace(paper_settings(order.plant, order.given), **PaperTuning.checked(order.tuning).model_dump())
    return economic_controller(order.given, settings)
