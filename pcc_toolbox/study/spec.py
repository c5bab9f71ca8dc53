"""The study file: what it may hold, and its sweep as a list of cases."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..common.files import check_version, locate, shipped
from ..common.settings import Settings, flattened, merged
from ..design.settings import PLANTS_PRICES, DesignSettings
from ..plant.layers import FOLLOWERS, laid_over
from ..plant.parameters import Plant
from ..plant.presets import check_workable, locate_plant, preset_names, read_plant
from ..plant.solvents.settings import with_one_strength
from ..tables import read_toml
from .case import Case, RunSettings
from .sweep import MOST_RUNS, checked_sweep

STUDY_FORMAT = 2
MOST_ROWS = 20_000_000


class _StudyFile(RunSettings, Plant):
    """All that may stand in the file, so that a message can say where a key belongs."""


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
    given: frozenset[str] = field(default=frozenset(), repr=False)
    """The dotted keys that the study itself sets, whatever their values."""

    def resolved(self) -> dict[str, Any]:
        """Every setting, defaults included, as the tables of a study file."""
        tables = self.base.tables()
        for name, scenario in tables["scenarios"].items():
            if "file" not in scenario:
                kept = ("load_percent", "legs", "offload_at")
                tables["scenarios"][name] = {key: scenario[key] for key in kept if scenario.get(key)}
        if self.design is not None:
            tables["design"] = self.design.model_dump(mode="json", exclude_none=True)
        tables = _without_followers(tables, set(_swept(self.sweep)), self.given)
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
    if loaded.design is None and not any(
        key.startswith("design.") for key in loaded.sweep
    ):  # else its sizes may be placeholders
        check_runnable(loaded)
    return loaded


def read_study(study: str | Path | Mapping[str, Any] | Study, changes: Mapping[str, Any] | None = None) -> Study:
    """As `load_study`, for a plant that need not work at its present sizes."""
    if isinstance(study, Study) and not changes:
        return study
    tables, name, folder = _source(study)
    tables = with_one_strength(tables)
    changes = with_one_strength(changes or {})
    given = (study.given if isinstance(study, Study) else _keys(tables)) | _keys(changes)
    tables |= {key: changes.pop(key) for key in ("scenarios", "sweep") if key in changes}
    if isinstance(study, Study):
        changed = {*_keys(changes), *(key.partition(".")[0] for key in changes), *_swept(tables["sweep"])}
        tables = _without_followers(tables, changed, study.given)
    tables = merged(tables, changes)
    version = tables.pop("version", STUDY_FORMAT)
    check_version(version, STUDY_FORMAT, name)
    if version == 1:
        tables.setdefault("known_end", True)
    sweep = checked_sweep(tables.pop("sweep", {}), name)
    design = None
    if "design" in tables:
        design = _DesignTable.checked({"design": tables.pop("design")}, name).design
        tables = merged(tables, _design_prices(design, given, dict(flattened(tables)), name))
    base = _case(tables, folder, name)
    runs = math.prod(map(len, sweep.values())) * max(1, len(base.controllers)) * len(base.scenarios)
    if runs > MOST_RUNS:
        raise ValueError(f"{name} asks for {runs:,} runs; the limit is {MOST_RUNS:,}. Split the sweep.")
    for key in sweep:
        if key.startswith("scenarios.") and key.split(".")[1] not in tables.get("scenarios", {}):
            raise ValueError(f"{name}: sweep key {key} names no scenario of the file.")
        if key.startswith("tuning.") and key.split(".")[1] not in base.controllers:
            raise ValueError(f"{name}: sweep key {key} tunes {key.split('.')[1]}, which controllers does not list.")
    cases = [_case(merged(tables, _of_the_run(point)), folder, f"{name}, sweep") for point in sweep_points(sweep)]
    return Study(name.removesuffix(".toml"), folder, sweep, base, cases, design, given)


def sweep_points(sweep: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """The dotted keys that each point changes, the last key changing fastest."""
    return [dict(zip(_swept(sweep), values, strict=True)) for values in itertools.product(*sweep.values())]


def _of_the_run(point: Mapping[str, Any]) -> dict[str, Any]:
    return with_one_strength({key: value for key, value in point.items() if not key.startswith("design.")})


def check_runnable(study: Study) -> None:
    """Refuse a plant that cannot work, with or without its mismatch."""
    for key in study.sweep:
        if key.startswith("design."):
            raise ValueError(f"{study.name}: {key} cannot be a dimension of a run's sweep. pcc design takes it.")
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


def _keys(tables: Mapping[str, Any]) -> frozenset[str]:
    return frozenset(key for key, _ in flattened(tables))


def _swept(sweep: Any) -> list[str]:
    """The keys that a sweep changes."""
    return [key.removeprefix("plant.") for key, _ in flattened(sweep)] if isinstance(sweep, Mapping) else []


def _without_followers(tables: dict[str, Any], changed: set[str], given: frozenset[str]) -> dict[str, Any]:
    """A resolved study states every key. Those that its user left open follow the `changed` ones, as in a file."""
    leaders = FOLLOWERS | {"plan": ("limits.capture_floor_percent",)}
    for key in {key for leader in leaders.keys() & changed for key in leaders[leader]} - given:
        table, _, name = key.partition(".")
        tables[table].pop(name, None)
    return tables


def _design_prices(
    design: DesignSettings, given: frozenset[str], keys: Mapping[str, Any], origin: str
) -> dict[str, float]:
    """What [design.costs] states of the plant's own prices. There is one account, so runs and plans have it too."""
    prices = {}
    for name, (key, factor) in PLANTS_PRICES.items():
        if (stated := getattr(design.costs, name)) is not None:
            prices[key] = stated * factor
            if key in given and not (isinstance(keys[key], int | float) and math.isclose(keys[key], prices[key])):
                raise ValueError(
                    f"{origin}: design.costs.{name} and {key} are one price, and they differ. Leave one out."
                )
    return prices


def _file(tables: Mapping[str, Any], folder: Path, origin: str) -> _StudyFile:
    """The tables, checked, over those of their plant."""
    name = tables.get("plant", "paper")
    if not isinstance(name, str | Path):
        raise ValueError(
            f"{origin}: plant = {name!r}. Name a preset ({', '.join(preset_names())}) or a plant file, "
            "and put changes in tables such as [absorber]."
        )
    plant = read_plant(locate_plant(name, folder)).model_dump()
    if "plan" in tables and name in preset_names():  # a plan keeps the floors that its user has set
        plant["limits"]["capture_floor_percent"] = 0
    changed = laid_over(plant, {key: table for key, table in tables.items() if key in plant}, folder)
    return _StudyFile.checked({**tables, **changed, "plant": str(name)}, origin)


def _case(tables: Mapping[str, Any], folder: Path, origin: str) -> Case:
    file = _file(tables, folder, origin)
    ship = Plant(**{name: getattr(file, name) for name in Plant.model_fields})
    return Case.checked({"ship": ship, **{name: getattr(file, name) for name in RunSettings.model_fields}}, origin)
