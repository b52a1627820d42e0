"""From dated steps to whole calendar years."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from swat_io.errors import SwatError
from swat_io.fortran import Floats, Integers
from swat_io.request import STATE, Request
from swat_io.run import SwatRun
from swat_io.steps import Steps


def whole_years(
    steps: Steps, path: Path, printed: Mapping[str, str], ids: Integers, area: Floats, request: Request, unit: str
) -> SwatRun:
    """`printed` maps our name of each variable in `steps` to SWAT's, and `unit` is what `ids` number."""
    warnings = list(steps.warnings)
    if request.start_year is not None and request.start_year != steps.year[0]:
        warnings.append(
            f"{path}: the rows date themselves from {steps.year[0]}, so start year {request.start_year} was ignored."
        )
    kept = _keep(steps, path, request.years, warnings)
    names = list(printed)
    reported = set()
    for gap in steps.gaps:
        name, year = names[gap.variable], steps.year[gap.step]
        if name in reported or year not in kept:
            continue
        reported.add(name)
        fact = (
            f"{path}, line {gap.line}: {printed[name]} ({name}) of {unit} {ids[gap.subbasin]} in {year} "
            "is not a number. SWAT prints asterisks where a value overflows its field, and NaN where it failed."
        )
        if name in request.required:
            raise SwatError(f"{fact} Correct that {unit}'s inputs and run SWAT again.")
        warnings.append(f"{fact} It counts as missing.")

    order = np.argsort(ids)
    rows = slice(int(np.searchsorted(steps.year, kept[0])), int(np.searchsorted(steps.year, kept[-1], "right")))
    counts = steps.counts[rows].reshape(len(kept), -1, 1)
    yearly, monthly = {}, {}
    for column, name in enumerate(names):
        sums = steps.sums[rows, order, column].reshape(len(kept), -1, len(order))
        yearly[name] = sums.sum(axis=1) / (counts.sum(axis=1) if name == STATE else 1)
        if steps.print_step != "yearly":
            monthly[name] = sums / counts if name == STATE else sums
    return SwatRun((path,), ids[order], area[order], kept, yearly, monthly, tuple(warnings), unit)


def _keep(steps: Steps, path: Path, years: tuple[int, int] | None, warnings: list[str]) -> Integers:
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
