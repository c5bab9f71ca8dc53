"""Training data from the simulated plant."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..common.netcdf import DATA, header
from ..common.progress import progress_bar
from ..common.settings import flattened, suggest, within
from ..koopman.windows import SPLITS
from ..numerics.interrupts import interruptible
from ..plant.parameters import SAMPLE_TIME_S, Plant
from ..plant.presets import PlantLike, load_plant, plant_label
from ..plant.signals import ASKED, DRIVES, LOAD, MEASURED_AS, describe
from ..simulation.faults import NO_FAULTS, Faults
from ..simulation.instruments import PERFECT, STREAMS, Instruments, Noise
from ..simulation.probe import probe
from ..simulation.rig import Rig
from ..simulation.stepper import TOLERANCE, SimulationError
from ..steady.schedule import Schedule, steady_schedule
from ..steady.sensitivity import release_to_come
from .excitation import improved_drives, paper_drives, random_wear, wide_drives

TERMINAL = "co2_to_come"
_ABOUT_TERMINAL = {"units": "kg/s", "long_name": "Extra release stored up, summed over steps"}
SAMPLES_RANGE = (1000, 2_000_000)
_LEAST_TEST_SAMPLES = 800
# With these costs the optima would keep to the floor, and the data would serve no other price.
_WORTH_CAPTURING = {"economics.disposal_usd_per_kg": 0, "economics.solvent_loss_kg_per_t": 0}
_RUN_IN_STEPS = 10  # not recorded; a worn plant starts from the state of a new one


class _Design(NamedTuple):
    """How a recipe's data are made."""

    samples: int
    """To train and validate on."""
    test_samples: int
    episode_steps: int
    drives: Callable[[Schedule, int, np.random.Generator], np.ndarray]
    wears: bool = False
    """Whether some episodes are of a worn plant."""
    tolerance: float = TOLERANCE


_DESIGNS = {
    "paper": _Design(samples=20_000, test_samples=800, episode_steps=1000, drives=paper_drives),
    "improved": _Design(samples=100_000, test_samples=10_000, episode_steps=500, drives=improved_drives),
    "parametric": _Design(40_000, 3000, 800, wide_drives, wears=True, tolerance=8e-3),
}


class Logged(NamedTuple):
    """A plant as it truly is, and the noise and faults of the instruments that log it."""

    plant: Plant
    noise: Noise = PERFECT
    faults: Faults = NO_FAULTS

    def facts(self, filed: Plant) -> tuple:
        """What decides its log, beside the plant file."""
        usual = dict(flattened(filed.design()))
        changed = [(key, value) for key, value in flattened(self.plant.design()) if value != usual[key]]
        return changed, self.plant.instruments, self.plant.actuators, self.noise, self.faults


def _episode_lengths(design: _Design, samples: int) -> list[tuple[str, int]]:
    """The split and the steps of each episode."""
    tenth = samples // 10
    totals = samples - tenth, tenth, min(design.test_samples, max(_LEAST_TEST_SAMPLES, tenth))
    return [
        (split, len(steps))
        for split, total in zip(SPLITS, totals, strict=True)
        for steps in np.array_split(np.arange(total), math.ceil(total / design.episode_steps))
    ]


def _episode(
    filed: Plant, schedule: Schedule, design: _Design, steps: int, log: Logged | None, random: np.random.Generator
) -> dict[str, np.ndarray]:
    plant = filed.bare() if log is None else log.plant
    drives = design.drives(schedule, steps, random)
    load = drives[:, list(DRIVES).index(LOAD)]
    wear = random_wear(plant, random) if design.wears and log is None else None
    start = schedule.nearest(load[0])
    instruments = None if log is None else Instruments(plant, log.noise, random.spawn(STREAMS), log.faults)
    rig = Rig(plant, start.values, start.drives, instruments, wear=wear, tolerance=design.tolerance)
    for _ in range(_RUN_IN_STEPS if wear or log else 0):
        rig.step(drives[0, :-1], load[0], offloading=True)
    rows = []
    values = []
    for inputs, level in zip(drives[:, :-1], load, strict=True):
        rig.step(inputs, level, offloading=True, capture=level >= plant.host.standby_below_percent)
        rows.append(_row(rig, as_logged=log is not None))
        values.append(rig.values)
    signals = {name: np.array([row[name] for row in rows]) for name in rows[0] if name not in ASKED}
    if design.drives is not wide_drives and log is None:
        signals[TERMINAL] = release_to_come(schedule, np.array(values), load)
    return signals


def _row(rig: Rig, as_logged: bool) -> dict[str, float]:
    """The last step's signals and temperatures. A log has its instruments' readings in place of the truth."""
    readings = rig.read()
    row = rig.signals | dict(zip(rig.sensors, readings.temperatures.tolist(), strict=True))
    if as_logged:
        row |= readings.analyser | {output: row[sensor] for output, sensor in MEASURED_AS.items()}
    return row


def _dataset(episodes: list[dict[str, np.ndarray]], labels: list[str]) -> xr.Dataset:
    """Shorter episodes are padded with NaN."""
    steps = max(len(episode[LOAD]) for episode in episodes)
    data = xr.Dataset(coords={"episode": np.arange(len(episodes)), "step": np.arange(steps)})
    for name in episodes[0]:
        values = np.full((len(episodes), steps), np.nan)
        for row, episode in zip(values, episodes, strict=True):
            row[: len(episode[name])] = episode[name]
        data[name] = ("episode", "step"), values, _ABOUT_TERMINAL if name == TERMINAL else describe(name)
    return data.assign_coords(split=("episode", labels[: len(episodes)]))


def collect(
    plant: str | Path | Plant = "paper",
    recipe: str = "parametric",
    *,
    samples: int | None = None,
    seed: int = 0,
    progress: bool = True,
) -> xr.Dataset:
    """Excite the simulated plant. Returns episodes along `episode` and `step`, each marked with its `split`.

    Args:
        plant: A preset's name, a plant file or a `Plant`.
        recipe: "parametric", "improved" or "paper".
        samples: Steps of 40 s, split 90/10 for training and validation; more are added for the test.
            By default 40,000, 100,000 or 20,000, by the recipe.
        seed: Of the inputs and loads.
        progress: Whether to show a progress bar.

    Example:
        >>> pcc.collect("paper", samples=1000, progress=False).split.values.tolist()
        ['train', 'train', 'validation', 'test']
    """
    return excited(plant, recipe, samples, seed, progress)


@interruptible()
def excited(
    plant: PlantLike, recipe: str, samples: int | None, seed: int, progress: bool, log: Logged | None = None
) -> xr.Dataset:
    """As `collect`. With a `log`, the inputs follow from the plant file, and all else from the logged plant."""
    if recipe not in _DESIGNS:
        raise ValueError(f"recipe = {recipe!r}. {suggest(recipe, _DESIGNS)}")
    design = _DESIGNS[recipe]
    ship = load_plant(plant)
    samples = design.samples if samples is None else samples
    within("samples", samples, *SAMPLES_RANGE)
    lengths = _episode_lengths(design, samples)
    labels = [split for split, _ in lengths]
    schedule = steady_schedule(ship.updated(_WORTH_CAPTURING))
    episodes: list[dict[str, np.ndarray]] = []
    with progress_bar("Collecting data", sum(steps for _, steps in lengths), progress) as advance:
        for (_, steps), random in zip(lengths, np.random.default_rng(seed).spawn(len(lengths)), strict=True):
            try:
                episodes.append(_episode(ship, schedule, design, steps, log, random))
            except SimulationError as error:
                error.results = _dataset(episodes, labels) if episodes else None
                raise
            advance(steps)
    return _dataset(episodes, labels).assign_attrs(
        {} if log is None else {"logged": 1},
        **header(DATA),
        plant_name=plant_label(plant),
        recipe=recipe,
        samples=samples,
        seed=seed,
        sample_time_s=SAMPLE_TIME_S,
        plant=json.dumps(ship.model_dump()),
        probe=json.dumps(probe(ship)),
    )
