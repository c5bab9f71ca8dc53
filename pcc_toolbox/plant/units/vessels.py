"""Solvent on its way through a tank or a pipe."""

from collections.abc import Sequence

from ...numerics.smooth import Expr
from ..streams import Stream


class Vessel:
    """Well-mixed cells of equal size in a row. `states` are each one's kmol/m3 of CO2 and its temperature.

    Amine and water pass at once, since the solvent's strength hardly changes. With no cells, all does.
    """

    def __init__(self, volume_m3: Expr, states: Sequence[Expr], inlet: Stream, volume_flow: Expr) -> None:
        cells = list(zip(states[::2], states[1::2], strict=True))
        self.rates: list[Expr] = []
        self.co2_held = sum(co2 * volume_m3 / len(cells) for co2, _ in cells)
        """kmol."""
        self.outlet = inlet
        for co2, temperature in cells:
            cell_m3 = volume_m3 / len(cells)
            entering = self.outlet
            self.outlet = Stream(inlet.flow._replace(co2=co2 * volume_flow), temperature)
            self.rates += [
                (entering.flow.co2 - self.outlet.flow.co2) / cell_m3,
                (entering.temperature - temperature) * volume_flow / cell_m3,
            ]
