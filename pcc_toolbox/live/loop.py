"""A controller against a server, step after step, through whatever goes wrong."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from .ahead import AheadFile
from .journal import Journal
from .link import Link, LinkLost, Refused
from .panel import Moment, Panel, Scan
from .supervisor import MOST_MISSED_STEPS, Step, Supervisor
from .tags import Tags

FIRST_PATIENCE_S = 30.0
_DEADLINE = 0.5  # of a step, by the plant's clock
_POLLS_PER_STEP = 40
_RETRY_S = (0.1, 5.0)
_ROUNDING = 1e-6


@dataclass
class Tally:
    """What one call of `run_live` did. `ended` says why it stopped."""

    out: str
    steps: int = 0
    written_steps: int = 0
    withheld_steps: int = 0
    lost_connections: int = 0
    ended: str = ""


@dataclass
class Loop:
    """A step is saved before it is sent, so that the record holds all that the plant may have been told."""

    supervisor: Supervisor
    tags: Tags
    connect: Callable[[], Link]
    journal: Journal
    ahead: AheadFile | None
    write: bool
    most_steps: float
    patience_s: float | None
    say: Callable[[str], None]
    tally: Tally

    def __post_init__(self) -> None:
        self._described = self.supervisor.controller.description
        self._step_s = self._described.step_s
        self._poll_s = self.tags.poll_s or min(self._step_s / _POLLS_PER_STEP, 1.0)
        self._last_said = ""
        self._reasons: list[str] = []
        self._active_at = time.monotonic()
        self._has_connected = False
        self._last: Step | None = None
        self._last_awaited: int | None = None
        if latest := self.journal.latest():
            self._last, memory = latest
            self._last_awaited = memory["awaited"]
            self.supervisor.restore(memory)

    def note(self, text: str) -> None:
        """Log it, unless it was the last thing logged."""
        if text != self._last_said:
            self._last_said = text
            self.journal.note(text)
            self.say(text)

    def run(self) -> None:
        """Until the plant's run or ours is over."""
        pause_s = _RETRY_S[0]
        while not self.tally.ended:
            panel = None
            steps_before = self.tally.steps
            try:
                with closing(self.connect()) as link:
                    link.open()
                    panel = Panel(link, self.tags, self._described, self.write)
                    self._follow(panel)
            except Refused as error:
                if not self._has_connected:
                    raise
                self.note(f"Nothing is written: {error}")
            except LinkLost as error:
                self.tally.lost_connections += panel is not None
                what = "Lost the connection to" if panel else "Cannot reach"
                self.note(f"{what} {self.tags.endpoint}; nothing is written, and we keep trying ({error}).")
            if not self.tally.ended:
                self._check_patience()
                pause_s = _RETRY_S[0] if self.tally.steps > steps_before else min(2 * pause_s, _RETRY_S[1])
                time.sleep(pause_s)

    def _check_patience(self) -> None:
        patience_s = self.patience_s or (math.inf if self._has_connected else FIRST_PATIENCE_S)
        if time.monotonic() - self._active_at > patience_s:
            raise TimeoutError(f"No step could be made for {patience_s:g} s. The last event: {self._last_said}")

    def _follow(self, panel: Panel) -> None:
        self._has_connected = True
        task = "Writing the inputs that are in remote" if self.write else "Advising only"
        self.note(" ".join([f"Connected to {self.tags.endpoint}, and all tags are checked. {task}.", *panel.notes]))
        connected_at = time.monotonic()
        while not self.tally.ended:
            moment = panel.moment()
            if moment.is_finished:
                self.tally.ended = "the plant's run is over"
            elif self._is_due(moment) and self._is_due((scan := panel.scan()).moment):
                self._step(panel, scan)
                self._active_at = time.monotonic()
                if self.tally.steps >= self.most_steps:
                    self.tally.ended = "all steps are done"
            else:
                if time.monotonic() - max(self._active_at, connected_at) > MOST_MISSED_STEPS * self._step_s:
                    self.note("The plant's clock stands still, or cannot be read; nothing is written.")
                self._check_patience()
                time.sleep(self._poll_s)

    def _number(self, moment: Moment) -> int | None:
        """Of the step in which this moment lies; None once it is too late to answer that step."""
        if moment.seconds is None:
            return None
        number, share = divmod(moment.seconds / self._step_s + _ROUNDING, 1)
        return int(number) if share <= _DEADLINE else None

    def _is_due(self, moment: Moment) -> bool:
        number = self._number(moment)
        if self.tags.lock_step is not None:
            return number is not None and moment.awaited is not None
        return number is not None and (self._last is None or number != self._last.number)

    def _step(self, panel: Panel, scan: Scan) -> None:
        number = self._number(scan.moment) or 0
        step = self._last
        # A simulator that still waits for the last step never heard the whole of our answer.
        if step is None or (step.number, self._last_awaited) != (number, scan.moment.awaited):
            self._last_awaited = scan.moment.awaited
            step = self._last = self._decide(number, scan)
            self._save(step)
            self.tally.steps += 1
        reasons = list(step.reasons)
        try:
            if self.write and not step.is_withheld:
                self._send(panel, step)
        except LinkLost:
            step.reasons.append("the connection was lost, so the write may not have arrived")
            raise
        finally:
            if step.reasons != reasons:
                self._save(step, again=True)
        self.tally.withheld_steps += step.is_withheld
        if step.reasons != self._reasons:
            self._reasons = list(step.reasons)
            self.note("; ".join(step.reasons) or "All is normal again.")
        panel.acknowledge(scan.moment.awaited)

    def _decide(self, number: int, scan: Scan) -> Step:
        faults = list(scan.faults)
        if self.ahead is not None:
            faults += self.ahead.extend(scan.readings, number * self._step_s)
        remote = {name: bool(is_remote) for name, is_remote in scan.remote.items()} if self.write else None
        faults += [f"{name} is not in remote" for name, is_remote in scan.remote.items() if is_remote is False]
        step = self.supervisor.step(number, scan.readings, faults, remote, is_first=scan.moment.awaited == 0)
        if None in scan.remote.values() and not step.is_withheld:
            self.supervisor.withhold(step, "a mode is not known")
        return step

    def _save(self, step: Step, again: bool = False) -> None:
        self.journal.save(step, self.supervisor.state() | {"awaited": self._last_awaited}, again)

    def _send(self, panel: Panel, step: Step) -> None:
        """The clock and the modes are read once more, since both may have changed during the solve."""
        now = panel.scan(modes_only=True)
        if self._number(now.moment) != step.number:
            self.supervisor.withhold(step, "the answer came too late")
            return
        if taken := [name for name in step.writes(now.remote) if not now.remote[name]]:
            self.supervisor.leave_out(step, taken, f"{', '.join(taken)} left remote during the step")
        writes = step.writes(now.remote)
        if refused := panel.write(writes):
            statuses = ", ".join(f"{name} ({status})" for name, status in refused.items())
            self.supervisor.leave_out(step, refused, f"the server refused {statuses}, so no heartbeat was sent")
        elif status := panel.beat(step.number):
            step.reasons.append(f"the server refused the heartbeat ({status})")
        self.tally.written_steps += len(writes) > len(refused)
