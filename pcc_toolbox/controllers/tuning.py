"""What a study's [tuning] tables, and `make_controller`, may change in each controller."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ..common.settings import Settings, quantity
from ..empc.tuning import MpcTuning

Input = Literal["solvent_flow", "fuel_flow", "seawater_flow"]
Watched = Literal["reboiler_temperature", "absorber_top_temperature", "desorber_top_temperature", "capture_rate"]
Weight = Annotated[float, Field(ge=0, le=1e9, strict=True)]
Size = Annotated[float, Field(gt=0, le=1000, strict=True)]


class DnkoTuning(MpcTuning):
    """Of `dnko`. Weights are multiples of a typical step's cost. What is left out suits the model's form."""

    other_keys: ClassVar[tuple[str, ...]] = ()
    move_weight: dict[Input, Weight] = Field(default={}, description="On a move by an input's whole range, squared")
    anchor_weight: dict[Input, Weight] = Field(default={}, description="Likewise, on the distance from the schedule")
    window_weight: float | None = quantity(None, 0.001, 1e9, "On a squared point of shortfall from the floor")
    slack_weight: float | None = quantity(None, 0.001, 1e9, "On a squared kelvin beyond a limit")
    correction_gain: float = quantity(0.3, 0, 1, "The largest share of a prediction error that is corrected at once")
    back_off: bool = Field(default=True, description="Whether limits and the floor are tightened by recent errors")
    tolerances: dict[Watched, Size] = Field(default={}, description="K or points of error at which it hands over")
    offsets: dict[Watched, Weight] = Field(default={}, description="K or points of steady error that it absorbs")


class PaperTuning(Settings):
    """Of `dnko_paper`."""

    move_weight: float = quantity(0.01, 0, 1e9, "USD/s for a move by an input's whole range, squared")


class TrimTuning(Settings):
    """Of `trimmed`. What is left out is found by trials."""

    gain: float | None = quantity(None, 0, 1000, "Points of aim for each point of error in the capture rate")
    integral_steps: float | None = quantity(None, 1, 100_000, "The integral time")
    filter_steps: float | None = quantity(None, 1, 1000, "Time constant of the analyser's filter; 1 for none")
    margin_points: float | None = quantity(None, -20, 20, "The set-point's height above the floor")
    lead_steps: float | None = quantity(None, 0, 100, "The lead on the fuel's feed-forward")
    preview_steps: int | None = quantity(None, 0, 127, "How far ahead the fuel meets a rise in load")
    most_margin_points: float | None = quantity(None, 0, 20, "The highest margin that the trials may choose; else 6")

    @model_validator(mode="after")
    def _one_margin(self) -> Self:
        if None not in (self.margin_points, self.most_margin_points):
            raise ValueError("give margin_points or most_margin_points, and not both")
        return self


class PiTuning(Settings):
    """Of `pi`, whose loops are tuned by the SIMC rules."""

    closed_loop_delays: float = quantity(3.0, 0.1, 1000, "The closed loop's time constant, in dead times")
    gain_factor: float = quantity(1.0, 0.001, 1000, "Multiplies the gain of both loops")
    integral_factor: float = quantity(1.0, 0.001, 1000, "Multiplies their integral times")


class NmpcTuning(Settings):
    """Of `nmpc`."""

    horizon_steps: int = quantity(16, 1, 127, "Steps that it looks ahead")
    move_weight: float = quantity(0.3, 0, 1e9, "On a move by an input's whole range, squared, in typical steps' tax")


TUNINGS: dict[str, type[Settings]] = {
    "dnko": DnkoTuning,
    "dnko_paper": PaperTuning,
    "trimmed": TrimTuning,
    "pi": PiTuning,
    "nmpc": NmpcTuning,
}


def checked_tuning(controller: str, changes: Mapping[str, Any], origin: str = "tuning") -> Any:
    """The settings of a built-in controller with these changes; None for one that has no settings."""
    if controller in TUNINGS:
        return TUNINGS[controller].checked(changes, origin)
    if changes:
        raise ValueError(f"{origin}: {controller} has nothing to tune. These have: {', '.join(TUNINGS)}.")
    return None
