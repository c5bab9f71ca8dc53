"""One point of a study: a plant, and what is run on it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationInfo, field_validator, model_validator

from ..common.settings import Settings, quantity, suggest
from ..controllers.registry import CONTROLLERS
from ..learning.store import KINDS, Training
from ..planning.settings import PlanSettings
from ..plant.parameters import Plant, Range
from ..simulation.passage import MOST_STEPS
from ..voyage import LogOptions
from ..voyage.generated import CONDITIONS
from ..voyage.legs import Leg, leg_ends
from ..voyage.options import DEMAND_COLUMNS
from ..voyage.window import elapsed_hours
from .manual import Manual, check_manual
from .mismatch import Mismatch
from .promise import Promise
from .variants import checked_tables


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


def log_path(file: str, folder: Path) -> Path:
    """Where a scenario's `file` is, for a study in `folder`. It may have been typed on Windows."""
    return folder / Path(file.replace("\\", "/")).expanduser()


class RunSettings(Settings):
    """What a study runs on its plant."""

    plant: str = "paper"
    tuning: dict[str, dict[str, Any]] = {}  # before controllers, which may name its variants
    controllers: tuple[str, ...] = ("dnko", "pi", "hold")
    steps: int = quantity(800, 1, MOST_STEPS, "Length of generated scenarios")
    seed: int = quantity(1, 0, 2**32 - 1, "Seeds the loads and the noise")
    preview: bool = True
    known_end: bool = False
    analyser: bool = False
    scenarios: dict[str, Scenario] = {name: Scenario(load_percent=band) for name, band in CONDITIONS.items()}
    mismatch: Mismatch = Mismatch()
    manual: dict[str, Manual] = {}
    models: dict[str, str] = {}
    training: Training = Training()
    plan: PlanSettings | None = None
    skip_rest: bool = True
    promise: Promise | None = None

    def base_of(self, controller: str) -> str:
        """The built-in controller of which this is a variant; else its own name."""
        return self.tuning.get(controller, {}).get("base", controller)

    def tuning_of(self, controller: str) -> dict[str, Any]:
        """The settings that the study changes in this controller. A variant does not inherit those of its base."""
        return {key: value for key, value in self.tuning.get(controller, {}).items() if key != "base"}

    @property
    def bases(self) -> set[str]:
        """The built-in controllers that are run, as they are or as variants."""
        return set(map(self.base_of, self.controllers))

    @model_validator(mode="before")
    @classmethod
    def _tunable(cls, tables: Any) -> Any:
        if not (isinstance(tables, Mapping) and "tuning" in tables):
            return tables
        try:
            return {**tables, "tuning": checked_tables(tables["tuning"])}
        except ValueError as error:
            raise ValueError(str(error).removesuffix(".")) from None

    @field_validator("controllers", mode="before")
    @classmethod
    def _known(cls, names: Any, info: ValidationInfo) -> Any:
        if not isinstance(names, list | tuple):
            raise ValueError('expected a list such as ["dnko", "pi"]')
        names = [str(name).strip().lower() for name in names]
        known = dict.fromkeys([*CONTROLLERS, *info.data["tuning"]])
        for name in names:
            if name not in known:
                raise ValueError(f"{name!r} is no controller. {suggest(name, known)[:-1]}")
        if len(set(names)) < len(names):
            raise ValueError("a controller is named twice")
        return names

    @field_validator("scenarios")
    @classmethod
    def _named(cls, scenarios: dict[str, Scenario]) -> dict[str, Scenario]:
        if not scenarios or not all(name.strip() and name.isprintable() for name in scenarios):
            raise ValueError("expected at least one scenario, each with a printable name")
        return scenarios

    @field_validator("manual", mode="before")
    @classmethod
    def _by_input(cls, spells: Any) -> Any:
        if not (isinstance(spells, Mapping) and all(isinstance(each, Mapping | Manual) for each in spells.values())):
            raise ValueError("expected a table for each input, such as [manual.fuel_flow]")
        return spells

    @field_validator("models")
    @classmethod
    def _trainable(cls, models: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        for name in models:
            if name in cls.model_fields:
                raise ValueError(f"{name} belongs at the top of the file, above the first table")
            if base := info.data["tuning"].get(name, {}).get("base"):
                raise ValueError(f"{name} is a variant, which shares the model of its base, {base}")
            if name not in KINDS:
                raise ValueError(f"{name} takes no model. Allowed: {', '.join(KINDS)}")
            if not models[name].strip():
                raise ValueError(f"{name} is empty; give a model's folder, or leave it out")
        return models

    @model_validator(mode="after")
    def _log_has_a_reader(self) -> Self:
        named = sorted({"dnko", "dnko_paper"} & set(self.models) & self.bases)
        if self.training.data == "logged" and named:
            raise ValueError(f'training.data = "logged" trains a model, but models.{named[0]} names one. Leave one out')
        return self


class Case(RunSettings):
    """`plant` names the preset or the file, and `ship` is that plant with the study's changes."""

    ship: Plant

    def __getattr__(self, name: str) -> Any:
        """The plant's tables can be read here too, as they stand in a study file."""
        if name in Plant.model_fields or isinstance(getattr(Plant, name, None), property):
            return getattr(self.ship, name)
        raise AttributeError(f"A study's case has no {name!r}.")

    def tables(self) -> dict[str, Any]:
        """Every setting, as in a study file."""
        tables = self.model_dump(mode="json", exclude_none=True)
        return tables.pop("ship") | tables

    @model_validator(mode="after")
    def _mismatch_suits(self) -> Self:
        self.mismatch.check_sensors(self.ship)
        if "nmpc" in self.bases and self.mismatch.changes_the_states(self.ship):
            raise ValueError(
                "nmpc reads every state, so mismatch.boiler_lag_s and actuators.boiler_lag_s must both be above 0, "
                "or both be 0"
            )
        return self

    @model_validator(mode="after")
    def _manual_suits(self) -> Self:
        check_manual(self.manual, self.ship)
        if self.manual and "optimum" in self.controllers:
            raise ValueError(
                "optimum plans every input for the whole run, so it cannot run with [manual]. Leave one out"
            )
        return self

    @model_validator(mode="after")
    def _scenarios_suit(self) -> Self:
        low, high = self.ship.load_range_percent
        can_stop = self.ship.host.can_stop
        if self.plan is not None and not can_stop:
            raise ValueError("[plan] needs a real ship, with its standby and its tank, such as two_stroke")
        for name, scenario in self.scenarios.items():
            if scenario.load_percent is not None and min(scenario.load_percent) < low:
                raise ValueError(
                    f"scenarios.{name}.load_percent = {list(scenario.load_percent)}: expected loads within {low:g} to "
                    f"{high:g} %. Only the real ships, four_stroke and two_stroke, can stop"
                )
            for number, leg in enumerate(scenario.legs or (), start=1):
                if leg.load_percent < low or (leg.offload and not can_stop):
                    raise ValueError(
                        f"scenarios.{name}, leg {number}: only the real ships, four_stroke and two_stroke, can run "
                        f"below {low:g} % load or offload"
                    )
            stated = [key for terms in (*(scenario.legs or ()), *scenario.periods) for key in terms.for_a_real_ship]
            stated += [key for key in DEMAND_COLUMNS.values() if getattr(scenario, key)]
            if stated and not can_stop:
                raise ValueError(f"scenarios.{name}: {stated[0]} needs a real ship, such as two_stroke")
            if scenario.offload_at and not can_stop:
                raise ValueError(f"scenarios.{name}.offload_at needs a plant with a tank, such as two_stroke")
            if scenario.stops not in (None, can_stop):
                raise ValueError(f"scenarios.{name}.stops follows from the plant: only real ships stop. Leave it out")
        return self
