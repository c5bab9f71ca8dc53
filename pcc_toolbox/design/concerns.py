"""What to know before relying on a design."""

import math
from collections.abc import Iterator

import pandas as pd

from ..plant.solvents.ranges import solvent_concerns
from ..simulation.record import time_axis
from .costing.accounts import Accounts
from .costing.correlations import COST_INDEX, OTHER_REFRIGERATOR
from .costing.vessels import SHELLS
from .search.causes import size_limit
from .search.limits import APPROACHES, ROLL
from .search.pyomo_model import DesignModel
from .settings import SIZES
from .sizing.cooling import set_approaches
from .uncertainty.inputs import own_values, stated_inputs

_SLACK = 0.1  # of a kelvin, a point or a diameter
_WEIGHTY_SHARE = 0.05  # of the installed cost


def concerns(design: DesignModel, accounts: Accounts) -> list[str]:
    """For the solution in the model."""
    profile = accounts.profile
    flags = accounts.equipment.beyond_range
    warnings = [f"The {name} is beyond its correlation's range: {flag}." for name, flag in flags[flags != ""].items()]
    free = [name for name in SIZES if getattr(design.settings.fixed, name) is None]
    limits = filter(None, (size_limit(design, name) for name in free))
    warnings += [f"The design rests on {limit}." for limit in limits]
    for name, course in profile.courses.items():
        if not course.passage.offloading.any():
            hours = float(time_axis(len(course.counted))[-1]) / 3600
            warnings.append(
                f"{name} has no offload, so the tank is taken to be emptied at its end, every {hours:.0f} h."
            )
    peak = profile.points[-1].load_percent
    highest = max(course.passage.load.max() for course in profile.courses.values())
    if highest > peak + 1:
        warnings.append(
            f"The plant keeps its floor up to {peak:.0f} % load. The voyage reaches {highest:.0f} %, but for under "
            f"design.peak_time_percent = {design.settings.peak_time_percent:g} of its running time."
        )
    starts_again = any(course.stops() for course in profile.instant.values())
    if starts_again and profile is design.profile and design.settings.equipment.warm_up_minutes is None:
        warnings.append("The plant's starts could not be simulated, so a usual one is assumed. Sail it to check.")
    if accounts.plant.interlocks.ready_loading > profile.plant.interlocks.ready_loading and profile.is_a_shuttle:
        warnings.append(
            "The stops are short and frequent, so the design raises interlocks.ready_loading, and capture begins as "
            "soon as the plant is hot. It may be below its floor for the first minutes."
        )
    warnings += [*_broken_rules(design, accounts), *_of_refrigeration(accounts), *_of_uncertainty(accounts)]
    return warnings + solvent_concerns(accounts.plant.solvent, pd.DataFrame(accounts.signals))


def _broken_rules(design: DesignModel, accounts: Accounts) -> Iterator[str]:
    """Those that yield to a size or a key that the user has set."""
    rules = design.settings.equipment
    plant = accounts.plant
    peak = accounts.signals[-1]
    for shell in SHELLS:
        if (ratio := peak[f"{shell}_slenderness"]) > rules.max_slenderness + _SLACK:
            yield f"The {shell} is {ratio:.1f} diameters tall, where the rule is {rules.max_slenderness:g}."
    flooding = max(point[ROLL] for point in accounts.signals)
    interlock = plant.interlocks.bypass_at_flooding_percent
    if flooding > interlock - rules.roll_margin_percent + _SLACK:
        bypassed = max(point["bypass_percent"] for point in accounts.signals)
        yield (
            f"The absorber is too narrow for a margin against roll: all the gas would take it to {flooding:.0f} % of "
            f"flooding. Its interlock acts at {interlock:g} %, and bypasses up to {bypassed:.0f} % of the gas."
        )
    commonest = accounts.signals[accounts.profile.points.index(accounts.profile.commonest)]
    approaches = {"The lean-rich exchanger": min(commonest[name] for name in APPROACHES), **set_approaches(plant)}
    for name, kelvin in approaches.items():
        if kelvin < rules.least_approach_k - _SLACK:
            yield f"{name} leaves an approach of {kelvin:.1f} K, where the rule is {rules.least_approach_k:g} K."


def _of_refrigeration(accounts: Accounts) -> Iterator[str]:
    costs = accounts.settings.costs
    installed = accounts.equipment.installed_usd
    if installed["refrigeration"] > _WEIGHTY_SHARE * installed.sum():
        other = OTHER_REFRIGERATOR.usd(accounts.sizes["refrigeration_kw"]) * costs.ship_factor
        other *= costs.cost_index / COST_INDEX[OTHER_REFRIGERATOR.year]
        yield (
            f"Sources disagree on refrigeration: ${installed['refrigeration'] / 1e6:.2f} million installed here, and "
            f"${other / 1e6:.2f} million by {OTHER_REFRIGERATOR.source}. Ask a vendor, and set "
            "design.costs.refrigeration_factor. By default, the range reaches down to a tenth."
        )


def _of_uncertainty(accounts: Accounts) -> Iterator[str]:
    own = own_values(accounts.plant, accounts.settings.costs)
    for key, (_, likeliest, _) in stated_inputs(accounts.plant, accounts.settings).items():
        if not math.isclose(likeliest, own[key]):
            yield f"The design has {key} = {own[key]:g}, but the range takes {likeliest:g} as the likeliest."
