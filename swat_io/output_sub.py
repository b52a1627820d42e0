"""Reading SWAT2012's output.sub into whole years."""

import os
from collections.abc import Callable, Collection, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from swat_io.blocks import BlockReader, Blocks
from swat_io.cio import read_period
from swat_io.daily import daily_steps
from swat_io.errors import SwatError
from swat_io.layout import STATE, VARIABLES, how_to_print, read_layout
from swat_io.periodic import periodic_steps
from swat_io.run import SwatRun
from swat_io.steps import Integers, Steps

BALANCE = ("precipitation", "evapotranspiration", "recharge", "runoff", "soil_moisture")


def read(
    path: str | os.PathLike[str],
    *,
    start_year: int | None = None,
    years: tuple[int, int] | None = None,
    require: Collection[str] | None = None,
    progress: Callable[[float], None] | None = None,
) -> SwatRun:
    """Read an output.sub, or the one in a SWAT folder.

    Args:
        start_year: the first printed year of a daily file whose rows carry no year and that file.cio cannot date.
        years: the first and last year to keep.
        require: variables that must be printed, and readable in the years kept. By default those of the water
            balance must be readable where printed. Any other unreadable value is NaN, with a warning.
        progress: called with the share of the file read so far.

    Raises:
        SwatError: where the file is missing, cut short, damaged, undated, or lacks a required value.
    """
    path = _find_output(Path(path))
    cio = _find_in(path.parent, "file.cio")
    period = read_period(cio) if cio else None
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            layout = read_layout(file, path)
            names = list(layout.variables)
            absent = [name for name in (BALANCE if require is None else require) if name not in names]
            if absent and (require is not None or not names):
                raise SwatError(f"{path}: {how_to_print(absent)}")
            reader = BlockReader(file, path, layout, lambda done: progress(done / size) if progress else None)
            is_daily, chunks = (True, iter(reader)) if layout.has_dates else _peek_daily(iter(reader))
            if is_daily:
                steps = daily_steps(chunks, path, period, start_year)
            else:
                steps = periodic_steps(chunks, path, period, np.array([name != STATE for name in names]))
    except OSError as error:
        raise SwatError(f"{path}: the file cannot be read ({error.strerror}). Check that you may open it.") from error

    warnings = [f"{path}: {how_to_print(absent)}"] if absent else []
    warnings += steps.warnings
    if start_year is not None and start_year != steps.year[0]:
        warnings.append(
            f"{path}: the rows date themselves from {steps.year[0]}, so start year {start_year} was ignored."
        )
    if steps.print_step == "yearly" and STATE in names:
        warnings.append(
            f"{path}: a yearly print holds only the year-end soil water, which stands in for the yearly mean. "
            "Print monthly (IPRINT = 0 in file.cio) for the mean."
        )
    kept = _whole_years(steps, path, years, warnings)
    _check_gaps(steps, kept, path, names, reader.subbasins, BALANCE if require is None else require, warnings)

    order = np.argsort(reader.subbasins)
    rows = slice(int(np.searchsorted(steps.year, kept[0])), int(np.searchsorted(steps.year, kept[-1], "right")))
    counts = steps.counts[rows].reshape(len(kept), -1, 1)
    yearly, monthly = {}, {}
    for column, name in enumerate(names):
        sums = steps.sums[rows, order, column].reshape(len(kept), -1, len(order))
        yearly[name] = sums.sum(axis=1) / (counts.sum(axis=1) if name == STATE else 1)
        if steps.print_step != "yearly":
            monthly[name] = sums / counts if name == STATE else sums
    files = (path, cio) if cio and period else (path,)
    return SwatRun(files, reader.subbasins[order], reader.area[order], kept, yearly, monthly, tuple(warnings))


def _find_in(folder: Path, name: str) -> Path | None:
    """The file of that name in any letter case, as Windows would find it."""
    if (folder / name).is_file():
        return folder / name
    return next((entry for entry in sorted(folder.glob("*")) if entry.name.lower() == name), None)


def _find_output(path: Path) -> Path:
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for an overlong name)
        raise SwatError(f"{path}: no such file or folder. Give SWAT's TxtInOut folder, or its output.sub.")
    found = _find_in(path, "output.sub") if path.is_dir() else path
    if found:
        return found
    if _find_in(path, "print.prt"):
        raise SwatError(f"{path}: this is a SWAT+ run, and only SWAT2012's output.sub can be read.")
    raise SwatError(f"{path}: the folder has no output.sub. Give the TxtInOut folder of a finished SWAT2012 run.")


def _peek_daily(chunks: Iterator[Blocks]) -> tuple[bool, Iterator[Blocks]]:
    """Whether MON counts days, which file.cio cannot be trusted to say: days alone count on past 12."""
    seen: list[Blocks] = []
    mon: list[int] = []
    for blocks in chunks:
        seen.append(blocks)
        mon += blocks.time[:13, 0].tolist()
        if len(mon) >= 13:
            break
    is_daily = all(0 < value <= 366 for value in mon[:13]) and max(mon[:13]) > 12
    return is_daily, chain(seen, chunks)


def _whole_years(steps: Steps, path: Path, years: tuple[int, int] | None, warnings: list[str]) -> Integers:
    first, last = years or (int(steps.year[0]), int(steps.year[-1]))
    if not steps.year[0] <= first <= last <= steps.year[-1]:
        raise SwatError(
            f"{path}: the years {first} to {last} were asked for, but the file holds {steps.year[0]} to "
            f"{steps.year[-1]}. Ask for years within those."
        )
    partial = [f"{year} is left out: {why}." for year, why in sorted(steps.partial.items()) if first <= year <= last]
    kept = np.array([year for year in range(first, last + 1) if year not in steps.partial])
    if not len(kept):
        raise SwatError(f"{path}: no whole calendar year remains. {' '.join(partial)} Run SWAT for whole years.")
    warnings += [f"{path}: the partial year {text}" for text in partial]
    return kept


def _check_gaps(
    steps: Steps,
    kept: Integers,
    path: Path,
    names: list[str],
    subbasins: Integers,
    require: Collection[str],
    warnings: list[str],
) -> None:
    reported = set()
    for gap in steps.gaps:
        name, year = names[gap.variable], steps.year[gap.step]
        if name in reported or year not in kept:
            continue
        reported.add(name)
        fact = (
            f"{path}, line {gap.line}: {VARIABLES[name][0]} ({name}) of sub-basin {subbasins[gap.subbasin]} in {year} "
            "is not a number. SWAT prints asterisks where a value overflows its field, and NaN where it failed."
        )
        if name in require:
            raise SwatError(f"{fact} Correct that sub-basin's inputs and run SWAT again.")
        warnings.append(f"{fact} It counts as missing.")
