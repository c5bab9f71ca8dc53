"""Small tables whose column names are known."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..names import name_key
from ..numbers import Numbers
from .table import Table, open_table

if TYPE_CHECKING:
    import pandas as pd

_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)


def read_records(
    path: str | Path,
    numbers: Sequence[str],
    texts: Sequence[str] = (),
    optional: Sequence[str] = (),
    sparse: Sequence[str] = (),
) -> "pd.DataFrame":
    """Read the named columns of a CSV, TSV or xlsx table into a frame indexed by the file's row numbers.

    `numbers` become finite floats and `texts` trimmed strings. A column named in `optional` is left out
    of the frame if the file lacks it or leaves it wholly empty. An empty cell of one named in `sparse`
    is NaN. Other columns of the file are ignored.
    """
    import pandas as pd  # here, so that reading a TOML file does not wait for pandas

    wanted = [*texts, *numbers]
    keys = {name_key(name) for name in wanted}
    table = open_table(path, lambda cells: len(keys.intersection(map(name_key, cells))))
    remedy = f"the table needs the columns {', '.join(name for name in wanted if name not in optional)}"
    place = {name: table.find(name, remedy) for name in wanted if name not in optional or table.matches(name)}
    cells = table.read(range(len(table.names)))
    if cells.overlong.any():
        raise ValueError(
            f"{table.label}, row {cells.rows[cells.overlong][0]} has more cells than the header; "
            f"put quotes around values that contain {table.separator!r}, or use another separator."
        )
    last = [str(column[-1]) for column in cells.columns.values()]
    if len(cells.rows) > 1 and any(map(_SUMMARY.fullmatch, last)):
        raise ValueError(f"{table.label}, row {cells.rows[-1]} is a summary, not a record; delete that row.")
    content: dict[str, np.ndarray | list[str]] = {}
    for name, position in place.items():
        column = cells.columns[position]
        filled = column != ""
        if name in sparse and filled.any():
            content[name] = values = np.full(len(column), np.nan)
            values[filled] = finite_numbers(table, cells.rows[filled], name, column[filled])
        elif name not in optional or filled.any():
            content[name] = finite_numbers(table, cells.rows, name, column) if name in numbers else column.tolist()
    return pd.DataFrame(content, index=pd.Index(cells.rows, name="row"))


def finite_numbers(table: Table, rows: np.ndarray, name: str, cells: np.ndarray) -> np.ndarray:
    """A column's cells as numbers, or an error that names the first row that has none."""
    numbers = Numbers(np.strings.rstrip(cells, "% ") if "percent" in name else cells)
    mark = numbers.settled_mark(None, table.decimal)
    doubt = numbers.first_ambiguous()
    if mark is None and doubt is not None and (table.separator == ";" or "," in cells[doubt]):
        raise ValueError(
            f"{table.label}, row {rows[doubt]}, column {name!r}: {cells[doubt]!r} could have a decimal mark "
            "or a thousands separator; save it without the separator, or with one more decimal."
        )
    values = numbers.values(mark or ".")
    if np.isnan(values).any():
        bad = int(np.isnan(values).argmax())
        cause = f"{cells[bad][:60]!r} is not a finite number" if cells[bad] else "the cell is empty"
        raise ValueError(f"{table.label}, row {rows[bad]}, column {name!r}: {cause}; correct it or delete the row.")
    return values
