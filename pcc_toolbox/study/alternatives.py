"""A study's sweep as studies to design, one for each point."""

from typing import Any

from ..plant.parameters import Plant
from .spec import Study, read_study, sweep_points

MOST_DESIGNS = 200
_CHANGE_A_DESIGN = (*Plant.model_fields, "plant", "design", "scenarios", "plan", "seed", "steps")
_PRICE_PATH = "design.costs.carbon_price_usd_per_t"


def alternatives(study: Study) -> list[Study]:
    """In the order of `sweep_points`."""
    if not study.sweep:
        raise ValueError(f"{study.name} has no [sweep], and so no alternatives. Call design_plant.")
    for key in study.sweep:
        if key.split(".")[0] not in _CHANGE_A_DESIGN:
            raise ValueError(f"{study.name}: sweep key {key} changes no design. Sweep it in the design's run.toml.")
    if len(study.cases) > MOST_DESIGNS:
        raise ValueError(f"{study.name} asks for {len(study.cases):,} designs; the limit is {MOST_DESIGNS}. Split it.")
    return [_at(study, point) for point in sweep_points(study.sweep)]


def _at(study: Study, point: dict[str, Any]) -> Study:
    if _PRICE_PATH in point:  # a path takes the place of the study's own, and is not laid over it
        study = read_study(study, {_PRICE_PATH: None})
    return read_study(study, {**point, "sweep": {}})
