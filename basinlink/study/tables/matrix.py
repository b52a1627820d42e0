"""A grid of numbers with two label columns and two header rows, as an input-output table is laid out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from basinlink.arrays import Floats
from basinlink.economy.table import Label, name_of
from basinlink.problems import InputError
from basinlink.study.labels import as_label
from basinlink.study.tables.numbers import NumberReader
from basinlink.study.tables.sheet import Row, Sheet, cell_at, is_blank

_LAYOUT = (
    "The table needs two header rows (region, then sector or final-demand category) above the numbers, and two "
    "label columns (region, sector) to their left"
)


@dataclass(frozen=True)
class Matrix:
    """`values` is NaN where a cell is empty or no number. `lines` and `positions` locate rows and columns."""

    sheet: Sheet
    reader: NumberReader
    rows: list[Label]
    columns: list[Label]
    values: Floats
    lines: list[int]
    positions: list[int]

    def fault(self, row: int, column: int) -> str:
        """The message for a cell that is NaN."""
        cells = next(cells for line, cells in self.sheet.rows() if line == self.lines[row])
        position = self.positions[column]
        cause = "the cell is empty. Put 0 where there is no flow"
        try:
            self.reader.one(cell_at(cells, position))
        except ValueError as error:
            cause = str(error)
        return (
            f"{self.sheet.place(self.lines[row])} ({name_of(self.rows[row])}), column {position + 1} "
            f"({name_of(self.columns[column])}): {cause}."
        )


def read_matrix(sheet: Sheet) -> Matrix:
    """Titles above and notes below are skipped. A region written once for a block of rows or columns, as merged
    cells leave it, holds for the whole block."""
    top = sheet.top()
    left = min((next(i for i, cell in enumerate(cells) if not is_blank(cell)) for _, cells in top), default=0)
    if sheet.row_word == "row" and top and top[0][0] == 0:
        left = 0  # a DataFrame has no margin
    first = left + 2
    wide = [index for index, (_, cells) in enumerate(top) if not all(map(is_blank, cells[first:]))]
    start = _header_start(top, wide, left)
    if start is None:
        raise InputError(f"{sheet.source}: no input-output table was found. {_LAYOUT}.")
    regions, names = (top[index][1] for index in wide[start : start + 2])

    def body() -> Iterator[Row]:
        rows = islice(sheet.rows(), wide[start + 1] + 1, None)
        return (
            row for row in rows if not all(map(is_blank, row[1][first:])) or not is_blank(cell_at(row[1], left + 1))
        )

    width = max(len(regions), len(names))
    positions = [
        at for at in range(first, width) if not (is_blank(cell_at(regions, at)) and is_blank(cell_at(names, at)))
    ]
    unlabelled = sorted(set(range(first, width)) - set(positions))
    reader = NumberReader(sheet, ((line, cell) for line, cells in body() for cell in cells[first:]))
    rows, lines, values = [], [], []
    for line, cells in body():
        label = as_label(cell_at(cells, left)), as_label(cell_at(cells, left + 1))
        if not all(is_blank(cell_at(cells, at)) for at in (*unlabelled, *range(width, len(cells)))):
            raise InputError(
                f"{sheet.place(line)}: a value stands in a column with no header. Label every column, and put "
                "quotation marks around any value that holds the separator, such as a decimal comma."
            )
        if not any(label):
            raise InputError(f"{sheet.place(line)}: the row has values but no labels. {_LAYOUT}.")
        numbers = reader.many(cells[first:width])
        if label[1].casefold() == "sector" and np.isnan(numbers).all():
            continue  # pandas writes the names of the label columns on a row of their own
        rows.append(label)
        lines.append(line)
        values.append(np.append(numbers, [math.nan] * (width - first - len(numbers))))
    if not rows:
        raise InputError(f"{sheet.source}: the table has a header but no rows. {_LAYOUT}.")
    grid = np.array(values)
    grid = grid[:, np.array(positions) - first] if unlabelled else grid
    columns = [(as_label(cell_at(regions, at)), as_label(cell_at(names, at))) for at in positions]
    return Matrix(sheet, reader, _fill_regions(rows), _fill_regions(columns), grid, lines, positions)


def _header_start(top: list[Row], wide: list[int], left: int) -> int | None:
    """Which of the wide rows is the first header row: the one above the row that names the first row's sector."""
    for start in range(len(wide) - 2):
        names = {as_label(cell) for cell in top[wide[start + 1]][1][left + 2 :]}
        if as_label(cell_at(top[wide[start + 2]][1], left + 1)) in names - {""}:
            return start
    return 0 if len(wide) >= 2 else None


def _fill_regions(labels: list[Label]) -> list[Label]:
    if any(one[0] and one[0] == other[0] for one, other in pairwise(labels)):
        return labels  # regions are written out, so a blank one is meant
    filled: list[Label] = []
    for region, name in labels:
        filled.append((region or (filled[-1][0] if filled else ""), name))
    return filled
