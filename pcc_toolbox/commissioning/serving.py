"""A study's voyage, sailed under whoever is connected to the server."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import xarray as xr
from asyncua.sync import ThreadLoop

from ..controllers.dnko import BLOCKS
from ..empc.base import Decision, Observation
from ..live.background import background
from ..live.security import Security
from ..simulation.stepper import SimulationError
from ..study.agenda import Agenda
from ..study.assembly import assemble
from ..study.loop import closed_loop
from ..study.metrics import with_limits
from ..study.run import Outcome
from .station import Station

CLIENT = "live"
"""The name of the controller in a served run's results."""


class _Clients:
    """To the study's loop, the server and its clients are one controller."""

    needs_analyser = True
    planned_steps = sum(BLOCKS)

    def __init__(self, loop: ThreadLoop, station: Station, opening: Callable[[Observation], None]) -> None:
        self._loop = loop
        self._station = station
        self._opening = opening

    def step(self, observation: Observation) -> Decision:
        if not observation.step:
            self._opening(observation)
        try:
            return self._loop.post(self._station.exchange(observation))
        except TimeoutError:
            raise SimulationError(f"No client answered step {observation.step} in time.") from None
        except KeyboardInterrupt:
            raise SimulationError(f"The server was interrupted at step {observation.step}.") from None


def served(
    agenda: Agenda, station: Station, endpoint: str, security: Security, on_ready: Callable[[dict[str, Any]], None]
) -> xr.Dataset:
    """The results of the agenda's one run. If it is cut short, they say why."""
    run = replace(agenda.runs[0], controller=CLIENT, key=CLIENT)
    listening: list[dict[str, Any]] = []
    is_finished = False
    with background() as loop:

        def opening(seen: Observation) -> None:
            listening.append(loop.post(station.open(endpoint, security, seen)))
            on_ready(listening[0])

        try:
            outcome = Outcome(with_limits(closed_loop(run.trial, _Clients(loop, station, opening)), run.trial))
            is_finished = True
        except SimulationError as error:
            if error.results is None or not error.results.sizes["time"]:
                raise
            outcome = Outcome(with_limits(error.results, run.trial), str(error))
        finally:
            if listening:
                loop.post(station.close(is_finished))
    results = assemble(replace(agenda, controllers=[CLIENT], runs=[run]), {CLIENT: outcome})
    return results.sel(scenario=[run.scenario])
