"""What an economic MPC minimises and keeps to, by signal name and in physical units."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..common.settings import suggest
from ..koopman.recipe import Signals
from .optima import Optima
from .qp import INSTALLED, SOLVERS, check_installed
from .tuning import MpcTuning


@dataclass(frozen=True)
class Anchor:
    """Steady optima along the first disturbance, in the signals' own units.

    Args:
        levels: Values of that disturbance, in its unit, rising.
        inputs: A row for each level, with the optimal inputs in their own units and the model's order.
        measurements: A row for each level, with the measurements at rest there, likewise.
        cost_gains: For each level, the steady gain from each input to the cost signal, in the cost signal's unit for
            each unit of the input. Given these, the model's own steady gains are corrected to them.
        out_of_reach: For each level, whether even its optimum breaks a limit. A plan keeps to the anchor there,
            since no model should be trusted to trade one breach against another.
        weight_factors: A row for each level, which multiplies each input's `anchor_weight` there. The constant family
            of MPC refuses them.

    Example:
        >>> anchor = pcc.Anchor(np.array([340, 355]), np.array([[310], [290]]), np.full((2, 1), 327))
    """

    levels: np.ndarray
    inputs: np.ndarray
    measurements: np.ndarray
    cost_gains: np.ndarray | None = None
    out_of_reach: np.ndarray | None = None
    weight_factors: np.ndarray | None = None

    def pinned(self, levels: np.ndarray) -> np.ndarray:
        """Whether a plan keeps to the anchor at these levels."""
        if self.out_of_reach is None:
            return np.zeros(len(levels), bool)
        return np.interp(levels, self.levels, self.out_of_reach) > 0.5


class Usual(float):
    """A default, which the hybrid family replaces with a value that suits its model."""


@dataclass(frozen=True)
class MpcSettings:
    """What an economic MPC minimises and keeps to, by signal name and in the signals' own units.

    The cost of a step is `cost_price` times the cost signal above any `threshold`, plus the prices of the inputs and
    outputs. It may be in any unit, such as dollars; prices and weights are in that unit, called "cost" here.

    Args:
        input_bounds: (lowest, highest) of every input, in its own unit.
        cost_price: Cost for each step and unit of the cost signal.
        threshold: The level of the cost signal, in its unit, up to which it is free. By default all of it is priced.
        input_prices: Cost for each step and unit of an input.
        output_limits: (lowest, highest) of an output at every step, in its own unit.
        floors: The least mean of an output, in its own unit: over the horizon in the constant family of MPC, and over
            each moving window in the parametric one.
        window_steps: The length of those windows, in steps. They reach into the past, so that effort cannot be put off
            for ever.
        window_weight: Cost for each squared unit by which a moving mean falls short of its floor. As hard limits these
            means would make the inputs chatter. At 0 the constant family leaves them out, and the parametric one takes
            `slack_weight`.
        blocks: Steps for which each move is held; by default one for each step or span of the model's horizon.
        move_weight: Cost of a squared move, as a share of the input's range. One number, or one for each input. With a
            hybrid model the default suits the prices, the set-points and the model's errors.
        anchor: Steady optima. Moves are made around their inputs, which also serve when all else fails.
        anchor_weight: Cost for each step of the squared distance from the anchor, as a share of the input's range. One
            number, or one for each input.
        terminal: An output whose last value is the cost signal still to come, summed over steps.
        known_end: Whether a forecast shorter than the horizon means that the run ends there, and nothing later has a
            cost.
        correction_gain: The largest share, 0 to 1, of each measured prediction error that is added to later
            predictions. Under a noisy sensor it is less. With a hybrid model the default is 0.3.
        measured_as: The measurement that reads an output, where their names differ.
        back_off: Whether to tighten limits and floors by the recent one-step errors, or by the held-out ones where
            nothing is measured.
        slack_weight: Cost for each squared unit by which an output misses a limit that cannot be kept.
        solvers: The QP solvers to try in turn, of DAQP, OSQP, CLARABEL, SCS and ECOS. By default, those that are
            installed.
        output_prices: Cost for each step and unit of an output.
        believable: (lowest, highest) reading, in the sensor's unit, within which the sensor of a limited output is
            believed, however unfamiliar the reading is.
        tolerances: For a measured output or cost signal, in its own unit. While its lasting prediction error is larger,
            the controller hands over to a simpler one, or to the anchor's inputs. To do better than predicted, well
            above a floor, does not count.
        standby_below: The level of the first disturbance, in its unit, below which the process stands by. Plans treat
            such steps as at this level.
        tuning: The finer settings: an `MpcTuning`, or a dict of those to change.
        set_points: The wanted value of an output, in its own unit. They need a hybrid model.
        set_point_weights: Cost for each step and squared unit by which an output misses its set-point. By default a
            miss of one standard deviation of the training data costs 1.
        rate_limits: The largest move of an input in one step, in its own unit. The constant family of MPC keeps them,
            and the others also plan with them.
        takeover_move: On taking an input over, from an operator or another controller, its first move is at most this
            share of its range, its second twice that, and so on. The same holds on handing over.
        reading_lags: The time constant, in steps, with which the sensor of an output or the cost signal follows it.
        reading_delays: The dead time, in steps, of that sensor.
        offsets: The largest steady offset of that sensor, in its unit. So much is corrected from the first step on,
            and does not count towards `tolerances`. Where a plan can keep neither that output's limit nor a floor, and
            the anchor misses the limit too, the limit is eased by up to so much.
        spike_size: A measurement that alone jumps by more than this, in its unit, is passed over for one step. One
            that stands still while the others show it moving is estimated from them. By default neither is done.
        noise_shortfalls: The shortfall from a floor, in its unit, that its sensor's noise may cause. Where it would
            cause more, `back_off` raises the floor by the rest. By default it may cause any.
        price_range: The share of `cost_price` that counts where an observation's `price_share` is 0, and where it is 1.
            Between them it is interpolated, and it is never below 0.
        optima: Steady optima under other floors. They take the anchor's place where an observation states floors.

    Example:
        >>> settings = pcc.MpcSettings({"valve": (0, 1)}, output_limits={"level": (0, 0.9)}, back_off=True)
    """

    input_bounds: Mapping[str, tuple[float, float]]
    cost_price: float = 1.0
    threshold: float | None = None
    input_prices: Mapping[str, float] = field(default_factory=dict)
    output_limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    floors: Mapping[str, float] = field(default_factory=dict)
    window_steps: int = 16
    window_weight: float = 0.0
    blocks: tuple[int, ...] | None = None
    move_weight: float | Mapping[str, float] = Usual(0.01)
    anchor: Anchor | None = None
    anchor_weight: float | Mapping[str, float] = 0.0
    terminal: str | None = None
    known_end: bool = False
    correction_gain: float = Usual(0.0)
    measured_as: Mapping[str, str] = field(default_factory=dict)
    back_off: bool = False
    slack_weight: float = 1e6
    solvers: tuple[str, ...] = INSTALLED
    output_prices: Mapping[str, float] = field(default_factory=dict)
    believable: tuple[float, float] = (-np.inf, np.inf)
    tolerances: Mapping[str, float] = field(default_factory=dict)
    standby_below: float = -np.inf
    tuning: MpcTuning = MpcTuning()
    set_points: Mapping[str, float] = field(default_factory=dict)
    set_point_weights: Mapping[str, float] = field(default_factory=dict)
    rate_limits: Mapping[str, float] = field(default_factory=dict)
    takeover_move: float = np.inf
    reading_lags: Mapping[str, float] = field(default_factory=dict)
    reading_delays: Mapping[str, float] = field(default_factory=dict)
    offsets: Mapping[str, float] = field(default_factory=dict)
    spike_size: float = np.inf
    noise_shortfalls: Mapping[str, float] = field(default_factory=dict)
    price_range: tuple[float, float] = (0.0, 1.0)
    optima: Optima | None = None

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
        _known("optima", [self.optima.output] if self.optima else [], tuple(self.floors))
        _known("output_prices", self.output_prices, signals.outputs)
        _known("set_points", self.set_points, signals.outputs)
        _known("set_point_weights", self.set_point_weights, tuple(self.set_points))
        if not np.isfinite(list(self.set_points.values())).all() or min(self.set_point_weights.values(), default=0) < 0:
            raise ValueError("set_points must be finite, and their weights must not be negative.")
        if signals.cost is None and (self.threshold is not None or self.terminal or self.cost_price not in (0, 1)):
            raise ValueError("cost_price, threshold and terminal need a cost signal. Price outputs by output_prices.")
        if signals.cost is None and not any((self.set_points, self.input_prices, self.output_prices, self.anchor)):
            raise ValueError("The model has no cost signal, so give set_points, input_prices or output_prices.")
        self._check_field(signals)
        _known("tolerances", self.tolerances, signals.targets)
        if self.tolerances and self.anchor is None:
            raise ValueError("tolerances need an anchor, to whose inputs the controller can hand over.")
        if self.terminal:
            _known("terminal", [self.terminal], signals.outputs)
        _known("measured_as", self.measured_as.values(), signals.measurements)
        _known("solvers", self.solvers, SOLVERS)
        check_installed(self.solvers)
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

    def _check_field(self, signals: Signals) -> None:
        _known("rate_limits", self.rate_limits, signals.inputs)
        if not all(size > 0 for size in (*self.rate_limits.values(), self.takeover_move, self.spike_size)):
            raise ValueError("rate_limits, takeover_move and spike_size must be above zero.")
        for setting in ("reading_lags", "reading_delays", "offsets", "noise_shortfalls"):
            sizes = getattr(self, setting)
            _known(setting, sizes, signals.targets)
            if not all(0 <= size < np.inf for size in sizes.values()):
                raise ValueError(f"{setting} must be finite, and not negative.")


def _known(setting: str, names: Iterable[str], known: tuple[str, ...]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{setting} names {name!r}. {suggest(name, known)}")
