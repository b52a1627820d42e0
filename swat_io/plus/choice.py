"""Choosing the most precise complete output among those that a run printed."""

import calendar
from collections.abc import Callable, Iterable
from dataclasses import replace

from swat_io.errors import SwatError
from swat_io.plus.model import Schedule
from swat_io.plus.sources import Source
from swat_io.run import SwatRun


def expected_years(schedule: Schedule | None, years: tuple[int, int] | None) -> set[int]:
    """The whole years that the run should hold."""
    if schedule is None:
        return set(range(years[0], years[1] + 1) if years else ())
    first = max(schedule.first_year, schedule.start_year + (schedule.start_day > 2))
    last = schedule.last_year - (0 < schedule.last_day < 364 + calendar.isleap(schedule.last_year))
    return {year for year in range(first, last + 1) if years is None or years[0] <= year <= years[1]}


def choose(
    sources: Iterable[Source], read: Callable[[Source], SwatRun], expected: set[int]
) -> tuple[Source, SwatRun] | None:
    """The first source with every expected year, else the one with most years, saying why others were passed over.

    None where there is no source. Where none can be read, the first one's error is raised.
    """
    faults: list[SwatError] = []
    passed: dict[Source, str] = {}
    best: tuple[Source, SwatRun] | None = None
    for source in sources:
        try:
            run = read(source)
        except SwatError as error:
            faults.append(error)
            passed[source] = str(error)
            continue
        passed[source] = f"{source}: its whole years are only {run.years[0]} to {run.years[-1]}."
        if best is None or len(run.years) > len(best[1].years):
            best = source, run
        if expected <= set(best[1].years.tolist()):
            break
    if best is None:
        if faults:
            raise faults[0]
        return None
    source, run = best
    notes = [f"Passed over {why}" for why in list(passed.values())[: list(passed).index(source)]]
    if lacking := sorted(expected - set(run.years.tolist())):
        notes.append(
            f"{source}: time.sim and print.prt ask for {len(lacking)} more whole years, from {lacking[0]}. Check that "
            "the run finished, and that these are its own files."
        )
    return source, replace(run, warnings=(*notes, *run.warnings))
