"""`pcc voyage`: show how a load log is read."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .common import AsJson, Overwrite, Plot, check_plot, print_json, save_plot

_FILE = "Reading the file"
_TIME = "Reading the time"
_FAULTS = "Faults"
_DEMANDS = "The ship's own demands"


def _option(metavar: str, text: str, panel: str | None = None, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def voyage(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Load log in CSV, TSV, xlsx or Parquet.")],
    column: Annotated[str | None, _option("NAME", "Column or tag of the load; 'A + B' joins engines.")] = None,
    rated_power_kw: Annotated[
        float | None, _option("KW", "Power at 100 % load, for a log in kW or MW.", None, "--rated-power")
    ] = None,
    start: Annotated[str | None, _option("TIME", "Such as '2018-12-02 21:00', or elapsed: '90 min'.")] = None,
    end: Annotated[str | None, _option("TIME", "End of the window, written like the start.")] = None,
    as_json: AsJson = False,
    plot: Plot = None,
    overwrite: Overwrite = False,
    load_unit: Annotated[str | None, _option("UNIT", "percent, fraction, kW, MW, hp or PS.", _FILE)] = None,
    sheet: Annotated[str | None, _option("NAME", "Sheet of an xlsx workbook.", _FILE)] = None,
    encoding: Annotated[str | None, _option("NAME", "Code page, if not Unicode or cp1252.", _FILE)] = None,
    decimal: Annotated[str | None, _option("MARK", "point or comma, for numbers like 4,639.", _FILE)] = None,
    tag_column: Annotated[str | None, _option("NAME", "Column that names each row's signal, or none.", _FILE)] = None,
    quality_column: Annotated[str | None, _option("NAME", "Column of quality flags, or none.", _FILE)] = None,
    good_quality: Annotated[str | None, _option("FLAGS", "The flags that mean good, such as 0.", _FILE)] = None,
    sampling: Annotated[str | None, _option("HOW", "periodic or on_change.", _TIME)] = None,
    time_column: Annotated[str | None, _option("NAME", "Column with the time, or 'Date + Time'.", _TIME)] = None,
    date_order: Annotated[str | None, _option("ORDER", "dmy, mdy or ymd.", _TIME)] = None,
    time_zone: Annotated[str | None, _option("ZONE", "Such as Europe/Oslo, UTC or +09:00.", _TIME)] = None,
    time_unit: Annotated[str | None, _option("UNIT", "Of elapsed time: ms, s, min, h or d.", _TIME)] = None,
    newest_first: Annotated[
        bool, typer.Option("--newest-first", help="The newest row comes first.", rich_help_panel=_TIME)
    ] = False,
    occurrence: Annotated[
        str | None, _option("WHICH", "first (default) or last, for a window in repeated hours.", _TIME)
    ] = None,
    max_gap_s: Annotated[
        float | None, _option("SECONDS", "Longest step between rows that is no gap.", _FAULTS, "--max-gap")
    ] = None,
    on_gap: Annotated[str | None, _option("ACTION", "exclude (default), interpolate or refuse.", _FAULTS)] = None,
    on_backwards: Annotated[str | None, _option("ACTION", "continue (default), drop or refuse.", _FAULTS)] = None,
    on_frozen: Annotated[str | None, _option("ACTION", "keep (default), exclude or refuse.", _FAULTS)] = None,
    stops: Annotated[
        bool, typer.Option("--stops", help="As for a real ship: stops count too.", rich_help_panel=_FAULTS)
    ] = False,
    auxiliary_column: Annotated[
        str | None, _option("NAME", "Column or tag of the generators' power; 'A + B' adds them.", _DEMANDS)
    ] = None,
    steam_column: Annotated[
        str | None, _option("NAME", "Column or tag of the steam demand, as a power.", _DEMANDS)
    ] = None,
) -> None:
    """Show how a load log is read: its columns, its load on the 40 s grid, and its faults."""
    given = dict(locals())
    from ..voyage import LogOptions, read_voyage

    check_plot(plot, overwrite)
    result = read_voyage(file, **{key: given[key] for key in LogOptions.model_fields if given.get(key) is not None})
    save_plot(result, plot)
    if as_json:
        print_json(result.to_dict())
    else:
        typer.echo(_as_text(result.to_dict()))


def _as_text(facts: dict[str, Any]) -> str:
    lines = [
        "File          {file}",
        "Rows          {first_row} to {last_row}",
        "Time          {time_column!r}, {first_time} to {last_time}",
        "Load          {column!r}, read as {load_unit}",
        "Samples       {samples} at {sample_time_s:g} s ({duration_h:.1f} h)",
        "Mean load     {mean_load_percent:.1f} % (from {min_load_percent:.1f} to {max_load_percent:.1f} %)",
        "Out of range  {samples_out_of_range} samples",
        "Left out      {samples_excluded} samples",
    ]
    if "mean_auxiliary_kw" in facts:
        lines.append("Generators    {mean_auxiliary_kw:.0f} kW on average")
    if "mean_steam_demand_kw" in facts:
        lines.append("Steam demand  {mean_steam_demand_kw:.0f} kW on average")
    warnings = "".join(f"\n  {warning}" for warning in facts["warnings"])
    return "\n".join(lines).format(**facts) + (f"\nWarnings{warnings}" if warnings else "\nWarnings      none")
