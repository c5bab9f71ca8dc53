"""The owner's case. The plant is paid for at the start of its first year, and all else at each year's end."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..settings import Costs


def _years_run(costs: Costs) -> np.ndarray:
    """1, 2 and so on, to the last year of the longest life."""
    return np.arange(1, math.ceil(np.max(costs.life_years)) + 1)


def _shares_run(costs: Costs) -> np.ndarray:
    """Of each year. Settings that are arrays of samples give a row for each."""
    return (np.expand_dims(costs.life_years, -1) + 1 - _years_run(costs)).clip(0, 1)


def _discounts(costs: Costs) -> np.ndarray:
    return (1 + np.expand_dims(costs.discount_rate_percent, -1) / 100) ** -_years_run(costs).astype(float)


def annuity(costs: Costs) -> Any:
    """The share of the capital that is paid each year."""
    return 1 / (_shares_run(costs) * _discounts(costs)).sum(axis=-1)


def calendar(costs: Costs) -> np.ndarray:
    """The years of operation. With no first year and no prices by year, they count from 1."""
    return _years_run(costs) - 1 + (costs.first_year or min(costs.carbon_price_usd_per_t or [1]))


def carbon_prices(costs: Costs, plants_usd_per_kg: Any) -> np.ndarray:
    """USD/t in each year."""
    if path := costs.carbon_price_usd_per_t:
        return np.interp(calendar(costs), list(path), list(path.values()))
    return 1000 * np.expand_dims(plants_usd_per_kg, -1) * np.ones(len(calendar(costs)))


def level_price(costs: Costs, plants_usd_per_kg: Any) -> Any:
    """The one price for all years that has the present value of the path, in USD/t."""
    present = _shares_run(costs) * _discounts(costs) * carbon_prices(costs, plants_usd_per_kg)
    return annuity(costs) * present.sum(axis=-1)


def net_present_value(yearly_usd: Any, untaxed_t: Any, level_usd_per_t: Any, costs: Costs) -> Any:
    """From the yearly cost with the capital's annuity, and the yearly tonnes on which no price is due any more."""
    return (untaxed_t * level_usd_per_t - yearly_usd) / annuity(costs)


def cash_flows(outlay: float, running_usd: float, untaxed_t: float, usd_per_kg: float, costs: Costs) -> pd.DataFrame:
    """A row for each year, after one for the outlay."""
    years = calendar(costs)
    shares = np.append(0, _shares_run(costs))
    prices = np.append(np.nan, carbon_prices(costs, usd_per_kg))
    table = pd.DataFrame({"carbon_price_usd_per_t": prices}, np.append(years[0] - 1, years))
    table["outlay_usd"] = np.append(outlay, np.zeros(len(years)))
    table["credit_usd"] = shares * untaxed_t * np.nan_to_num(prices)
    table["running_usd"] = shares * running_usd
    table["net_usd"] = table.credit_usd - table.running_usd - table.outlay_usd
    table["cumulative_usd"] = table.net_usd.cumsum()
    table["present_usd"] = table.net_usd * np.append(1, _discounts(costs))
    return table


def payback_years(flows: pd.Series) -> float:
    """Until their sum turns positive for good, with each year's flow spread over it; NaN for never."""
    total = flows.cumsum().to_numpy()
    if total[-1] < 0:
        return math.nan
    last_in_debt = int(np.flatnonzero(total < 0)[-1])
    return last_in_debt - total[last_in_debt] / flows.iloc[last_in_debt + 1]
