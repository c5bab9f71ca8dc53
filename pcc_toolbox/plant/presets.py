"""Plant presets and plant files."""

from functools import lru_cache
from pathlib import Path

from ..common.files import check_version, locate, shipped, shipped_names
from ..common.settings import flattened, merged, suggest
from ..tables import read_toml
from .layers import laid_over, with_solvent
from .parameters import Plant
from .ship.fuels import LNG

PLANT_FORMAT = 2
_UNKNOWN_TO_VERSION_1 = (
    "inventory",
    "instruments",
    "actuators",
    "reboiler.stores_co2",
    "auxiliaries",
    "solvent.name",
    "steam.port_demand_kw",
    "economics.disposal_usd_per_kg",
    "economics.solvent_loss_kg_per_t",
)
PlantLike = str | Path | Plant
"""A preset's name, a plant file or a plant."""


def load_plant(plant: str | Path | Plant = "paper") -> Plant:
    """Read and check a plant. A file's `base` names the preset that it changes.

    Args:
        plant: A preset's name, a plant file or a `Plant`.

    Example:
        >>> pcc.load_plant("heat_integrated").bounds.fuel_flow_kg_per_h
        (0.0, 1500.0)
    """
    ship = plant if isinstance(plant, Plant) else read_plant(plant)
    check_workable(ship)
    return ship


@lru_cache(maxsize=64)
def check_workable(plant: Plant) -> None:
    """Refuse a plant that cannot work, with the cause, before any solver is asked."""
    plant.host.check()


def read_plant(plant: str | Path) -> Plant:
    """A preset or a plant file, which a study may yet change."""
    path = locate_plant(plant)
    tables = read_toml(path)
    version = tables.pop("version", PLANT_FORMAT)
    check_version(version, PLANT_FORMAT, path)
    base = tables.pop("base", None)
    if base is not None and base not in preset_names():
        raise ValueError(f"{path}: base = {base!r}. {suggest(str(base), preset_names())}")
    inherited = (read_plant(base) if base else Plant()).model_dump()
    if version > 1:
        return Plant.checked(laid_over(inherited, tables, path.parent), str(path))
    # It stays the plant that it was.
    neutral = {key: value for key, value in flattened(Plant().model_dump()) if key.startswith(_UNKNOWN_TO_VERSION_1)}
    if dict(flattened(tables)).get("engine.fuel") == LNG:
        neutral["engine.methane_slip_percent"] = 0
    return Plant.checked(with_solvent(merged(inherited, neutral), tables, path.parent), str(path))


def plant_version(path: Path) -> int:
    """The format of a plant file that has been read."""
    return read_toml(path).get("version", PLANT_FORMAT)


def plant_label(plant: PlantLike) -> str:
    """What stands for the plant in a command that is recorded."""
    return "PLANT" if isinstance(plant, Plant) else Path(plant).name


def preset_names() -> list[str]:
    """The plants that ship with the toolbox."""
    return shipped_names(_presets())


def _presets() -> Path:
    return shipped("models") / "plants"


def locate_plant(name: str | Path, relative_to: Path = Path()) -> Path:
    """The file of a preset, or else the user's file."""
    return locate(name, _presets(), "plant", relative_to)
