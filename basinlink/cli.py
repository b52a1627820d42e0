"""The command line. Heavy libraries are imported inside the commands, so that --help starts at once."""

import io
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

import basinlink
from basinlink import progress
from basinlink.output.terminal import plain, summary_table
from basinlink.problems import InputError, StudyWarning

BAD_INPUT = 2

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file (TOML).", show_default=False)]


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"basinlink {basinlink.__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Show where an economy outruns its water: from a SWAT run and regions to five scarcity indicators."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page cannot show every name


@app.command()
def run(
    study: StudyFile, out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
) -> None:
    """Run a study and write its indicators as CSV and GeoPackage."""
    with _reporting():
        _run(study, out)


@app.command()
def check(study: StudyFile) -> None:
    """List every problem of a study's inputs at once, without writing anything."""
    with _reporting():
        checked = _read(study)
        found = checked.run().warnings  # a wrong scale shows only in the results
        _say("warning", found)
        _print(f"{checked.name}: no errors, {len(found)} warnings.")


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder for the new study.", show_default=False)],
    swat: Annotated[Path | None, typer.Option(metavar="PATH", help="A SWAT or SWAT+ folder.")] = None,
    regions: Annotated[Path | None, typer.Option(metavar="LAYER", help="The regions' polygons.")] = None,
    subbasins: Annotated[Path | None, typer.Option(metavar="LAYER", help="The model's polygons, if not found.")] = None,
) -> None:
    """Write a commented study file and empty tables, with whatever the given files tell filled in."""
    from basinlink.study.detect import detect
    from basinlink.study.loading import new_problems
    from basinlink.study.template import write_template

    with _reporting():
        problems = new_problems()
        found = detect(swat, subbasins, regions, problems)
        written = write_template(folder, found)
    _say("warning", problems.warnings)
    if found.years:
        _print(f"Whole years: {found.years[0]} to {found.years[1]}. Sub-basins: {found.subbasins or 'not found'}.")
    if found.id_column:
        _print(f"Regions: {len(found.ids)}, by column {found.id_column}.")
    _print(f"Wrote {', '.join(written)}. Fill them in, then: basinlink check {folder / 'study.toml'}")


@app.command()
def demo(
    example: Annotated[str, typer.Option(metavar="NAME", help="The embedded study to run.")] = "arno",
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for its inputs and results.")] = Path("demo"),
) -> None:
    """Write an embedded study's inputs, ready to edit, and run it."""
    from basinlink.examples import write_example

    with _reporting():
        study, about = write_example(example, out)
        _print(about)
        _run(study, out)
        _print(f"To go on, edit {study} or its inputs, then: basinlink run {study} --out {out}")


@app.command()
def swat(
    path: Annotated[Path, typer.Argument(help="A SWAT or SWAT+ folder, or one output file.", show_default=False)],
    start_year: Annotated[
        int | None, typer.Option(metavar="Y", min=1, max=9999, help="The first printed year of an undated daily file.")
    ] = None,
    recharge: Annotated[str, typer.Option(metavar="KIND", help="percolation, or aquifer.")] = "percolation",
) -> None:
    """Print each sub-basin's or landscape unit's yearly water balance, in mm, as CSV."""
    import swat_io
    from swat_io.request import BALANCE

    with _reporting(swat_io.SwatError), _progress():
        found = swat_io.read(path, start_year=start_year, progress=_reading_swat, recharge=recharge)  # type: ignore[arg-type]
    _say("warning", found.warnings)
    table = found.yearly_table().reindex(columns=["subbasin", "year", "area_km2", *BALANCE])
    table.to_csv(sys.stdout, index=False, float_format="%.12g", lineterminator="\n")


def _read(study: Path) -> "basinlink.Study":
    with _progress():
        return basinlink.Study.from_file(study, progress=_reading_swat)


def _reading_swat(share: float) -> None:
    progress.report("Reading SWAT output", share)


def _run(study: Path, out: Path) -> None:
    results = _read(study).run()
    _say("warning", results.warnings)
    results.write(out)
    Console().print(summary_table(results))
    _print(f"Results are in {out}; open {out / 'results.gpkg'} in QGIS.")


@contextmanager
def _reporting(*kinds: type[Exception]) -> Iterator[None]:
    """Turn bad input into messages and an exit status."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", StudyWarning)  # the commands print them more plainly
            yield
    except InputError as error:
        _say("warning", error.warnings)
        _say("error", error.problems)
        raise typer.Exit(BAD_INPUT) from None
    except kinds as error:
        _say("error", [str(error)])
        raise typer.Exit(BAD_INPUT) from None


@contextmanager
def _progress() -> Iterator[None]:
    console = Console(stderr=True)
    if not console.is_terminal:
        yield
        return
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        console=console,
        transient=True,
    ) as bar:
        task = bar.add_task("Reading", total=None)
        with progress.listening(
            lambda job, share: bar.update(task, description=plain(job).plain, total=1, completed=share)
        ):
            yield


def _say(kind: str, messages: Iterable[str]) -> None:
    console = Console(stderr=True, soft_wrap=True)
    for message in messages:
        console.print(plain(f"{kind}:", "bold red" if kind == "error" else "yellow"), plain(message))


def _print(text: str) -> None:
    Console(soft_wrap=True).print(plain(text))
