"""The factors that are fitted to measurements."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..common.settings import Settings, quantity
from .solvents.tables import Columns

if TYPE_CHECKING:
    from .parameters import Column


class Fit(Settings):
    """Factors that pcc calibrate fits to measurements. Those of graded columns are by default the solvent's."""

    absorber_reaction_factor: float | None = quantity(None, 0.05, 20, "Multiplies the conductance of the reaction film")
    absorber_channelling_fraction: float | None = quantity(None, 0, 0.5, "Gas that passes and meets no liquid")
    desorber_diffusion_factor: float | None = quantity(None, 0.01, 20, "Multiplies the diffusion of the products")
    desorber_volatility_factor: float | None = quantity(None, 0.2, 5, "Multiplies CO2's pressure in the packing")
    mixed_reaction_factor: float = quantity(0.90, 0.05, 20, "The one factor of mixed layers, on the reaction film")
    random_packing_share: float = quantity(0.269, 0.02, 2, "Robbins' packing factor, over area / void fraction^3")
    structured_packing_share: float = quantity(0.125, 0.02, 2, "Robbins' packing factor, over area / void fraction^3")

    def completed_by(self, solvents: Columns) -> Columns:
        """The factors of graded columns: its own, or else the solvent's."""
        own = {key: value for key, value in self if key in Columns.model_fields and value is not None}
        return solvents.model_copy(update=own)


def unused_factors(absorber: "Column", desorber: "Column") -> Iterator[tuple[str, str]]:
    """The dotted keys that these columns do not read, each with the reason."""
    for name, column in (("absorber", absorber), ("desorber", desorber)):
        for key in Fit.model_fields:
            if key.startswith(name) and column.scheme != "graded":
                yield f"fit.{key}", f'applies only where {name}.scheme is "graded"'
    if "mixed" not in (absorber.scheme, desorber.scheme):
        yield "fit.mixed_reaction_factor", 'applies only where a column\'s scheme is "mixed"'
    graded = [column for column in (absorber, desorber) if column.scheme == "graded"]
    estimated = [column.packing for column in graded if not column.packing_factor_per_ft]
    for packing in ("random", "structured"):
        if packing not in estimated:
            yield (
                f"fit.{packing}_packing_share",
                f"applies only to graded {packing} packing with no packing_factor_per_ft",
            )
