"""The MPC's finer settings, in units that suit any process."""

from typing import Any

from pydantic import Field

from ..common.settings import Settings, quantity

_PLANS_AS = {"hybrid": "parametric"}


def _only(family: str, default: float, low: float, high: float, description: str) -> Any:
    """Declare a number that only one family of MPC uses."""
    description = f"{description} ({family} family only)"
    return Field(default=default, ge=low, le=high, description=description, json_schema_extra={"family": family})


class MpcTuning(Settings):
    """How an economic MPC corrects its model, backs off from limits, screens readings and revises its plan.

    Models of the forms `paper` and `improved` have the constant family of MPC, and `parametric` and `linear` the
    parametric one, on which that of `hybrid` builds. A controller refuses a change to a setting that only the
    other family uses.

    Example:
        >>> settings = pcc.MpcSettings({"valve": (0, 1)}, tuning=pcc.MpcTuning(recovery_steps=30))
        >>> settings.tuning.recovery_steps
        30
    """

    # Correction of the predictions
    error_memory_steps: float = quantity(
        25.0,
        1,
        10_000,
        "Time constant, in steps, of the statistics of one-step prediction errors that set the correction's gain and "
        "the back-offs",
    )
    held_out_spreads: float = quantity(
        4.0,
        0.1,
        100,
        "The 95th percentile of the model's held-out one-step errors, in standard deviations of its error in calm "
        "running. That deviation is the held-out error of the other settings",
    )
    bias_drift: float = quantity(
        0.4,
        0,
        100,
        "How far the model's bias is taken to move in one step, in held-out errors, or in recent lasting errors if "
        "larger. Over the sensor's noise, it gives the correction's gain",
    )
    least_correction_gain: float = quantity(
        0.03, 0, 1, "Share of each error that is corrected however noisy the sensor is, up to correction_gain"
    )
    most_error_spreads: float = quantity(
        3.0, 0.001, 1000, "A one-step error is clipped to this, in the signal's standard deviations in training"
    )
    correction_fade_steps: float = _only(
        "parametric",
        20.0,
        0.1,
        10_000,
        "Time constant, in steps ahead, with which the latest correction gives way to the long-term one",
    )
    long_correction_steps: float = _only(
        "parametric", 150.0, 1, 100_000, "Time constant, in steps, of the filter that gives the long-term correction"
    )

    # Back-offs, where `MpcSettings.back_off` is on
    limit_back_off_spreads: float = quantity(
        3.0,
        0,
        100,
        "Back-off from an output limit, which must hold at every step, in standard deviations of the lasting error",
    )
    floor_back_off_spreads: float = quantity(
        0.5, 0, 100, "Back-off from a floor, which is on a mean, in standard deviations of the lasting error"
    )
    most_back_off_share: float = quantity(
        0.25, 0, 0.5, "Largest back-off from each end of an output's band, as a share of the band"
    )
    chance_error_share: float = quantity(
        0.3,
        0,
        0.95,
        "Share of the error's variance that white noise may seem to carry from one step to the next by chance. It "
        "earns no back-off",
    )
    least_error_share: float = quantity(
        0.1,
        0,
        1,
        "Share of the held-out error's variance, or of a smaller recent one, that earns a back-off in any case",
    )
    usual_jump_spreads: float = _only(
        "parametric",
        0.4,
        0,
        100,
        "Largest change of a disturbance in one step that needs no extra back-off, in its standard deviations in "
        "training",
    )
    jump_back_off_spreads: float = _only(
        "parametric",
        0.03,
        0,
        10,
        "Extra back-off from a floor for two windows after a larger jump, in the output's standard deviations in "
        "training for each of the disturbance's",
    )

    # Handing over, where `MpcSettings.tolerances` are given
    handover_filter_steps: float = quantity(
        6.25, 1, 10_000, "Time constant, in steps, of the filter on the error that is compared with its tolerance"
    )
    recovery_share: float = quantity(
        0.5, 0.01, 1, "After a handover, every filtered error must fall below this share of its tolerance"
    )
    recovery_steps: int = quantity(
        15, 1, 100_000, "Steps in a row that the errors must stay so low before the MPC acts again"
    )

    # Screening of the readings
    sensor_margin_share: float = quantity(
        0.5,
        0,
        100,
        "A reading counts as faulty when it is this far outside its range in training, as a share of that range, "
        "beyond the sensor's usual disagreement with the others",
    )
    faulty_sensors_share: float = quantity(
        0.5, 0.01, 1, "With this share of the sensors faulty, or more, no plan is made"
    )
    spike_ratio: float = quantity(
        2.5, 1, 1000, "With a spike_size, a jump is a spike only if it is this many times that of any other sensor"
    )
    stuck_share: float = quantity(
        0.25,
        0.001,
        1000,
        "With a spike_size, a sensor is stuck once it has missed a move of this share of it",
    )
    outlier_spreads: float = quantity(
        6.0,
        1,
        1000,
        "With a spike_size, a single error of more than this many of its standard deviations is not corrected",
    )
    disturbance_margin_share: float = quantity(
        0.02, 0, 100, "A disturbance is clipped this far outside its range in training, as a share of that range"
    )

    # Disturbances beyond the forecast's end
    forecast_tail_share: float = quantity(
        0.25, 0.001, 1, "The last share of a forecast, from whose mean it is continued"
    )
    forecast_return_steps: float = _only(
        "parametric",
        40.0,
        0.1,
        100_000,
        "Time constant, in steps, with which a continued forecast returns to the disturbances' long-term mean",
    )
    disturbance_memory_steps: int = _only(
        "parametric", 500, 1, 1_000_000, "Time constant, in steps, of that long-term mean"
    )

    # The cost, and the moving means of a floor
    threshold_rounding_spreads: float = quantity(
        0.02,
        0.0001,
        10,
        "Half-width over which the kink at the cost's threshold is rounded, in the cost signal's standard deviations "
        "in training",
    )
    window_past_share: float = quantity(
        0.5,
        0,
        0.95,
        "A shortfall is made good only in moving means of which at most this share lies in the past. Doing so later "
        "would make the inputs chatter",
    )
    window_stride_share: float = _only(
        "constant",
        0.25,
        0,
        1,
        "Distance between the moving means that are penalised, as a share of the window; at least one step",
    )
    least_window_weight_share: float = _only(
        "parametric",
        0.5,
        0,
        10,
        "The moving mean that ends with a block is weighed by that block's steps, and by at least this share of the "
        "window's",
    )

    # Revising the last plan
    most_change_share: float = _only(
        "parametric",
        0.15,
        0.001,
        1,
        "Trust region: the largest revision of a planned input in one step, as a share of its range",
    )
    likely_change_share: float = _only(
        "parametric",
        0.05,
        0.001,
        1,
        "Limits and floors that a revision of this share of each input's range cannot reach are left out of the QP",
    )
    probe_share: float = _only(
        "parametric",
        0.04,
        0.001,
        0.5,
        "Size of the steps that measure the model's steady curvature, as a share of an input's range",
    )
    probe_interval_steps: int = _only(
        "parametric", 5, 1, 10_000, "Plans from one measurement of that curvature to the next"
    )
    least_curvature: float = _only(
        "parametric",
        0.5,
        0,
        1000,
        "Damping of revisions: the curvature added for each step, by shares of an input's range, in units of the "
        "price of one standard deviation of the cost signal",
    )
    input_price_share: float = _only(
        "parametric", 0.1, 0, 100, "Share of the price of the inputs' whole ranges that is added to that unit"
    )

    # Penalties on limits and floors
    most_miss_spreads: float = _only(
        "parametric",
        0.2,
        0.001,
        100,
        "A larger shortfall from a floor weighs as this one, in the output's standard deviations in training, so that "
        "a floor out of reach cannot rule the plan",
    )
    reported_miss_share: float = _only(
        "parametric",
        0.5,
        0,
        100,
        "A planned miss of a limit or floor is reported as a fallback above this share of most_miss_spreads",
    )
    limit_easing_errors: float = _only(
        "parametric",
        10.0,
        0,
        1000,
        "By how much output limits are widened far ahead, where feedback has time to act, in held-out errors",
    )
    limit_easing_steps: float = _only(
        "parametric", 30.0, 0.1, 10_000, "Time constant, in steps ahead, with which that widening sets in"
    )
    anchor_jolt_errors: float = _only(
        "parametric",
        10.0,
        0,
        1000,
        "By how much more they are widened where the plan keeps to the anchor, in held-out errors",
    )
    noisy_sensor_errors: float = _only(
        "parametric",
        1.5,
        0.01,
        1000,
        "Above this sensor noise, in held-out errors, the penalty on a limit falls with the noise's square",
    )
    most_softening: float = _only(
        "parametric", 100.0, 1, 1000000.0, "Largest factor by which noise lowers that penalty"
    )

    calm_travel_share: float = _only(
        "parametric",
        1.0,
        0,
        1,
        "An input that goes to and fro by this share of its range in a step more than its anchor does has its move "
        "weight raised until it no longer does",
    )
    start_back_off_spreads: float = _only(
        "parametric",
        0.0,
        0,
        10,
        "Extra back-off from a floor after standby, in the output's standard deviations in training. It fades over "
        "about three windows",
    )

    def check_family(self, family: str) -> None:
        """Refuse changes that would have no effect on this family of MPC."""
        used = None, {"family": family}, {"family": _PLANS_AS.get(family)}
        idle = [
            f"{name} = {getattr(self, name)}"
            for name, field in type(self).model_fields.items()
            if field.json_schema_extra not in used and getattr(self, name) != field.default
        ]
        if idle:
            raise ValueError(
                f"tuning: {', '.join(idle)} would have no effect, since this model's MPC is of the {family} family. "
                "Leave it out, or use a model of another form."
            )
