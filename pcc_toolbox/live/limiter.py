"""What may be sent to a plant: within bounds and rate limits, and gently at first."""

from collections.abc import Sequence

import numpy as np


class Limiter:
    """Each array runs along the inputs. `rates` are the largest moves in one step.

    After an input changes hands, its first move is at most `takeover_move` of its range, its second twice that, and so
    on.
    """

    def __init__(self, box: np.ndarray, rates: Sequence[float], takeover_move: float) -> None:
        self._low, self._high = box
        self._rates = np.array(rates, float)
        self._first_move = takeover_move * (self._high - self._low)
        self.last = np.full(len(self._rates), np.nan)
        """What was sent at the last step; NaN where nothing was."""
        self.steps = np.zeros(len(self._rates))
        """For so many steps in a row."""

    def let_go(self, inputs: np.ndarray | bool = True) -> None:
        """These were not sent."""
        self.last = np.where(inputs, np.nan, self.last)
        self.steps = np.where(inputs, 0, self.steps)

    def settle(self) -> None:
        """There is no need to be gentle."""
        self.steps = np.full_like(self.steps, np.inf)

    def limited(self, wanted: np.ndarray, applied: np.ndarray, in_hand: np.ndarray) -> np.ndarray:
        """NaN for an input that is not in hand. If an interlock has moved one far, the last value sent counts most."""
        most = np.minimum(self._rates, self._first_move * (self.steps + 1))
        applied = applied.clip(self._low, self._high)
        values = wanted.clip(applied - most, applied + most)
        last = np.where(np.isnan(self.last), values, self.last)
        self.last = values.clip(last - self._rates, last + self._rates).clip(self._low, self._high)
        self.steps = self.steps + 1
        self.let_go(~in_hand)
        return self.last
