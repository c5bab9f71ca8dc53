"""Worksheets whose formulas carry their values, and in which text is never taken for a formula."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from xlsxwriter import Workbook

WHOLE = "#,##0"
FINE = "#,##0.00"
EXACT = "General"
_HEADING_HEIGHT = 32
_MOST_CHARACTERS = 32_000


class Formula(NamedTuple):
    """`{row}` stands for its own row, and `{above}` for the one before. `value` shows until it is recalculated."""

    text: str
    value: Any
    style: str = WHOLE


class Number(NamedTuple):
    """An `editable` one is coloured, since formulas follow it."""

    value: float
    style: str = FINE
    editable: bool = False


class Sheet:
    """Rows are added from the top."""

    def __init__(self, book: Workbook, name: str, widths: Sequence[float]) -> None:
        self._book = book
        self._sheet = book.add_worksheet(name)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            self._sheet.set_column(column, column, width)
        self.rows = 0
        """Those added so far, which is also the number of the last."""

    def heading(self, *titles: str) -> None:
        """After an empty row, unless it is the first."""
        self.rows += bool(self.rows)
        self._sheet.set_row(self.rows, _HEADING_HEIGHT)
        self.add(*titles, bold=True, bottom=1, valign="bottom")

    def add(self, *cells: str | float | Number | Formula, **look: Any) -> None:
        self.rows += 1
        for column, cell in enumerate(cells):
            self._write(column, cell if isinstance(cell, str | Number | Formula) else Number(cell), look)

    def name_cell(self, name: str, column: str) -> None:
        """Let formulas refer to a cell of the last row by this name."""
        self._book.define_name(name, f"='{self._sheet.name}'!${column}${self.rows}")

    def _write(self, column: int, cell: str | Number | Formula, look: dict[str, Any]) -> None:
        place = self.rows - 1, column
        look = {"valign": "top", **look}
        if isinstance(cell, str):
            self._sheet.write_string(
                *place,
                cell[:_MOST_CHARACTERS],
                self._book.add_format({"text_wrap": True, "indent": 1, "align": "left", **look}),
            )
        elif isinstance(cell, Formula):
            text = cell.text.format(row=self.rows, above=self.rows - 1)
            style = self._book.add_format({"num_format": cell.style, "align": "right", **look})
            self._sheet.write_formula(*place, text, style, cell.value)
        elif math.isfinite(cell.value):
            colour = {"font_color": "#0057b8"} if cell.editable else {}
            self._sheet.write_number(
                *place, cell.value, self._book.add_format({"num_format": cell.style} | colour | look)
            )
