"""The file with the prices and limits of a controller that is learned from a log."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from ..common.files import check_version
from ..common.settings import Settings
from ..empc.settings import MpcSettings
from ..empc.tuning import MpcTuning
from ..tables import read_toml

MPC_FILE_FORMAT = 1
_Limit = Annotated[float, Field(allow_inf_nan=True)]


class MpcFile(Settings):
    """Each key is that of `MpcSettings`, and one that is left out has its default there."""

    input_bounds: dict[str, tuple[float, float]]
    rate_limits: dict[str, float] = {}
    takeover_move: float | None = None
    input_prices: dict[str, float] = {}
    output_prices: dict[str, float] = {}
    cost_price: float | None = None
    threshold: float | None = None
    output_limits: dict[str, tuple[_Limit, _Limit]] = {}
    floors: dict[str, float] = {}
    window_steps: int = Field(default=16, ge=1)
    set_points: dict[str, float] = {}
    set_point_weights: dict[str, float] = {}
    move_weight: float | dict[str, float] | None = None
    correction_gain: float | None = None
    back_off: bool = False
    tuning: MpcTuning = MpcTuning()


def load_mpc_settings(settings: str | Path | Mapping[str, Any] | MpcSettings) -> MpcSettings:
    """From a TOML file, or its tables."""
    if isinstance(settings, MpcSettings):
        return settings
    origin = "settings" if isinstance(settings, Mapping) else str(settings)
    tables = dict(settings) if isinstance(settings, Mapping) else read_toml(settings)
    check_version(tables.pop("version", MPC_FILE_FORMAT), MPC_FILE_FORMAT, origin)
    return MpcSettings(**MpcFile.checked(tables, origin).model_dump(exclude_unset=True, exclude_none=True))
