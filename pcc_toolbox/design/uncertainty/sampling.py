"""All uncertain inputs sampled together for one plant, by a Sobol sequence."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ...plant.accounts import methane_equivalent
from ..costing.accounts import Accounts
from ..costing.cash import level_price, net_present_value
from ..costing.costs import Flows, yearly_tonnes
from ..settings import Triangle
from .inputs import CARBON_FACTOR, IN_THE_EQUATIONS, own_values, uncertain_inputs
from .performance import flow_changes

PERCENTILES = (10, 50, 90)
_LEAST_AVOIDED_KG_PER_S = 1e-9


class Sampled(NamedTuple):
    """`outcomes` has a row for each sample, and `inputs` one for each uncertain input, the weightiest first."""

    outcomes: pd.DataFrame
    inputs: pd.DataFrame


def sampled(accounts: Accounts, values: Sequence[np.ndarray]) -> Sampled:
    """`values` are the plant's at each point."""
    settings = accounts.settings
    triangles = uncertain_inputs(accounts.plant, settings)
    samples = _draw(triangles, settings.range_samples)
    own = own_values(accounts.plant, settings.costs)
    factors = {k: three for k, three in triangles.items() if k.startswith(IN_THE_EQUATIONS) and set(three) != {own[k]}}
    changes = np.zeros((len(Flows._fields), len(values), settings.range_samples))
    if factors:
        changes = flow_changes(accounts, values, factors, samples)
    outcomes = pd.DataFrame(_outcomes(accounts, samples, changes))

    inputs = pd.DataFrame.from_dict(triangles, orient="index", columns=["least", "likeliest", "most"])
    inputs["in_the_design"] = pd.Series(own)
    inputs["of_cost_percent"] = _shares_of_spread(samples, outcomes.cost_usd_per_t)
    inputs["of_value_percent"] = _shares_of_spread(samples, outcomes.present_value_usd)
    weight = inputs.of_cost_percent + inputs.of_value_percent
    return Sampled(outcomes, inputs.loc[weight.sort_values(ascending=False, kind="stable").index])


def _draw(triangles: Mapping[str, Triangle], count: int) -> dict[str, np.ndarray]:
    shares = stats.qmc.Sobol(len(triangles), seed=0).random_base2(math.ceil(math.log2(count)))[:count]
    samples = {}
    for (key, (least, likeliest, most)), column in zip(triangles.items(), shares.T, strict=True):
        peak = (likeliest - least) / (most - least) if most > least else 0
        samples[key] = least + (most - least) * stats.triang.ppf(column, peak)
    return samples


def _outcomes(accounts: Accounts, samples: Mapping[str, np.ndarray], changes: np.ndarray) -> dict[str, Any]:
    def of_table(table: str) -> dict[str, np.ndarray]:
        return {key.partition(".")[-1]: drawn for key, drawn in samples.items() if key.startswith(f"{table}.")}

    plant = accounts.plant
    costs = accounts.settings.costs.model_copy(update=of_table("costs"))
    prices = plant.economics.model_copy(update=of_table("economics"))
    points = changes.shape[1]
    mean = Flows(*(np.expand_dims(accounts.mean, -1) + accounts.profile.time_shares[:points] @ changes))
    priced = Flows(*(accounts.profile.priced_shares[:points] @ changes))
    untaxed = accounts.taxed_saving + priced.avoided
    untaxed -= prices.methane_priced * methane_equivalent(plant, 0, priced.generator_fuel)
    yearly = sum(line.usd for line in accounts.lines(costs, prices, mean).values())
    level = samples.get(CARBON_FACTOR, 1) * level_price(costs, prices.carbon_price_usd_per_kg)
    return {
        "cost_usd_per_t": yearly / yearly_tonnes(mean.avoided.clip(_LEAST_AVOIDED_KG_PER_S), costs),
        "present_value_usd": net_present_value(yearly, yearly_tonnes(untaxed, costs), level, costs),
        "avoided_percent": 100 * mean.avoided / accounts.profile.ship_co2,
    }


def _shares_of_spread(samples: Mapping[str, np.ndarray], outcome: pd.Series) -> pd.Series:
    """Each input's squared rank correlation with the outcome, in % of their sum."""
    varies = not np.allclose(outcome, outcome[0], rtol=1e-9)
    squares = pd.Series(
        {
            key: stats.spearmanr(drawn, outcome)[0] ** 2 if varies and np.ptp(drawn) else 0.0
            for key, drawn in samples.items()
        }
    )
    return 100 * squares / (squares.sum() or 1)
