"""What an economic MPC minimises and keeps to, by signal name and in physical units."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..common.settings import suggest
from ..koopman.recipe import Signals
from .qp import SOLVERS
from .tuning import MpcTuning


@dataclass(frozen=True)
class Anchor:
    """Steady optima along the first disturbance, in the signals' own units.

    Args:
        levels: Values of that disturbance, rising.
        inputs, measurements: A row for each level.
        cost_gains: For each level, the steady gain from each input to the cost signal. Given these, the model's
            bias is taken out.
        out_of_reach: For each level, whether even its optimum breaks a limit. A plan keeps to the anchor there,
            since no model should be trusted to trade one breach against another.

    Example:
        >>> anchor = pcc.Anchor(np.array([340, 355]), np.array([[310], [290]]), np.full((2, 1), 327))
    """

    levels: np.ndarray
    inputs: np.ndarray
    measurements: np.ndarray
    cost_gains: np.ndarray | None = None
    out_of_reach: np.ndarray | None = None

    def pinned(self, levels: np.ndarray) -> np.ndarray:
        """Whether a plan keeps to the anchor at these levels."""
        if self.out_of_reach is None:
            return np.zeros(len(levels), bool)
        return np.interp(levels, self.levels, self.out_of_reach) > 0.5


@dataclass(frozen=True)
class MpcSettings:
    """What an economic MPC minimises and keeps to, by signal name and in the signals' own units.

    The cost of a step is `cost_price` times the cost signal above any `threshold`, plus `input_prices` times the
    inputs. `input_bounds` and `output_limits` are (lowest, highest). `slack_weight` is on the squared miss of a limit
    that cannot be kept, and `solvers` are tried in turn. The other arguments are described where they stand.

    Example:
        >>> settings = pcc.MpcSettings({"valve": (0, 1)}, output_limits={"level": (0, 0.9)}, back_off=True)
    """

    input_bounds: Mapping[str, tuple[float, float]]
    cost_price: float = 1.0
    threshold: float | None = None
    input_prices: Mapping[str, float] = field(default_factory=dict)
    output_limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    floors: Mapping[str, float] = field(default_factory=dict)
    """The least mean of an output over the horizon."""
    window_steps: int = 16
    window_weight: float = 0.0
    """On the squared shortfall of each moving mean over `window_steps`. The means reach into the past, so that
    effort cannot be put off for ever. As hard limits they would make the inputs chatter."""
    blocks: tuple[int, ...] | None = None
    """Steps for which each move is held; by default one for each step or span of the model's horizon."""
    move_weight: float | Mapping[str, float] = 0.01
    """On squared moves, as shares of each input's range. Weights are in units of the cost, for all inputs or each."""
    anchor: Anchor | None = None
    """With an anchor, moves are made around its inputs, which also serve when all else fails."""
    anchor_weight: float | Mapping[str, float] = 0.0
    """On each step's squared distance from the anchor, as shares of each input's range."""
    terminal: str | None = None
    """An output whose last value is the cost signal still to come, summed over steps."""
    known_end: bool = False
    """A forecast shorter than the horizon means that the run ends there, and nothing later has a cost."""
    correction_gain: float = 0.0
    """Share of each measured prediction error that is added to later predictions."""
    measured_as: Mapping[str, str] = field(default_factory=dict)
    """The measurement that reads an output, where their names differ."""
    back_off: bool = False
    """Tighten limits and floors by the recent one-step errors, or by the held-out ones where nothing is measured."""
    slack_weight: float = 1e6
    solvers: tuple[str, ...] = SOLVERS
    output_prices: Mapping[str, float] = field(default_factory=dict)
    """Added to the cost of a step, as `input_prices` are."""
    believable: tuple[float, float] = (-np.inf, np.inf)
    """The sensor of a limited output is believed within these readings, however unfamiliar they are."""
    tolerances: Mapping[str, float] = field(default_factory=dict)
    """While the lasting error of a measured target is larger, the controller hands over to the anchor's inputs."""
    standby_below: float = -np.inf
    """Below this level of the first disturbance the process stands by. Plans treat such steps as at this level."""
    tuning: MpcTuning = MpcTuning()
    """The finer settings, or a dict of those to change."""

    def __post_init__(self) -> None:
        if not isinstance(self.tuning, MpcTuning | Mapping):
            raise ValueError(f"tuning = {self.tuning!r}: expected an MpcTuning, or a dict of its settings.")
        if isinstance(self.tuning, Mapping):
            object.__setattr__(self, "tuning", MpcTuning.checked(self.tuning, "tuning"))

    def weights(self, signals: Signals) -> np.ndarray:
        """The move weights and the anchor weights, as a row each over the inputs."""
        rows = []
        for weight in (self.move_weight, self.anchor_weight):
            named = weight if isinstance(weight, Mapping) else dict.fromkeys(signals.inputs, weight)
            _known("a weight", named, signals.inputs)
            rows.append([named.get(name, 0.0) for name in signals.inputs])
        return np.array(rows)

    def check(self, signals: Signals, horizon: float) -> None:
        """Refuse names that the model does not have, and values that make no problem."""
        _known("input_bounds", self.input_bounds, signals.inputs)
        _known("input_prices", self.input_prices, signals.inputs)
        _known("output_limits", self.output_limits, signals.outputs)
        _known("floors", self.floors, signals.outputs)
        _known("output_prices", self.output_prices, signals.outputs)
        _known("tolerances", self.tolerances, signals.targets)
        if self.tolerances and self.anchor is None:
            raise ValueError("tolerances need an anchor, to whose inputs the controller can hand over.")
        if self.terminal:
            _known("terminal", [self.terminal], signals.outputs)
        _known("measured_as", self.measured_as.values(), signals.measurements)
        _known("solvers", self.solvers, SOLVERS)
        for name in signals.inputs:
            if name not in self.input_bounds or not np.isfinite(self.input_bounds[name]).all():
                raise ValueError(f"input_bounds needs a finite (lowest, highest) for {name}.")
        for name, (low, high) in (*self.input_bounds.items(), *self.output_limits.items()):
            if not low < high:
                raise ValueError(f"{name} = ({low}, {high}): expected (lowest, highest), rising.")
        if self.blocks is not None and (min(self.blocks, default=0) < 1 or sum(self.blocks) > horizon):
            raise ValueError(f"blocks = {self.blocks}: expected steps that add up to at most {horizon}.")
        if min(self.cost_price, self.weights(signals).min()) < 0 or not 0 <= self.correction_gain <= 1:
            raise ValueError("cost_price and the weights must not be negative, and correction_gain is 0 to 1.")


def _known(setting: str, names: Iterable[str], known: tuple[str, ...]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{setting} names {name!r}. {suggest(name, known)}")
