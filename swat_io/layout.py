"""Where each field of an output.sub row lies.

The header line did not move when revision 670 widened the sub-basin field, and MON touches AREA. So positions are
anchored on the AREA field of the first row, and only the order of the variables comes from the header.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from swat_io.errors import SwatError

#: Our name for each variable: SWAT's name, and its code under "Subbasin output variables" in file.cio.
VARIABLES = {
    "precipitation": ("PRECIP", 1),
    "evapotranspiration": ("ET", 4),
    "recharge": ("PERC", 6),
    "runoff": ("SURQ", 7),
    "soil_moisture": ("SW", 5),
    "lateral_flow": ("LATQ", 16),
}
#: The one variable that is a store, to be averaged; the others are fluxes, to be summed.
STATE = "soil_moisture"
ROW_START = b"BIGSUB"

_WIDTH = 10
_LONGEST_HEADER = 40
_LONGEST_LINE = 4096
_AREA = re.compile(rb"\.\d{5}E[+-]\d\d")
_AREA_NAME = b"AREAkm2"


@dataclass(frozen=True)
class Layout:
    """Byte ranges within a row. `time` is MON alone, or MO, DA and YR."""

    header_lines: int
    subbasin: slice
    time: tuple[slice, ...]
    area: slice
    variables: dict[str, slice]
    width: int

    @property
    def has_dates(self) -> bool:
        return len(self.time) == 3


def read_layout(file: BinaryIO, path: Path) -> Layout:
    """Read the header, leaving `file` at the first row."""
    names, header_lines = _column_line(file, path)
    start = file.tell()
    row = file.readline(_LONGEST_LINE)
    if not row.strip():
        raise SwatError(f"{path}: the file has a header but no rows, so the run stopped early. Run SWAT again.")
    file.seek(start)

    before, _, after = names.rstrip().partition(_AREA_NAME)
    has_dates = b"YR" in before
    first = 31 if has_dates else 24
    found = _AREA.search(row)
    if not row.startswith(ROW_START) or not found or found.start() not in (first, first + 1):
        raise SwatError(
            f"{path}, line {header_lines + 1}: the first row is cut short, or its columns are not where SWAT "
            "prints them. Use the file as SWAT wrote it, not one saved from an editor or a spreadsheet."
        )
    area = found.start()
    time = (slice(area - 4, area),)
    dates = (slice(area - 11, area - 9), slice(area - 8, area - 6), slice(area - 5, area - 1))

    slots = {}
    end = area + _WIDTH
    for index, offset in enumerate(range(0, len(after), _WIDTH)):
        end += _WIDTH + (index == 18)  # the 19th value has a blank before it that the header lacks
        name = re.sub(r"[^A-Z]", "", after[offset : offset + _WIDTH].decode("latin-1").upper())
        slots[name.removesuffix("MM")] = slice(end - _WIDTH, end)
    return Layout(
        header_lines=header_lines,
        subbasin=slice(len(ROW_START), 10 + area - first),
        time=dates if has_dates else time,
        area=slice(area, area + _WIDTH),
        variables={ours: slots[name] for ours, (name, _) in VARIABLES.items() if name in slots},
        width=end,
    )


def how_to_print(names: list[str]) -> str:
    """Which variables to switch on in file.cio, for a message."""
    listed = ", ".join(f"{VARIABLES[name][0]} ({name}, code {VARIABLES[name][1]})" for name in names)
    return (
        f'SWAT did not print {listed}. Add those codes to the line under "Subbasin output variables" in file.cio '
        "(or start that line with 0, for all), and run SWAT again."
    )


def _column_line(file: BinaryIO, path: Path) -> tuple[bytes, int]:
    for number in range(1, _LONGEST_HEADER + 1):
        line = file.readline(_LONGEST_LINE)
        if number == 1 and not line:
            raise SwatError(f"{path}: the file is empty. Run SWAT again.")
        if line.split()[:1] == [b"SUB"] and _AREA_NAME in line:
            return line, number
    raise SwatError(
        f"{path}: no line of column names (SUB, GIS, MON, AREAkm2) stands at the top, so the file is cut short, "
        "was saved again in another format, or is not an output.sub. Give the output.sub that SWAT2012 wrote."
    )
