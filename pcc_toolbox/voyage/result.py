"""What reading a load log gives."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..plant.parameters import LOAD_RANGE_PERCENT
from .options import DEMAND_COLUMNS, Period

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FaultKind = Literal["corrupt", "flagged", "gap", "backwards", "repeated", "frozen", "stopped", "low", "high"]

_SHADES = {
    "stopped": ("engine stopped", "tab:red"),
    "low": (f"below {LOAD_RANGE_PERCENT[0]:g} %", "tab:orange"),
    "frozen": ("frozen value", "tab:cyan"),
    "gap": ("gap", "0.35"),
    "corrupt": ("corrupt rows", "tab:purple"),
    "flagged": ("flagged rows", "tab:brown"),
}


@dataclass(frozen=True)
class Fault:
    """One fault of a log. For a gap or backwards time, the rows are those on either side of the jump."""

    kind: FaultKind
    first_row: int
    last_row: int
    message: str
    start_s: float
    """Where the fault lies on the voyage's time axis."""
    end_s: float


@dataclass(frozen=True, eq=False)
class Voyage:
    """A load log on the plant's time grid."""

    file: str
    column: str
    time_column: str
    load_unit: str
    first_row: int
    last_row: int
    first_time: str
    last_time: str
    sample_time_s: float
    logged_percent: np.ndarray
    """The load before any clipping; NaN in gaps and corrupt stretches that are not interpolated."""
    load_percent: np.ndarray
    """The load to apply: within `load_range_percent`, and held at its last value across gaps."""
    excluded: np.ndarray
    """Samples to leave out of totals: below 20 %, in a gap or corrupt stretch, or frozen if so chosen.
    None with `stops`."""
    faults: list[Fault]
    warnings: list[str]
    offloads_s: list[float] = field(default_factory=list)
    """When the tank is emptied, since the start."""
    load_range_percent: tuple[float, float] = LOAD_RANGE_PERCENT
    auxiliary_kw: np.ndarray | None = None
    """The generators' power at each sample; None without `auxiliary_column`."""
    steam_demand_kw: np.ndarray | None = None
    """The ship's own steam demand at each sample; None without `steam_column`."""
    periods: list[tuple[slice, Period]] = field(default_factory=list)
    """Each period with the samples that it covers, in the order given."""

    @property
    def samples(self) -> int:
        """Grid points from the start to the end, both included."""
        return len(self.load_percent)

    @property
    def time_s(self) -> np.ndarray:
        """The time of each sample since the start."""
        return np.arange(self.samples) * self.sample_time_s

    @property
    def mean_load_percent(self) -> float:
        """The mean of the logged load, before any clipping."""
        return float(np.nanmean(self.logged_percent))

    @property
    def samples_out_of_range(self) -> int:
        """Samples whose logged load is outside `load_range_percent`."""
        low, high = self.load_range_percent
        return int(((self.logged_percent < low) | (self.logged_percent > high)).sum())

    def to_dict(self) -> dict[str, Any]:
        """Everything but the arrays, ready for JSON."""
        source = (
            "file",
            "column",
            "time_column",
            "load_unit",
            "first_row",
            "last_row",
            "first_time",
            "last_time",
        )
        demands = {name: getattr(self, name) for name in DEMAND_COLUMNS}
        return {
            **{name: getattr(self, name) for name in source},
            "sample_time_s": self.sample_time_s,
            "samples": self.samples,
            "duration_h": (self.samples - 1) * self.sample_time_s / 3600,
            "mean_load_percent": self.mean_load_percent,
            "min_load_percent": float(np.nanmin(self.logged_percent)),
            "max_load_percent": float(np.nanmax(self.logged_percent)),
            **{f"mean_{name}": float(kw.mean()) for name, kw in demands.items() if kw is not None},
            "samples_out_of_range": self.samples_out_of_range,
            "samples_excluded": int(self.excluded.sum()),
            "warnings": list(self.warnings),
            "faults": [asdict(fault) for fault in self.faults],
        }

    def plot(self) -> "Figure":
        """The logged and the applied load against time, with the faults marked."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=(10, 4), layout="constrained")
        axes = figure.subplots()
        hours = self.time_s / 3600
        axes.plot(hours, self.logged_percent, color="0.6", linewidth=0.8, label="logged")
        axes.plot(hours, self.load_percent, color="tab:blue", linewidth=0.8, label="applied")
        full_height = axes.get_xaxis_transform()
        for kind, (label, colour) in _SHADES.items():
            if spans := [(f.start_s / 3600, (f.end_s - f.start_s) / 3600) for f in self.faults if f.kind == kind]:
                axes.broken_barh(spans, (0, 1), transform=full_height, color=colour, alpha=0.3, label=label)
        if jumps := [fault.start_s / 3600 for fault in self.faults if fault.kind == "backwards"]:
            axes.vlines(
                jumps,
                0,
                1,
                colors="black",
                linestyles="dashed",
                label="time runs backwards",
                transform=full_height,
                linewidth=1,
            )
        axes.set(xlabel="Time since the start (h)", ylabel="Engine load (%)")
        axes.set_ylim(-5, max(105, float(np.nanmax(self.logged_percent)) + 5))
        axes.margins(x=0)
        axes.set_title(f"{self.column}, {self.first_time} to {self.last_time}", parse_math=False)
        figure.legend(loc="outside lower center", ncols=8, frameon=False, fontsize="small")
        return figure
