"""`dnko_paper`: the economic MPC as Han and Yin published it."""

from dataclasses import replace

from ..empc.controller import KoopmanController
from ..empc.families import economic_controller
from ..empc.settings import MpcSettings
from ..koopman.model import KoopmanModel
from ..plant.accounts import margins
from ..plant.parameters import CAPTURE_WINDOW_STEPS, Plant
from ..plant.signals import BELIEVABLE_K, MEASURED_AS
from .order import Order
from .tuning import PaperTuning


def paper_settings(plant: Plant, model: KoopmanModel) -> MpcSettings:
    """The problem as published."""
    threshold = plant.economics.release_threshold_kg_per_s
    at_none, at_all = margins(plant, 0), margins(plant, 1)
    price = max(plant.economics.carbon_price_usd_per_kg, at_all.release)
    return MpcSettings(
        input_bounds=plant.bounds.by_input(),
        cost_price=price,
        price_range=(at_none.release / price, at_all.release / price) if price else (0.0, 1.0),
        threshold=threshold if threshold and model.signals.cost == "co2_released" else None,
        input_prices={"fuel_flow": at_all.boiler_fuel / 3600},
        output_limits=plant.limits.bands(),
        floors={"capture_rate": plant.limits.capture_floor_percent},
        window_steps=CAPTURE_WINDOW_STEPS,
        move_weight=PaperTuning().move_weight,
        measured_as={output: name for output, name in MEASURED_AS.items() if name in model.signals.measurements},
        believable=BELIEVABLE_K,
        standby_below=plant.host.standby_below_percent,
    )


def under_orders(settings: MpcSettings, order: Order) -> MpcSettings:
    """A plan has weighed the price already, so what it asks for is captured with the least fuel."""
    return replace(settings, price_range=(0.0, 0.0)) if order.planned else settings


def paper_controller(order: Order) -> KoopmanController:
    """For the order's model and tuning."""
    settings = replace(paper_settings(order.plant, order.given), **PaperTuning.checked(order.tuning).model_dump())
    return economic_controller(order.given, under_orders(settings, order))
