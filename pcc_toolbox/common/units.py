"""The unit that a key or a column states at its end, spelt so that pint reads it."""

# The longest ending counts.
_ENDINGS = {
    "days_per_year": "day/year",
    "_g_per_kwh": "g/kWh",
    "_h": "h",
    "_k": "K",
    "_k_per_h": "K/h",
    "_kg_per_h": "kg/h",
    "_kg_per_kwh": "kg/kWh",
    "_kg_per_s": "kg/s",
    "_kg_per_t": "kg/t",
    "_kj_per_kg": "kJ/kg",
    "_kj_per_kg_k": "kJ/(kg*K)",
    "_kpa": "kPa",
    "_kw": "kW",
    "_kw_per_k": "kW/K",
    "_kw_per_m2_k": "kW/(m^2*K)",
    "_l_per_s": "L/s",
    "_m": "m",
    "_m2": "m^2",
    "_m2_per_m3": "m^2/m^3",
    "_m3": "m^3",
    "_m_per_s": "m/s",
    "_minutes": "min",
    "_mm": "mm",
    "_mpa": "MPa",
    "_per_ft": "1/ft",
    "_per_h": "1/h",
    "_percent": "%",
    "_percent_per_day": "%/day",
    "_percent_per_h": "%/h",
    "_percent_per_min": "%/min",
    "_s": "s",
    "_t": "t",
    "_t_per_day": "t/day",
    "_usd": "USD",
    "_usd_per_kg": "USD/kg",
    "_usd_per_point": "USD/%",
    "_usd_per_t": "USD/t",
    "_usd_per_t_day": "USD/(t*day)",
    "_years": "year",
}


def unit_of(name: str) -> str:
    """The unit at the end of a name; "1" for a plain number."""
    ending = max((ending for ending in _ENDINGS if name.endswith(ending)), key=len, default=None)
    return "1" if ending is None else _ENDINGS[ending]
