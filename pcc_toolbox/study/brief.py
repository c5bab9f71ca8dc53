"""What a study asks of a design, and the study that runs the designed plant."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..design.costing.costs import sulphur_percent
from ..design.search.waivers import waivers
from ..design.settings import PLANTS_PRICES, DesignSettings
from ..design.sizing.inventory import RESIDENCE_S
from ..design.sizing.profile import Profile, operating_profile
from ..design.sizing.sizes import SIZE_KEYS, sizes_of
from ..design.uncertainty.inputs import stated_inputs
from ..plant.parameters import Plant
from ..plant.presets import locate_plant, plant_version
from ..plant.ship.parameters import Capacities
from .case import log_path
from .passages import Passages
from .spec import Study

_USUAL_CONTROLLERS = ["trimmed", "scheduled"]
_MOST_MARGIN_POINTS = 0.4
_WATER_WASH_M = 2.0
_CAUSTIC_WASH_M = 3.0


class Brief(NamedTuple):
    """All that a design needs of its study."""

    profile: Profile
    settings: DesignSettings
    least_floor_percent: float
    waived: frozenset[str]
    warnings: list[str]


def design_brief(study: Study) -> Brief:
    """A size or a floor that the study itself sets is kept, even where its plant file has the same."""
    plant = study.base.ship
    if not plant.host.can_stop:
        raise ValueError(
            f"{study.name}: only a real ship can be designed, with its engine, stops and tank. "
            'Set plant = "two_stroke" or "four_stroke", or a plant file with one of them as its base.'
        )
    if study.sweep:
        raise ValueError(f"{study.name}: a design is for one case. Leave [sweep] out, or call design_alternatives.")
    if typed := [key for key in study.given if key.startswith("capacities.")]:
        raise ValueError(f"{study.name}: the design sets {min(typed)}. To hold a size, give it in [design.fixed].")
    settings = study.design or DesignSettings()
    own = {name: size for name, size in sizes_of(plant, settings.equipment).items() if SIZE_KEYS[name] in study.given}
    fixed = settings.fixed.model_dump(exclude_none=True)
    if twice := [name for name in own if not math.isclose(own[name], fixed.get(name, own[name]))]:
        raise ValueError(f"{study.name}: the study sets {twice[0]} in [design.fixed] and for its plant. Leave one out.")
    held = {name: volume for name, volume in plant.inventory if f"inventory.{name}" in study.given}
    if twice := [name for name, volume in held.items() if getattr(settings.equipment, name) not in (None, volume)]:
        raise ValueError(
            f"{study.name}: the study sets {twice[0]} in [design.equipment] and in [inventory]. Leave one out."
        )
    settings = settings.updated({"fixed": own, "equipment": held})

    if plant_version(locate_plant(study.base.plant, study.folder)) == 1:
        plant = plant.updated(_of_version_1(settings, study.given))
    plant = plant.updated(_washes(plant, settings, study.given) | {"capacities": Capacities().model_dump()})
    stated_inputs(plant, settings)
    passages = Passages(study.folder)
    voyages = passages.all_of(study.base)
    warnings = passages.warnings
    warnings += [f"The study sets {name} = {size:g}, so the design keeps it." for name, size in (own | held).items()]
    if replaced := _replaced(plant, study.given):
        warnings.append(f"The design sets {', '.join(replaced)} by the size of the pumps, whatever the study says.")
    least_floor = plant.limits.capture_floor_percent if "limits.capture_floor_percent" in study.given else 0.0
    if (plan := study.base.plan) is not None:
        least_floor = plant.limits.capture_floor_percent
        target = settings.target_avoided_percent or plan.target_avoided_percent or None
        if plan.target_avoided_percent not in (None, target):
            warnings.append("The design and its run.toml are for the target of [design], and not that of [plan].")
        settings = settings.updated({"target_avoided_percent": target})
    if study.base.mismatch != type(study.base.mismatch)():
        warnings.append("The design is of a plant with no [mismatch]. Run it to see what that costs.")
    profile = operating_profile(plant, voyages, settings, plan is not None)
    return Brief(profile, settings, least_floor, waivers(profile, settings, study.given), warnings)


def _washes(plant: Plant, settings: DesignSettings, given: frozenset[str]) -> dict[str, float]:
    """The heights that the study leaves open."""
    has_sulphur = sulphur_percent(plant, settings.equipment) > 0
    heights = {
        "washes.water_height_m": plant.washes.water_height_m or _WATER_WASH_M,
        "washes.caustic_height_m": has_sulphur * (plant.washes.caustic_height_m or _CAUSTIC_WASH_M),
    }
    return {key: height for key, height in heights.items() if key not in given}


def _of_version_1(settings: DesignSettings, given: frozenset[str]) -> dict[str, float]:
    """Such a plant file has no price for disposal or solvent, and its designs have always had these."""
    usual = {"disposal_usd_per_t": 90.0, "solvent_loss_kg_per_t": 1.5}
    left_open = [
        name for name in usual if getattr(settings.costs, name) is None and PLANTS_PRICES[name][0] not in given
    ]
    return {PLANTS_PRICES[name][0]: usual[name] * PLANTS_PRICES[name][1] for name in left_open}


def _replaced(plant: Plant, given: frozenset[str]) -> list[str]:
    """The sumps and lower bounds that the study sets."""
    lower = [name for name, (low, _) in plant.bounds.model_dump().items() if low and f"bounds.{name}" in given]
    return [key for key in RESIDENCE_S if key in given] + [f"the lower end of bounds.{name}" for name in lower]


def running_tables(study: Study) -> dict[str, Any]:
    """The study without its plant, which the design replaces."""
    left_out = (*Plant.model_fields, "plant", "design", "sweep", "models", "promise")
    tables = {key: value for key, value in study.resolved().items() if key not in left_out}
    if "controllers" not in study.given:
        tables["controllers"] = _USUAL_CONTROLLERS
    # A floor that only serves the target is not worth a wide margin, which would capture more than was asked for.
    serves_the_target = not any(key.endswith("capture_floor_percent") for key in study.given) and "plan" not in tables
    if "trimmed" in tables["controllers"] and serves_the_target:
        tables["tuning"] = {"trimmed": {"most_margin_points": _MOST_MARGIN_POINTS}} | tables["tuning"]
    return tables


def moved(tables: Mapping[str, Any], origin: Path, folder: Path) -> dict[str, Any]:
    """A study's tables with the paths of its logs as seen from another folder."""
    scenarios = {}
    for name, scenario in tables["scenarios"].items():
        scenarios[name] = dict(scenario)
        if "file" in scenario:
            path = log_path(scenario["file"], origin).resolve()
            same_drive = path.drive == folder.resolve().drive
            scenarios[name]["file"] = Path(os.path.relpath(path, folder.resolve()) if same_drive else path).as_posix()
    return {**tables, "scenarios": scenarios}
