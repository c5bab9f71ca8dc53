"""The steps of a run so far."""

import numpy as np
import xarray as xr

from ..empc.base import HANDED_OVER
from ..plant.parameters import INPUTS
from ..plant.signals import RECORDED
from ..simulation.record import record
from .trial import Trial


class Logbook:
    def __init__(self, trial: Trial, in_manual: np.ndarray) -> None:
        steps = len(trial.load)
        self._trial = trial
        self._in_manual = in_manual
        self._rows = np.empty((steps, len(RECORDED)))
        self._seconds = np.zeros(steps)
        self._skipped = np.zeros(steps)
        self._reasons: list[str] = []
        self.planned = np.zeros(steps)
        """The capture that a plan asked for at each step."""

    def add(self, signals: dict[str, float], seconds: float, reason: str) -> None:
        step = len(self._reasons)
        self._rows[step] = list(signals.values())
        self._seconds[step] = seconds
        self._reasons.append(reason)

    def add_skipped(self, rows: np.ndarray) -> None:
        """Steps in which the controller was not asked."""
        first = len(self._reasons)
        steps = slice(first, first + len(rows))
        self._rows[steps] = rows
        self._skipped[steps] = 1
        self._reasons += self._reasons[-1:] * len(rows)

    def dataset(self, settling_usd: float = np.nan) -> xr.Dataset:
        trial = self._trial
        done = len(self._reasons)
        codes = {reason: float(code) for code, reason in enumerate(dict.fromkeys(["", *self._reasons]))}
        added = {
            f"{name}_manual": (held, "1", "1 while the operator holds it")
            for name, held in zip(INPUTS, self._in_manual.T, strict=True)
        }
        added |= {
            "carbon_price_share": (trial.passage.price_share, "1", "Share of the carbon price that is due"),
            "capture_floor": (trial.passage.floors(trial.plant), "%", "The floor that holds"),
            "settling_cost": (
                np.where(np.arange(done) == done - 1, settling_usd, 0),
                "USD",
                "Still to come after the last step",
            ),
            "solve_time": (self._seconds, "s", "Time of the controller's step"),
            "at_rest": (self._skipped, "1", "1 where the plant rested or cooled, and the step was filled in"),
            "handover": (
                [HANDED_OVER in reason for reason in self._reasons],
                "1",
                "1 while a simpler controller stands in",
            ),
            "counted": (trial.counted, "1", "1 if the totals count it"),
        }
        if trial.plan is not None:
            added["planned_capture"] = self.planned, "%", "The capture that the plan asked for; 0 for standby"
            target = np.full(done, trial.plan.target_avoided_percent or 0)
            added["target_avoided"] = target, "%", "The voyage's target; 0 for none"
        variables = {
            name: ("time", np.asarray(values[:done], float), {"units": unit, "long_name": text})
            for name, (values, unit, text) in added.items()
        }
        fallback = "time", [codes[reason] for reason in self._reasons], {"reasons": "\n".join(codes)}
        return record(self._rows[:done]).assign({**variables, "fallback": fallback})
