"""Each scenario of a study as what holds at every step."""

import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..plant.parameters import SAMPLE_TIME_S
from ..simulation.passage import Passage
from ..voyage import Voyage, read_voyage
from ..voyage.generated import load_profile
from ..voyage.legs import passage_of
from ..voyage.terms import with_terms
from ..voyage.window import elapsed_hours
from .case import Case, Scenario, log_path


class Course(NamedTuple):
    passage: Passage
    counted: np.ndarray
    """False for the steps that are left out of the totals."""


def scenario_seed(case: Case, name: str) -> tuple[int, int]:
    return case.seed, zlib.crc32(name.encode())


class Passages:
    """It reads each log once, for all points of a sweep, and keeps their `warnings`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._logs: dict[Scenario, Voyage] = {}
        self.warnings: list[str] = []

    def all_of(self, case: Case) -> dict[str, Course]:
        return {name: self.course(case, name) for name in case.scenarios}

    def course(self, case: Case, name: str) -> Course:
        scenario = case.scenarios[name]
        offloads_s: Sequence[float] = [3600 * (elapsed_hours(moment) or 0) for moment in scenario.offload_at]
        if scenario.file is not None:
            voyage = self._logged(name, scenario.model_copy(update={"stops": case.ship.host.can_stop}))
            offloads_s = voyage.offloads_s
            passage = _of_a_log(voyage)
        elif scenario.load_percent is not None:
            random = np.random.default_rng(scenario_seed(case, name))
            passage = Passage.at_full_price(load_profile(scenario.load_percent, case.steps, random))
        else:
            passage = passage_of(scenario.legs or ())
        steps = len(passage.load)
        for moment in offloads_s:
            if not 0 <= moment <= steps * SAMPLE_TIME_S:
                hours = steps * SAMPLE_TIME_S / 3600
                raise ValueError(f"Scenario {name}: offload_at must be within its {hours:.4g} h.")
            passage.offloading[min(round(moment / SAMPLE_TIME_S), steps - 1)] = True
        return Course(passage, np.ones(steps, bool) if scenario.file is None else ~voyage.excluded)

    def _logged(self, name: str, scenario: Scenario) -> Voyage:
        if scenario not in self._logs:
            path = log_path(str(scenario.file), self._folder)
            self._logs[scenario] = read_voyage(path, **scenario.model_dump(exclude={"file", "load_percent", "legs"}))
            self.warnings += [f"{name}: {warning}" for warning in self._logs[scenario].warnings]
        if self._logs[scenario].excluded.all():
            raise ValueError(
                f"Scenario {name} has no sample at 20 % load or more. Check rated_power_kw, start and end."
            )
        return self._logs[scenario]


def _of_a_log(voyage: Voyage) -> Passage:
    passage = with_terms(Passage.at_full_price(voyage.load_percent), voyage.periods)
    logged = {"auxiliary_kw": voyage.auxiliary_kw, "steam_kw": voyage.steam_demand_kw}
    return passage._replace(**{name: kw for name, kw in logged.items() if kw is not None})
