"""What SWAT+'s input files say of a run: its period, its landscape units and its connections."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from swat_io.errors import SwatError
from swat_io.files import find_in, reading
from swat_io.fortran import Floats, Integers

T = TypeVar("T")
_MOST_ELEMENTS = 5_000_000


@dataclass(frozen=True)
class Schedule:
    """The printed period by time.sim and print.prt. `last_day` is 0 for the end of the year, and `daily_from` is
    the year in which print.prt starts any daily print."""

    start_year: int
    start_day: int
    first_year: int
    last_year: int
    last_day: int
    daily_from: int
    files: tuple[Path, ...]


@dataclass(frozen=True)
class Units:
    """Landscape units. `members` gives each one's HRUs as (number, share of the unit's area), where known."""

    names: list[str]
    ids: Integers
    area_km2: Floats
    members: list[list[tuple[int, float]]] | None
    files: tuple[Path, ...]


@dataclass(frozen=True)
class Connection:
    """An object of a .con file. `to_aquifers` holds (aquifer number, kind of flow, share of that flow)."""

    number: int
    name: str
    area_km2: float
    to_aquifers: list[tuple[int, str, float]]


def read_schedule(folder: Path) -> Schedule | None:
    """None where time.sim is absent or unreadable."""
    time, prints = find_in(folder, "time.sim"), find_in(folder, "print.prt")
    if not time or len(period := _third_line(time)) < 4:
        return None
    start_day, start_year, last_day, last_year = period[:4]
    skipped, _, daily_from = (*(_third_line(prints) if prints else []), 0, 0, 0)[:3]
    files = (time, prints) if prints else (time,)
    return Schedule(start_year, max(start_day, 1), start_year + skipped, last_year, last_day, daily_from, files)


def read_units(folder: Path) -> Units:
    """From ls_unit.def and ls_unit.ele; failing those, the routing units, which have the same names and areas."""
    if definitions := find_in(folder, "ls_unit.def"):
        rows = list(_records(definitions, 3, lambda row: (row[1], _km2(row[2]), _elements(row[4:][: int(row[3])]))))
        names, areas, source = [row[0] for row in rows], [row[1] for row in rows], definitions
    elif routing := find_in(folder, "rout_unit.con"):
        units = read_connections(routing)
        names, areas, source = [unit.name for unit in units], [unit.area_km2 for unit in units], routing
    else:
        raise SwatError(
            f"{folder}: there is no ls_unit.def, and SWAT+ prints no areas. Keep the output with the model's own "
            "ls_unit.def, ls_unit.ele and time.sim, as in its TxtInOut folder."
        )
    numbers = [re.search(r"(\d{1,9})\D*$", name) for name in names]
    ids = [int(number[1]) for number in numbers if number]
    if not names or len(set(ids)) < len(names):
        raise SwatError(f"{source}: each landscape unit needs a name with its own number, such as rtu0020. Check it.")

    members, files = None, [source]
    if definitions and (listed := find_in(folder, "ls_unit.ele")):
        shares = dict(_records(listed, 2, lambda row: (int(row[0]), (int(row[3]), _share(row[5])))))
        if absent := [element for row in rows for element in row[2] if element not in shares]:
            raise SwatError(f"{listed}: element {absent[0]} of ls_unit.def is missing. Give files of one model.")
        members = [[shares[element] for element in row[2]] for row in rows]
        files.append(listed)
    return Units(names, np.array(ids), np.array(areas), members, tuple(files))


def read_connections(path: Path) -> list[Connection]:
    def parse(row: list[str]) -> Connection:
        outlets = [row[at : at + 4] for at in range(13, len(row), 4)][: int(row[12])]
        if len(outlets) < int(row[12]):
            raise ValueError
        fed = [(int(number), flow, _share(share)) for kind, number, flow, share in outlets if kind == "aqu"]
        return Connection(int(row[0]), row[1], _km2(row[3]), fed)

    return list(_records(path, 2, parse))


def _records(path: Path, header_lines: int, parse: Callable[[list[str]], T]) -> Iterator[T]:
    for number, line in enumerate(_lines(path)[header_lines:], header_lines + 1):
        if line.strip():
            try:
                yield parse(line.split())
            except (ValueError, IndexError) as error:
                raise SwatError(
                    f"{path}, line {number}: a number is missing or out of range. Use the file as it was written."
                ) from error


def _lines(path: Path) -> list[str]:
    with reading(path):
        return [line.decode("latin-1") for line in path.read_bytes().rstrip(b"\x1a").splitlines()]


def _third_line(path: Path) -> list[int]:
    found = re.match(r"(?:\s*\d{1,4}\b)+", "".join(_lines(path)[2:3]), re.ASCII)
    return [int(number) for number in found[0].split()] if found else []


def _km2(hectares: str) -> float:
    if not 0 < float(hectares) < 1e11:
        raise ValueError
    return float(hectares) / 100


def _share(text: str) -> float:
    if not 0 <= float(text) < 1e3:
        raise ValueError
    return float(text)


def _elements(fields: list[str]) -> list[int]:
    """The list 86 -131 stands for 86 to 131."""
    elements: list[int] = []
    for number in map(int, fields):
        if abs(number) > _MOST_ELEMENTS:
            raise ValueError
        elements += range(elements[-1] + 1, 1 - number) if number < 0 else [number]
    return elements
