"""The study file: what it may hold, and its sweep as a list of cases."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from pydantic import field_validator, model_validator

from ..common.files import check_version, locate, shipped
from ..common.settings import Settings, merged, quantity, suggest
from ..controllers.registry import CONTROLLERS
from ..design.settings import DesignSettings
from ..learning.store import KINDS, Training
from ..plant.parameters import Plant, Range
from ..plant.presets import check_workable, locate_plant, preset_names, read_plant
from ..tables import read_toml
from ..voyage import LogOptions
from ..voyage.generated import CONDITIONS
from ..voyage.legs import Leg, leg_ends
from ..voyage.window import elapsed_hours
from .mismatch import Mismatch

STUDY_FORMAT = 2
MOST_STEPS = 1_000_000
MOST_RUNS = 10_000
MOST_ROWS = 20_000_000


class Scenario(Settings, LogOptions):
    """A generated load, legs, or a log with the options of `pcc voyage`."""

    load_percent: Range | None = None
    file: str | None = None
    legs: tuple[Leg, ...] | None = None

    @field_validator("load_percent")
    @classmethod
    def _in_range(cls, pair: Range | None) -> Range | None:
        if pair is not None and not 0 <= pair[0] <= pair[1] <= 100:
            raise ValueError("expected [lowest, highest] within 20 to 100 %, or 0 to 100 % for a real ship")
        return pair

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if [self.load_percent, self.file, self.legs].count(None) != 2:
            raise ValueError("give either load_percent or file or legs")
        if self.file is not None and not self.file.strip():
            raise ValueError("file is empty; give the path of a log")
        if self.legs is not None and not (self.legs and leg_ends(self.legs)[-1] <= MOST_STEPS):
            raise ValueError(f"expected at least one leg, and at most {MOST_STEPS:,} steps of 40 s in all")
        if self.file is None and (
            stray := self.model_dump(exclude_defaults=True, exclude={"load_percent", "legs", "offload_at"})
        ):
            raise ValueError(f"{', '.join(stray)} only applies to a scenario with a file")
        if self.file is None and any(elapsed_hours(moment) is None for moment in self.offload_at):
            raise ValueError("only a file has dates, so give offload_at in hours from its start")
        return self


class Case(Plant):
    """One point of a study: every table of the plant, and what is run on it."""

    plant: str = "paper"
    controllers: tuple[str, ...] = ("dnko", "pi", "hold")
    steps: int = quantity(800, 1, MOST_STEPS, "Length of generated scenarios")
    seed: int = quantity(1, 0, 2**32 - 1, "Seeds the loads and the noise")
    preview: bool = True
    known_end: bool = False
    analyser: bool = False
    scenarios: dict[str, Scenario] = {name: Scenario(load_percent=band) for name, band in CONDITIONS.items()}
    mismatch: Mismatch = Mismatch()
    models: dict[str, str] = {}
    training: Training = Training()

    @field_validator("controllers", mode="before")
    @classmethod
    def _known(cls, names: Any) -> Any:
        if not isinstance(names, list | tuple):
            raise ValueError('expected a list such as ["dnko", "pi"]')
        names = [str(name).strip().lower() for name in names]
        for name in names:
            if name not in CONTROLLERS:
                raise ValueError(f"{name!r} is no controller. {suggest(name, CONTROLLERS)[:-1]}")
        if len(set(names)) < len(names):
            raise ValueError("a controller is named twice")
        return names

    @field_validator("scenarios")
    @classmethod
    def _named(cls, scenarios: dict[str, Scenario]) -> dict[str, Scenario]:
        if not scenarios or not all(name.strip() and name.isprintable() for name in scenarios):
            raise ValueError("expected at least one scenario, each with a printable name")
        return scenarios

    @field_validator("models")
    @classmethod
    def _trainable(cls, models: dict[str, str]) -> dict[str, str]:
        for name in models:
            if name in cls.model_fields:
                raise ValueError(f"{name} belongs at the top of the file, above the first table")
            if name not in KINDS:
                raise ValueError(f"{name} takes no model. Allowed: {', '.join(KINDS)}")
            if not models[name].strip():
                raise ValueError(f"{name} is empty; give a model's folder, or leave it out")
        return models

    @model_validator(mode="after")
    def _scenarios_suit(self) -> Self:
        low, high = self.load_range_percent
        for name, scenario in self.scenarios.items():
            if scenario.load_percent is not None and min(scenario.load_percent) < low:
                raise ValueError(
                    f"scenarios.{name}.load_percent = {list(scenario.load_percent)}: expected loads within {low:g} to "
                    f"{high:g} %. Only the real ships, four_stroke and two_stroke, can stop"
                )
            for number, leg in enumerate(scenario.legs or (), start=1):
                if leg.load_percent < low or (leg.offload and not self.host.can_stop):
                    raise ValueError(
                        f"scenarios.{name}, leg {number}: only the real ships, four_stroke and two_stroke, can run "
                        f"below {low:g} % load or offload"
                    )
            if scenario.offload_at and not self.host.can_stop:
                raise ValueError(f"scenarios.{name}.offload_at needs a plant with a tank, such as two_stroke")
            if scenario.stops not in (None, self.host.can_stop):
                raise ValueError(f"scenarios.{name}.stops follows from the plant: only real ships stop. Leave it out")
        return self

    @model_validator(mode="after")
    def _log_has_a_reader(self) -> Self:
        named = sorted({"dnko", "dnko_paper"} & set(self.models) & set(self.controllers))
        if self.training.data == "logged" and named:
            raise ValueError(f'training.data = "logged" trains a model, but models.{named[0]} names one. Leave one out')
        return self

    @property
    def ship(self) -> Plant:
        """The plant with the study's changes."""
        return Plant(**{name: getattr(self, name) for name in Plant.model_fields})


class _DesignTable(Settings):
    """So that messages give a key's whole name."""

    other_keys = ("version", "plant", "controllers", "steps", "seed", "preview", "known_end", "analyser")
    design: DesignSettings


@dataclass(frozen=True)
class Study:
    """A checked study. `cases` holds one case for each point of `sweep`, the last key changing fastest."""

    name: str
    folder: Path
    sweep: dict[str, list[Any]]
    base: Case = field(repr=False)
    cases: list[Case] = field(repr=False)
    design: DesignSettings | None = field(default=None, repr=False)

    def resolved(self) -> dict[str, Any]:
        """Every setting, defaults included, as the tables of a study file."""
        tables = self.base.model_dump(mode="json", exclude_none=True)
        for name, scenario in tables["scenarios"].items():
            if "file" not in scenario:
                kept = ("load_percent", "legs", "offload_at")
                tables["scenarios"][name] = {key: scenario[key] for key in kept if scenario.get(key)}
        if self.design is not None:
            tables["design"] = self.design.model_dump(mode="json", exclude_none=True)
        return {"version": STUDY_FORMAT, **tables, "sweep": self.sweep}


def load_study(study: str | Path | Mapping[str, Any] | Study, changes: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study.

    Args:
        study: A shipped study's name, a TOML file, its tables, or an earlier result of this function.
        changes: Tables or dotted keys to lay over it. Each key names its unit.

    Example:
        >>> pcc.load_study("paper", {"absorber.height_m": 15}).base.absorber.height_m
        15.0
    """
    loaded = read_study(study, changes)
    if loaded.design is None:  # else its sizes may be placeholders
        check_runnable(loaded)
    return loaded


def read_study(study: str | Path | Mapping[str, Any] | Study, changes: Mapping[str, Any] | None = None) -> Study:
    """As `load_study`, for a plant that need not work at its present sizes."""
    if isinstance(study, Study) and not changes:
        return study
    tables, name, folder = _source(study)
    changes = dict(changes or {})
    tables |= {key: changes.pop(key) for key in ("scenarios", "sweep") if key in changes}
    tables = merged(tables, changes)
    version = tables.pop("version", STUDY_FORMAT)
    check_version(version, STUDY_FORMAT, name)
    if version == 1:
        tables.setdefault("known_end", True)
    sweep = _checked_sweep(tables.pop("sweep", {}), name)
    design = None
    if "design" in tables:
        design = _DesignTable.checked({"design": tables.pop("design")}, name).design
    base = _case(tables, folder, name)
    runs = math.prod(map(len, sweep.values())) * max(1, len(base.controllers)) * len(base.scenarios)
    if runs > MOST_RUNS:
        raise ValueError(f"{name} asks for {runs:,} runs; the limit is {MOST_RUNS:,}. Split the sweep.")
    for key in sweep:
        if key.startswith("scenarios.") and key.split(".")[1] not in tables.get("scenarios", {}):
            raise ValueError(f"{name}: sweep key {key} names no scenario of the file.")
    keys = [key.removeprefix("plant.") for key in sweep]
    points = (dict(zip(keys, values, strict=True)) for values in itertools.product(*sweep.values()))
    cases = [_case(merged(tables, point), folder, f"{name}, sweep") for point in points]
    return Study(name.removesuffix(".toml"), folder, sweep, base, cases, design)


def check_runnable(study: Study) -> None:
    """Refuse a plant that cannot work, with or without its mismatch."""
    for case in study.cases:
        try:
            check_workable(case.ship)
        except ValueError as error:
            raise ValueError(f"{study.name}: {error}") from None
        try:
            case.mismatch.true_plant(case.ship)
        except ValueError as error:
            raise ValueError(f"{study.name}: with [mismatch], {error}") from None


def _source(study: str | Path | Mapping[str, Any] | Study) -> tuple[dict[str, Any], str, Path]:
    """A study's tables, its name, and the folder that its paths start from."""
    if isinstance(study, Study):
        return study.resolved(), study.name, study.folder
    if isinstance(study, Mapping):
        return dict(study), "study", Path.cwd()
    path = locate(study, shipped("studies"), "study")
    return read_toml(path), path.name, path.resolve().parent


def _case(tables: Mapping[str, Any], folder: Path, origin: str) -> Case:
    name = tables.get("plant", "paper")
    if not isinstance(name, str | Path):
        raise ValueError(
            f"{origin}: plant = {name!r}. Name a preset ({', '.join(preset_names())}) or a plant file, "
            "and put changes in tables such as [absorber]."
        )
    plant = read_plant(locate_plant(name, folder)).model_dump()
    changed = merged(plant, {key: table for key, table in tables.items() if key in plant})
    return Case.checked({**tables, **changed, "plant": str(name)}, origin)


def _flattened(tables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tables.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _hashable(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_hashable, value))
    return str(value) if isinstance(value, dict) else value


def _checked_sweep(table: Any, origin: str) -> dict[str, list[Any]]:
    if not isinstance(table, Mapping):
        raise ValueError(f"{origin}: sweep = {table!r}. Expected a table, [sweep].")
    sweep = {}
    for key, values in _flattened(table):
        values = values.tolist() if hasattr(values, "tolist") else values
        if not isinstance(values, list | tuple | range) or not len(values):
            place = " One value belongs above the first table." if key in Case.model_fields else ""
            raise ValueError(f"{origin}: sweep key {key} = {values!r}. Expected a list of values.{place}")
        if key.split(".")[0] in ("controllers", "design") or "/" in key:
            raise ValueError(f"{origin}: {key} cannot be a dimension of a sweep.")
        sweep[key] = json.loads(json.dumps(list(values[: MOST_RUNS + 1]), default=str))
        if len(set(map(_hashable, sweep[key]))) < len(sweep[key]):
            raise ValueError(f"{origin}: sweep key {key} lists a value twice.")
    return sweep
