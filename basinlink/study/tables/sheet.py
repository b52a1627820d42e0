"""Rows of cells from a text file, a workbook or a DataFrame."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from basinlink.problems import InputError, Problems, listing
from basinlink.study.labels import as_keyword, as_label
from basinlink.study.spec import TableSpec
from basinlink.study.text import decode, read_bytes

Row = tuple[int, Sequence[Any]]  # its line or row number, and its cells

_DELIMITERS = ",;\t|"
_SAMPLE_ROWS = 60
_TITLE_ROWS = 30


@dataclass(frozen=True)
class Sheet:
    """`rows()` starts from the top each time and skips blank rows. A text file's cells are all strings.

    `decimal` is the mark that the user declared. `plain` says that an unquoted 1.234 can only be a decimal, as in a
    comma-separated file.
    """

    source: str
    rows: Callable[[], Iterator[Row]]
    decimal: str | None
    plain: bool
    row_word: str = "row"

    def top(self) -> list[Row]:
        """The rows among which a header is looked for."""
        return list(islice(self.rows(), _TITLE_ROWS))

    def place(self, row: int) -> str:
        return f"{self.source}, {self.row_word} {row}"


def open_sheet(spec: TableSpec, name: str, problems: Problems) -> Sheet:
    """`name` is what messages call a DataFrame."""
    if isinstance(spec.path, pd.DataFrame):
        return Sheet(f"the {name} DataFrame", lambda: _frame_rows(spec.path), spec.decimal, plain=True)
    data = read_bytes(spec.path)
    if data.startswith(b"PK\x03\x04"):
        return _workbook_sheet(data, spec)
    return _text_sheet(decode(data, spec.path, spec.encoding, problems), spec)


def is_blank(cell: object) -> bool:
    return not as_label(cell)


def cell_at(cells: Sequence[Any], position: int) -> Any:
    """A row may stop short of its empty last cells."""
    return cells[position] if position < len(cells) else None


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    return (row for row in rows if not all(map(is_blank, row[1])))


def _frame_rows(frame: pd.DataFrame) -> Iterator[Row]:
    """A named index becomes columns. Rows count from 1, below the header."""
    if isinstance(frame.columns, pd.MultiIndex):
        blanks = [None] * frame.index.nlevels
        head = [[*blanks, *frame.columns.get_level_values(level)] for level in range(frame.columns.nlevels)]
        index = frame.index.to_frame(index=False)
    else:
        named = [name for name in frame.index.names if name is not None and name not in frame.columns]
        head = [[*named, *frame.columns]]
        index = frame.index.to_frame(index=False)[named]
    yield from ((0, row) for row in head)
    body = zip(index.to_numpy(object), frame.to_numpy(), strict=True)
    rows = ([None if cell is pd.NA else cell for cell in (*labels, *values.tolist())] for labels, values in body)
    yield from _filled(enumerate(rows, 1))


def _text_sheet(text: str, spec: TableSpec) -> Sheet:
    lines = re.split(r"\r\n|\r|\n", text) if "\r" in text else text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0])  # Excel's own hint
    if declared:
        lines[0] = ""
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: _regularity(lines, mark))

    def rows() -> Iterator[Row]:
        reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
        start = 1
        try:
            for cells in reader:
                if reader.line_num > start and reader.line_num == len(lines):
                    raise csv.Error("a quotation mark is never closed")
                yield start, cells
                start = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{spec.path}, line {start}: {error}. Check the quotation marks there.") from error

    return Sheet(str(spec.path), lambda: _filled(rows()), spec.decimal, plain=delimiter == ",", row_word="line")


def _regularity(lines: list[str], delimiter: str) -> tuple[int, int]:
    """How many of the first rows a delimiter cuts into the same number of cells, and that number."""
    sample = islice((line for line in lines if line.strip()), _SAMPLE_ROWS)
    try:
        widths = Counter(len(cells) for cells in csv.reader(sample, delimiter=delimiter) if len(cells) > 1)
    except csv.Error:
        return 0, 0
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def _workbook_sheet(data: bytes, spec: TableSpec) -> Sheet:
    path: Path = spec.path
    sheets = _read_workbook(data, path)
    chosen = [name for name in sheets if spec.sheet is None or as_keyword(name) == as_keyword(spec.sheet)]
    if len(chosen) != 1:
        if not sheets:
            raise InputError(f"{path}: the workbook is empty. Fill in the table.")
        cause = "several sheets hold data" if spec.sheet is None else f"no sheet {spec.sheet!r} holds data"
        raise InputError(
            f'{path}: {cause}. Name one of {listing(sheets)} with {{ path = "{path.name}", sheet = "…" }}.'
        )
    return Sheet(f"{path} (sheet {chosen[0]})", lambda: iter(sheets[chosen[0]]), spec.decimal, plain=False)


def _read_workbook(data: bytes, path: Path) -> dict[str, list[Row]]:
    """The sheets that hold anything. A formula never calculated stays text, so that it is not taken for a blank."""
    import openpyxl

    def cells(data_only: bool) -> dict[str, list[tuple[Any, ...]]]:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some writers state a wrong size
        return {sheet.title: list(sheet.iter_rows(values_only=True)) for sheet in book.worksheets}

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that are not read
            values = cells(data_only=True)
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                parts = (name for name in archive.namelist() if "worksheets/" in name)
                uncalculated = any(re.search(rb"</f>(<v ?/>|<v></v>)?</c>", archive.read(name)) for name in parts)
            formulas = cells(data_only=False) if uncalculated else values
    except Exception as error:  # a damaged workbook fails in zipfile, in the XML parser or anywhere in openpyxl
        raise InputError(f"{path}: this is not a readable xlsx workbook ({error}). Save it as xlsx or CSV.") from error
    sheets = {}
    for title, rows in values.items():
        merged = (
            [
                formula if value is None and as_label(formula)[:1] == "=" else value
                for value, formula in zip(*pair, strict=True)
            ]
            for pair in zip(rows, formulas[title], strict=True)
        )
        if filled := list(_filled(enumerate(merged, 1))):
            sheets[title] = filled
    return sheets
