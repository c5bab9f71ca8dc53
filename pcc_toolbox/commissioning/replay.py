"""A controller's advice at each row of a log, given what was really done."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..live.controller import ExportedController
from ..live.description import KNOWN_AHEAD, Role
from ..live.supervisor import Step, Supervisor


def step_numbers(times: pd.Index, step_s: float) -> np.ndarray:
    """From 0. They skip over a gap."""
    gaps = np.round(np.diff((times - times[0]).total_seconds()) / step_s)
    return np.append(0, gaps.clip(1).cumsum()).astype(int)


def replayed(controller: ExportedController, table: pd.DataFrame, preview: bool) -> Iterator[Step]:
    """A disturbance over the step to come is in the next row. With `preview`, so are those after it."""
    described = controller.description
    supervisor = Supervisor(controller)
    numbers = step_numbers(table.index, described.step_s)
    ends = np.append(np.flatnonzero(np.diff(numbers) > 1), len(table) - 1)
    columns = {str(name): table[name].to_numpy() for name in table}
    seen_steps = dict.fromkeys(described.names(*KNOWN_AHEAD), controller.seen_steps if preview else 1)
    seen_steps |= dict.fromkeys(described.names(Role.CONDITION, Role.SET_POINT), 1)
    for row, number in enumerate(numbers.tolist()):
        end = ends[np.searchsorted(ends, row)]
        readings = {name: values[row] for name, values in columns.items()}
        for name in seen_steps.keys() & columns.keys():
            ahead = columns[name][row + 1 : min(row + seen_steps[name], end) + 1]
            if known := int(np.isfinite(ahead).cumprod().sum()):
                readings[name] = ahead[:known]
        yield supervisor.step(number, readings, [])
