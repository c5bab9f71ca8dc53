"""The factors that are fitted to measurements."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import Field

from ..common.settings import Settings, quantity

if TYPE_CHECKING:
    from .parameters import Column


class Fit(Settings):
    """Factors fitted to published measurements; see pcc validate. Change them only to match your own."""

    absorber_reaction_factor: float = quantity(0.876, 0.05, 20, "Multiplies the conductance of the reaction film")
    absorber_channelling_fraction: float = quantity(0.034, 0, 0.5, "Gas that passes the packing and meets no liquid")
    desorber_diffusion_factor: float = quantity(0.195, 0.01, 20, "Multiplies the diffusion of the reaction's products")
    # It rests on its bound, the ratio between the two measured sets of CO2 pressures at 120 degC.
    desorber_volatility_factor: float = quantity(1.8, 0.2, 5, "Multiplies CO2's equilibrium pressure in the packing")
    mixed_reaction_factor: float = quantity(0.90, 0.05, 20, "The one factor of mixed layers, on the reaction film")
    random_packing_share: float = quantity(0.272, 0.02, 2, "Robbins' packing factor, over area / void fraction^3")
    structured_packing_share: float = quantity(0.126, 0.02, 2, "Robbins' packing factor, over area / void fraction^3")
    equilibrium: tuple[float, float, float, float] = Field(
        default=(1.9734, -11.9086, -1.143, 14.6774),
        description="Of ln p(CO2): level, heat, free amine, and the heat's drop with loading",
    )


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
