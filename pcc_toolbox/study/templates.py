"""A commented study and plant file to start from."""

from pathlib import Path

from ..common.files import refuse_existing, write_text
from ..common.settings import suggest
from ..controllers.registry import CONTROLLERS
from ..plant.file_text import plant_text
from ..plant.presets import load_plant, preset_names
from .spec import STUDY_FORMAT

_STUDY = f"""\
# Run with: pcc run study.toml --out results
version = {STUDY_FORMAT}
plant = "plant.toml"                  # a plant file, or a preset such as two_stroke
# Any of: {", ".join(CONTROLLERS)}
controllers = ["dnko", "trimmed", "scheduled", "pi", "hold"]
steps = 800                           # of 40 s, for generated scenarios; a log gives its own length
seed = 1
preview = true                        # controllers see the load ahead
analyser = false                      # dnko also reads a CO2 analyser

[scenarios.maneuvering]
load_percent = [70, 100]

[scenarios.slow_steaming]
load_percent = [40, 70]

# Your own log, in CSV, TSV or xlsx. Try it first with pcc voyage, whose options are the keys here.
# [scenarios.my_voyage]
# file = "log.csv"                    # relative to this file
# column = "Power (kW)"
# rated_power_kw = 6200
# offload_at = ["2026-03-14 08:00"]   # when a real ship's tank is emptied; or hours from the start

# Or a voyage as legs. carbon_price_share is 1 and offload false unless given.
# [scenarios.round_trip]
# legs = [{{ hours = 6, load_percent = 35 }}, {{ hours = 120, load_percent = 75, carbon_price_share = 0.5 }}]
# A leg may also set capture = false, capture_floor_percent, auxiliary_kw and steam_demand_kw.

# A real ship's controllers follow a plan of each voyage, which pcc plan shows.
# [plan]
# target_avoided_percent = 30

# Any table of the plant file may stand here too, and then overrides it.
# [economics]
# carbon_price_usd_per_kg = 0.38

# The simulated plant differs, and the controllers are not told.
# [mismatch]
# wetted_area_factor = 0.85
# temperature_noise_k = 0.2
# temperature_offset_k = 0.7          # each sensor has its own; this is their standard deviation
# stuck_sensors_h = {{ reboiler_temperature = 3 }}
# analyser_outages_h = [[4, 4.5]]

# A variant of a controller, to list among controllers. [tuning.dnko] changes dnko itself.
# [tuning.calm]
# base = "dnko"
# move_weight = {{ fuel_flow = 300 }}

# An operator holds an input for a while.
# [manual.fuel_flow]
# from_h = 1
# to_h = 2

# With this, dnko learns from a log of that plant, and not from its file.
# [training]
# data = "logged"

# For pcc design, which sizes a real ship's plant for the scenarios.
# [design]
# target_avoided_percent = 40
# max_height_m = 12

# Each key becomes a dimension of the results.
# [sweep]
# "economics.carbon_price_usd_per_kg" = [0.05, 0.10, 0.38]
"""


def init_study(folder: str | Path = ".", plant: str = "paper", overwrite: bool = False) -> list[Path]:
    """Write a commented study.toml and plant.toml, and return their paths.

    Args:
        folder: Where they go.
        plant: The preset to start from.
        overwrite: Whether to replace files that exist.

    Example:
        >>> [path.name for path in pcc.init_study("my_ship", "heat_integrated")]
        ['study.toml', 'plant.toml']
    """
    presets = preset_names()
    if plant not in presets:
        raise ValueError(f"plant = {plant!r} is no preset. {suggest(plant, presets)}")
    files = {
        Path(folder) / "study.toml": _STUDY,
        Path(folder) / "plant.toml": plant_text(load_plant(plant), plant, to_edit=True),
    }
    for path in files:
        refuse_existing(path, overwrite)
    for path, text in files.items():
        write_text(path, text)
    return list(files)
