"""Units as people spell them. pint does the arithmetic, on known spellings only: it would read almost any word."""

import re
import unicodedata
from functools import cache
from typing import Any, NamedTuple

import numpy as np

_SPELLINGS = {
    "percent": "% percent pct percentage prozent %mcr %smcr %ofmcr %load",
    "dimensionless": "fraction frac pu p.u. ratio 0-1 0..1",
    "W": "w watt watts",
    "kW": "kw kwe kwm ekw bkw kilowatt kilowatts квт",
    "MW": "mw mwe megawatt megawatts мвт",
    "hp": "hp bhp shp horsepower",
    "metric_horsepower": "ps cv hk mhp metrichp",
    "K": "k kelvin degk °k",
    "degC": "c °c degc oc celsius degcelsius degreec degreesc degreecelsius degreescelsius °celsius centigrade gradc",
    "degF": "f °f degf fahrenheit degreef degreesf degreefahrenheit degreesfahrenheit",
    "kg": "kg kgs",
    "g": "g",
    "t": "t mt te ton tons tonne tonnes",
    "lb": "lb lbs lbm",
    "L": "l lt ltr ltrs litre litres liter liters dm3",
    "m**3": "m3 m^3 cbm",
    "gallon": "gal usgal gallon gallons",
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "hour": "h hr hrs hour hours",
    "day": "d day days 24h",
    "kg/hour": "kgh kgph kghr",
    "t/hour": "tph",
    "t/day": "tpd mtpd",
    "L/s": "lps",
    "L/min": "lpm lmin",
    "L/hour": "lph",
    "m**3/hour": "m3h m3hr cmh",
    "gallon/min": "gpm usgpm",
    "rpm": "rpm 1/min min-1 r/min rev/min u/min upm",
    "knot": "kn kt kts knot knots",
    "km/hour": "kmh kph",
    "m": "m",
    "km": "km",
    "nautical_mile": "nmi miles",
    "N*m": "nm",
    "kN*m": "knm",
    "kW*hour": "kwh",
    "MW*hour": "mwh",
    "bar": "bar barg bara",
    "Pa": "pa",
    "kPa": "kpa",
    "MPa": "mpa",
    "psi": "psi psig",
    "V": "v volt",
    "A": "a amp amps",
    "kV*A*s**2": "kva kvar",  # no real power, so given a dimension that nothing converts to
    "Hz": "hz",
    "delta_degC*m": "° deg degrees",  # an angle, likewise: pint would take it for a plain number
}
_BY_SPELLING = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
# At the end of a name these more often mean something else, such as pump C, the port side or a minimum.
_DOUBTFUL_SUFFIXES = re.compile(r".|ps|cv|hk|mt|te|lt|oc|pa|min|mins|sec|days?|hours?|hrs?|deg|ratio|nm|kt")
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_MOST_SUFFIX_PARTS = 3


class Unit(NamedTuple):
    """A unit as it was `written`, and as pint knows it."""

    written: str
    known: str

    def measures(self, other: str) -> bool:
        """Whether it converts to this one of pint's."""
        return self.known == other or _registry().Unit(self.known).is_compatible_with(other)

    def convert(self, values: np.ndarray, other: str) -> np.ndarray:
        return values if self.known == other else _registry().Quantity(values, self.known).to(other).magnitude


@cache
def _registry() -> Any:
    import pint  # takes most of a second

    return pint.UnitRegistry()


def parse_unit(text: str) -> Unit | None:
    """Such as `kg/hr`, `m³ h⁻¹`, `t_per_day` or `deg C`; None for what is no unit."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).casefold().strip("()[]{} ")
    plain = plain.replace("−", "-")
    if known := _BY_SPELLING.get(re.sub(r"[\s_\0]|(?<=deg)\.|(?<!\.\w)\.$", "", plain)):
        return Unit(text.strip("()[]{} "), known)
    plain = re.sub(r"[ .·*]+(\w+)\^?-1$", r"/\1", plain)
    parts = re.split(r"[\s_]*/[\s_]*|[\s_]+(?:per[\s_]+)?", plain.rstrip("."))
    if len(parts) != 2 or not all(part in _BY_SPELLING for part in parts):
        return None
    above, below = (_BY_SPELLING[part] for part in parts)
    is_rate = below in ("s", "min", "hour", "day") and above in ("kg", "g", "t", "lb", "L", "m**3", "gallon", "m", "km")
    if "deg" in above + below or not (is_rate or "/" in plain):
        return None
    return Unit(text.strip("()[]{} "), f"{above}/({below})")


def same_unit(one: str, other: str) -> bool:
    """Whether two texts spell one unit, which need not be one that the toolbox knows."""

    def spelled(text: str) -> str:
        unit = parse_unit(text)
        return unit.known.replace("(", "").replace(")", "") if unit else "".join(text.casefold().split())

    return spelled(one) == spelled(other)


def bracketed(title: str) -> list[str]:
    """What a title has in brackets, the last first."""
    return [text.strip() for text in _BRACKETED.findall(unicodedata.normalize("NFKC", title.replace("º", "°")))][::-1]


def unit_in(title: str, *expected: str) -> Unit | None:
    """The unit in a title's brackets, or else at its end. A doubtful ending counts only if it is `expected`."""
    for text in bracketed(title):
        if unit := parse_unit(text) or parse_unit(re.split(r"[,;]", text)[-1]):
            return unit
    name = _BRACKETED.sub(" ", title).strip()
    name = re.sub(r"(?<=\w)(?=%|°|℃)|(?<=[a-z\d])(?=(?:kW|KW|Kw|MW|RPM|Rpm|Pct|Percent|DegC|DegF)$)", " ", name)
    starts = [found.end() for found in re.finditer(r"[\s_.,:/-]+", name)][-_MOST_SUFFIX_PARTS:]
    for start in (0, *starts):
        unit = parse_unit(name[start:])
        if unit and not _DOUBTFUL_SUFFIXES.fullmatch(name[start:].casefold()):
            return unit
        if unit and start and any(map(unit.measures, expected)) and unit.known != "dimensionless":
            return unit
    return None


def known_unit(text: str) -> Unit:
    """One that the toolbox itself names."""
    unit = parse_unit(text)
    if unit is None:
        raise ValueError(f"{text!r} is no unit")
    return unit
