"""The commands that ask more of a study than its indicators."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from basinlink.cli.shell import Out, Scenario, StudyFile, read_study, reporting, say, tell_of_results


def footprint(
    study: StudyFile,
    out: Out,
    year: Annotated[list[int] | None, typer.Option(metavar="Y", help="Only this year. Repeatable.")] = None,
    weight: Annotated[str, typer.Option(metavar="NAME", help="The indicator for scarcity weights.")] = "ewei",
    exchange: Annotated[Path | None, typer.Option(metavar="TABLE", help="Exchange between water bodies.")] = None,
    scenario: Scenario = None,
) -> None:
    """Trace the water to the sectors and the final demand that it is for."""
    with reporting():
        found = read_study(study, scenario).footprint(year, weight)
        analysis = found._analysis()
        if exchange:
            from basinlink import prepare

            analysis = replace(analysis, tables={**analysis.tables, "exchange": prepare.exchange(exchange)})
        say("warning", found._results.warnings + found.warnings)
        found._results._write_with(out, analysis, [exchange] if exchange else [])
    tell_of_results(out, analysis.text, analysis.shown)


def compare(
    study: StudyFile,
    out: Out,
    scenario: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this one. Repeatable.")] = None,
) -> None:
    """Run the study's scenarios, and map their differences from the base."""
    with reporting():
        found = read_study(study).compare(scenario)
        say("warning", found._base.warnings + found.warnings)
        found.write(out)
    tell_of_results(out, "Mean EWEI beside the base.", found._summary())
