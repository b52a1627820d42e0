"""The command line. Heavy libraries are imported inside the commands, so that --help starts at once."""

import io
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import Progress

import basinlink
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
        _say("warning", checked.warnings)
        _print(f"{checked.name}: no errors, {len(checked.warnings)} warnings.")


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
    path: Annotated[Path, typer.Argument(help="A SWAT2012 folder, or its output.sub.", show_default=False)],
    start_year: Annotated[
        int | None, typer.Option(metavar="Y", min=1, max=9999, help="The first printed year of an undated daily file.")
    ] = None,
) -> None:
    """Print each sub-basin's yearly water balance, in mm, as CSV."""
    import swat_io
    from swat_io.request import BALANCE

    with _reporting(swat_io.SwatError), _progress() as progress:
        found = swat_io.read(path, start_year=start_year, progress=progress)
    _say("warning", found.warnings)
    table = found.yearly_table().reindex(columns=["subbasin", "year", "area_km2", *BALANCE])
    table.to_csv(sys.stdout, index=False, float_format="%.12g", lineterminator="\n")


def _read(study: Path) -> "basinlink.Study":
    with _progress() as progress:
        return basinlink.Study.from_file(study, progress=progress)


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
def _progress() -> Iterator[Callable[[float], None] | None]:
    console = Console(stderr=True)
    if not console.is_terminal:
        yield None
        return
    with Progress(console=console, transient=True) as bar:
        task = bar.add_task("Reading", total=None)
        yield lambda share: bar.update(task, total=1, completed=share)


def _say(kind: str, messages: Iterable[str]) -> None:
    console = Console(stderr=True, soft_wrap=True)
    for message in messages:
        console.print(plain(f"{kind}:", "bold red" if kind == "error" else "yellow"), plain(message))


def _print(text: str) -> None:
    Console(soft_wrap=True).print(plain(text))
