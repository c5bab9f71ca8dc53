"""Purchased costs on land, as tabulated in OpenPyTEA (MIT licence, GitHub pbtamarona/OpenPyTEA)."""

import math
from typing import Any, NamedTuple

COST_INDEX = {1996: 381.7, 2010: 532.9, 2013: 567.0}
"""Chemical Engineering's plant cost index. That for 2010 is of January, as Towler and Sinnott's prices are."""
_TOWLER = "Towler and Sinnott, Chemical Engineering Design, table 7.2"
_SEIDER = "Seider et al., Product and Process Design Principles, section 16.5"
_KW_PER_HP = 0.7457
_FT3_PER_M3 = 35.3147


class Correlation(NamedTuple):
    """USD of `year` = a + b S^n, for a size S from `lowest` to `highest`."""

    name: str
    a: float
    b: float
    n: float
    unit: str
    lowest: float
    highest: float
    year: int = 2010
    source: str = _TOWLER

    def units(self, size: Any, rounded: bool) -> Any:
        """Beyond its range, a size is shared by so many of the largest. A solver needs that corner `rounded`."""
        if math.isinf(self.highest):
            return 1.0
        share = size / self.highest
        return (1 + share**16) ** (1 / 16) if rounded else max(share, 1.0)

    def usd(self, size: Any, rounded: bool = False) -> Any:
        units = self.units(size, rounded)
        return units * (self.a + self.b * (size / units) ** self.n)

    def __str__(self) -> str:
        constant = f"{self.a:,.0f} + " if self.a else ""
        power = "" if self.n == 1 else f"^{self.n:g}"
        return f"{self.name}: {constant}{self.b:,.6g} S{power}"

    def flag(self, size: float) -> str:
        """Empty within the range."""
        if size > self.highest:
            return f"above its {self.highest:,g} {self.unit}, so priced as {size / self.highest:.2f} of that size"
        return f"below its {self.lowest:,g} {self.unit}, so extrapolated" if size < self.lowest else ""


STAINLESS_COLUMN = Correlation("Vertical vessel, 304 stainless", 17_400, 79, 0.85, "kg", 120, 250_000)
HORIZONTAL_VESSEL = Correlation("Horizontal vessel, carbon steel", 10_200, 31, 0.85, "kg", 160, 50_000)
PLATE_EXCHANGER = Correlation("Plate and frame, 304 stainless", 1600, 210, 0.95, "m2", 1, 500)
TUBE_EXCHANGER = Correlation("U-tube shell and tube", 28_000, 54, 1.2, "m2", 10, 1000)
KETTLE = Correlation("U-tube kettle", 29_000, 400, 0.9, "m2", 10, 500)
COMPRESSOR = Correlation("Reciprocating compressor", 260_000, 2700, 0.75, "kW", 93, 16_800)
PUMP = Correlation("Single-stage centrifugal pump", 8000, 240, 0.9, "L/s", 0.2, 126)
REFRIGERATOR = Correlation("Packaged refrigerator", 24_000, 3500, 0.9, "kW", 50, 1500)
# Said to be installed, and yet about a tenth of the other once that is installed.
OTHER_REFRIGERATOR = Correlation(
    "Packaged refrigerator", 0, 137_788 / 351.7**0.73, 0.73, "kW", 35.2, 3520, 1996, "Perry's Handbook, table 9-50"
)
BOILER = Correlation("Packaged boiler", 124_000, 10, 1, "kg/h of steam", 5000, 200_000)
# Towler and Sinnott's blower ends at 5,000 m3/h. This one goes by its motor, 5 to 1000 hp, which covers a ship's.
BLOWER = Correlation(
    "Centrifugal blower with motor", 0, math.exp(7.0187) / _KW_PER_HP**0.79, 0.79, "kW", 3.7, 745.7, 2013, _SEIDER
)
# These prices are installed already.
PACKINGS = {
    "structured": Correlation("Structured, stainless", 0, 285 * _FT3_PER_M3, 1, "m3", 0, math.inf, 2013, _SEIDER),
    "random": Correlation("38 mm Pall rings, stainless", 0, 130 * _FT3_PER_M3, 1, "m3", 0, math.inf, 2013, _SEIDER),
}
