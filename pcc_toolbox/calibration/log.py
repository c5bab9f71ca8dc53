"""Wetted area, fouling, lags and sensors' offsets, from the plant's own log.

The plant is simulated under the logged inputs and load, and read through the instruments. The state at the start of
each stretch is not known, so its first hour only leads in, and the solvent's leanness then is fitted too.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..plant.dynamics import MOST_LAG_S
from ..plant.parameters import SAMPLE_TIME_S, SOLVENT, Plant
from ..plant.ship.auxiliaries import at_sea
from ..plant.signals import DRIVES, MEASURED_AS, output_indices
from ..plant.states import differential_states, is_sensor, measured_names
from ..plant.wear import Wear
from ..simulation.lags import Thermowells
from ..simulation.rest import settled_with_wear
from ..simulation.stepper import Stepper
from ..tables.signals.series import runs
from .estimation import Unknown, estimate
from .fitted import NUISANCE, Fitted, Held, problem_of, with_predictions

AREA = "wetted_area_factor"
FOULING = "exchanger_fouling_factor"
BOILER_LAG = "boiler_lag_s"
THERMOWELL_LAG = "temperature_lag_s"
ANALYSER_DELAY = "analyser_delay_s"
OFFSET = "sensor_offsets_k."
LEAST_STEPS = 360
MOST_STEPS = 4320
LEAST_BOILER_LAG_S = 5.0
_LEAD_IN_STEPS = 90
_START_STEPS = 15  # whose mean inputs stand for those before the stretch
_LEFT_OUT_SHARE = 0.25
_BLOCKS = 10
_CAPTURE = "capture_rate"
_STANDBY_PERCENT = 0.5  # of capture
_TOLERANCE = 1e-4
_LEAST_SCATTERS = {"K": 0.02, "points": 0.05}
_MOST_USUAL_ERRORS = {"K": 25.0, "points": 35.0}


class _Stretch(NamedTuple):
    """Unbroken running. `first` is the number of its first step among those of all stretches."""

    drives: np.ndarray
    readings: np.ndarray
    first: int


def _usable(tables: Sequence[pd.DataFrame], label: str) -> tuple[list[pd.DataFrame], list[str]]:
    """The latest stretches in which the plant captured, up to `MOST_STEPS`."""
    running = [
        table.iloc[first : last + 1]
        for table in tables
        for first, last in runs(table[_CAPTURE].to_numpy() > _STANDBY_PERCENT)
    ]
    kept: list[pd.DataFrame] = []
    for table in reversed(running):
        room = MOST_STEPS - sum(map(len, kept))
        if min(len(table), room) >= 1.5 * _LEAD_IN_STEPS:
            kept.insert(0, table.iloc[-room:])
    hours = SAMPLE_TIME_S / 3600
    if sum(len(table) - _LEAD_IN_STEPS for table in kept) < LEAST_STEPS - _LEAD_IN_STEPS:
        raise ValueError(
            f"{label} is too short: a fit needs {LEAST_STEPS * hours:g} h of unbroken capture, and an hour more for "
            f"each break. It has {sum(map(len, running)) * hours:.3g} h in {len(running)} stretches."
        )
    too_long = sum(map(len, running)) > MOST_STEPS
    return kept, [f"Only the last {MOST_STEPS * hours:g} h of capture in {label} are used."] * too_long


class _Replay:
    """What the instruments would have read. Each simulation is made once."""

    def __init__(self, plant: Plant, tables: Sequence[pd.DataFrame], sensors: Sequence[str]) -> None:
        self._plant = plant
        self._sensors = sensors
        states = [state.name for state in differential_states(plant)]
        self._places = [states.index(sensor) for sensor in sensors]
        self._switches = (1.0, 1.0, 1.0, *at_sea(plant)) if plant.host.switches else ()
        firsts = np.cumsum([0, *map(len, tables)]).tolist()
        self.stretches = [
            _Stretch(table[list(DRIVES)].to_numpy().clip(min=0), table[[*sensors, _CAPTURE]].to_numpy(), first)
            for table, first in zip(tables, firsts, strict=False)
        ]
        self._simulated = lru_cache(maxsize=8 * len(tables))(self._simulate)

    def _simulate(self, number: int, wear: Wear, start_factor: float, steps: int) -> np.ndarray:
        """The true signals, with a first row for the start."""
        drives = self.stretches[number].drives[:steps]
        before = drives[:_START_STEPS].mean(axis=0)
        before[SOLVENT] *= start_factor
        stepper = Stepper(self._plant, settled_with_wear(self._plant, before, wear), wear=wear, tolerance=_TOLERANCE)
        (capture,) = output_indices(_CAPTURE)
        rows = np.empty((len(drives) + 1, len(self._places) + 1))
        for row, step in zip(rows, [before, *drives], strict=True):
            row[-1] = stepper.step([*step, *self._switches])[capture]
            row[:-1] = stepper.values[self._places]
        return rows

    def readings(self, values: dict[str, float], steps: int) -> np.ndarray:
        """A row for each of the first so many steps."""
        wear = Wear(values[AREA], values[FOULING], self._plant.cooler.seawater_temperature_k, values[BOILER_LAG])
        offsets = [values[OFFSET + sensor] for sensor in self._sensors]
        parts = []
        for number, stretch in enumerate(self.stretches):
            if stretch.first < steps:
                length = min(steps - stretch.first, len(stretch.drives))
                true = self._simulated(number, wear, values[_start(number)], length)
                seconds = SAMPLE_TIME_S * np.arange(len(true))
                analysed = np.interp(seconds[1:] - values[ANALYSER_DELAY], seconds, true[:, -1])
                parts.append(np.column_stack([_in_wells(true[:, :-1], values[THERMOWELL_LAG]) + offsets, analysed]))
        return np.vstack(parts)


def _in_wells(true: np.ndarray, lag_s: float) -> np.ndarray:
    wells = Thermowells(lag_s, true[0])
    rows = []
    for row in true[1:]:
        wells.advance(row, SAMPLE_TIME_S)
        rows.append(wells.temperatures)
    return np.array(rows)


def _start(number: int) -> str:
    return f"{NUISANCE}start_{number}"


def _unknowns(plant: Plant, sensors: Sequence[str], stretches: int) -> list[Unknown]:
    def lag(name: str, prior: float, lowest: float = 0.0) -> Unknown:
        return Unknown(name, prior, 60 + prior / 2, lowest, MOST_LAG_S, unit="s")

    areas = plant.absorber.wetted_area_factor, plant.desorber.wetted_area_factor
    return [
        Unknown(AREA, 1.0, 0.3, 0.2 / min(areas), 2 / max(areas), logarithmic=True),
        Unknown(FOULING, 1.0, 0.7, 0.05, 5, logarithmic=True),
        lag(BOILER_LAG, plant.actuators.boiler_lag_s, LEAST_BOILER_LAG_S),
        lag(THERMOWELL_LAG, plant.instruments.temperature_lag_s),
        lag(ANALYSER_DELAY, plant.instruments.analyser_delay_s),
        *(Unknown(OFFSET + sensor, 0.0, 1.5, -100, 100, unit="K") for sensor in sensors),
        *(Unknown(_start(number), 1.0, 0.3, 0.3, 3, logarithmic=True) for number in range(stretches)),
    ]


def _rows(replay: _Replay, signals: Sequence[str]) -> pd.DataFrame:
    """One for each reading after a lead-in, with its `step` and its `column`."""
    steps = np.concatenate([each.first + np.arange(_LEAD_IN_STEPS, len(each.drives)) for each in replay.stretches])
    progress = np.arange(len(steps)) / len(steps) / (1 - _LEFT_OUT_SHARE)
    units = np.array(["points" if name == _CAPTURE else "K" for name in signals])
    step, column = (each.ravel() for each in np.meshgrid(steps, np.arange(len(signals)), indexing="ij"))
    rows = pd.DataFrame({"step": step, "column": column, "quantity": np.array(signals)[column], "unit": units[column]})
    return rows.assign(
        measured=np.vstack([each.readings for each in replay.stretches])[step, column],
        place=step * SAMPLE_TIME_S / 3600,
        kind=column,
        least_scatter=rows.unit.map(_LEAST_SCATTERS),
        group=np.minimum(_BLOCKS * progress, _BLOCKS).astype(int).repeat(len(signals)),
    )


def fit_log(tables: Sequence[pd.DataFrame], label: str, plant: Plant, hold: Held) -> Fitted:
    """`tables` are the log's unbroken stretches. Its last quarter is left out of the fit."""
    tables, notes = _usable([table.rename(columns=MEASURED_AS) for table in tables], label)
    sensors = [name for name in tables[0].columns.unique() if is_sensor(name)]
    if strange := [name for name in sensors if name not in measured_names(plant)]:
        raise ValueError(f"The mapping names {strange[0]}, but the plant's column has fewer layers.")
    tables = [table.loc[:, ~table.columns.duplicated()] for table in tables]
    if BOILER_LAG not in hold.names:  # a boiler needs a state before its lag can be fitted
        plant = plant.updated({"actuators.boiler_lag_s": max(plant.actuators.boiler_lag_s, LEAST_BOILER_LAG_S)})
    replay = _Replay(plant, tables, sensors)
    unknowns = _unknowns(plant, sensors, len(tables))
    priors = {each.name: each.prior for each in unknowns}
    rows = _rows(replay, [*sensors, _CAPTURE])
    steps, columns = rows.step.to_numpy(), rows.column.to_numpy()

    def predict(values: dict[str, float], picked: np.ndarray) -> np.ndarray:
        return replay.readings(priors | values, int(steps[picked].max()) + 1)[steps[picked], columns[picked]]

    used = (rows.group < _BLOCKS).to_numpy()
    _check_likeness(rows[used], predict({}, used), label)
    problem = problem_of(rows, hold.others(unknowns, label), predict)
    found = estimate(problem, used)
    rows = with_predictions(rows, problem, found)
    rows = rows.assign(fitted=rows.fitted.where(used), left_out=rows.fitted.where(~used))
    hours = (~used).sum() / (len(sensors) + 1) * SAMPLE_TIME_S / 3600
    left_out = f"The last {hours:.3g} h were left out."
    return Fitted("The plant's log", left_out, problem, found, rows, "Hours of capture", tuple(notes))


def _check_likeness(rows: pd.DataFrame, predicted: np.ndarray, label: str) -> None:
    for (name, unit), error in (predicted - rows.measured).groupby([rows.quantity, rows.unit]).median().items():  # type: ignore[misc]
        if abs(error) > _MOST_USUAL_ERRORS[unit]:
            raise ValueError(
                f"{label}: before any fit, the model's {name} is typically {error:+.3g} {unit} off, which wear does "
                "not explain. Check the mapping's tags and units, and that the plant file is of this plant."
            )


def worn_plant(plant: Plant, values: dict[str, float]) -> Plant:
    """With what a log has told. A boiler that had no lag keeps none, unless the log shows one."""
    wear = Wear.none(plant)._replace(wetted_area_factor=values.get(AREA, 1), exchanger_factor=values.get(FOULING, 1))
    lags = {f"instruments.{name}": values[name] for name in (THERMOWELL_LAG, ANALYSER_DELAY) if name in values}
    if BOILER_LAG in values and (plant.actuators.boiler_lag_s or values[BOILER_LAG] > SAMPLE_TIME_S / 2):
        lags["actuators.boiler_lag_s"] = values[BOILER_LAG]
    return plant.updated(wear.changes(plant)).updated(lags)
